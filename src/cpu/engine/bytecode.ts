// Bytecode, the interpreter's form of the IR. An operation is an opcode word followed by operand words, which the
// comment on each opcode lists. A value operand is the address where the value is kept, so one operation serves
// registers, temporaries and constants alike.
import { PAGE_MASK } from "../layout.ts";
import { WIDTHS } from "../wasm/code.ts";

const FIRST_FAMILY = 8;
const family = (index: number) => FIRST_FAMILY + index * WIDTHS.length;

export const Opcode = {
  /** position, address of the next instruction */
  INSTRUCTION: 0,
  /** position: ends the block, perhaps within an IT block */
  EXIT: 1,
  /** condition */
  GUARD: 2,
  /** page offset (not an address) */
  JUMP: 3,
  /** address */
  JUMP_TO: 4,
  /** condition, routine number times 2 plus 1 if it diverts, a, b */
  CALL: 5,
  /** result, address, access */
  SPAN: 6,
  /** span */
  COMMIT: 7,
  // Each of these is the first of a run of opcodes, one for each width.
  /** result, source */
  MOVE: family(0),
  /** result, host address, offset */
  PEEK: family(1),
  /** value, host address, offset */
  POKE: family(2),
  /** result, address, access */
  LOAD: family(3),
  /** value, address, access */
  STORE: family(4),
  /** result, then the operands. Followed by the other operators. */
  OPERATOR: family(5),
} as const;

/** Byte offsets within an INSTRUCTION or EXIT. */
export const POSITION = 4;
export const NEXT = 8;

/** A position says where an instruction is: its page offset, its IT state, and its index in the block. */
export const Position = { OFFSET: PAGE_MASK * 2 + 1, IT_SHIFT: 16, INDEX_SHIFT: 24 } as const;

export function position(offset: number, it: number, index: number): number {
  return offset | (it << Position.IT_SHIFT) | (index << Position.INDEX_SHIFT);
}

export function offsetAt(position: number): number {
  return position & Position.OFFSET;
}

export function itAt(position: number): number {
  return (position >> Position.IT_SHIFT) & 0xff;
}

/** A block's bytecode follows two words: the runs left until the JIT is told of it, and its number. */
export const BlockHeader = { COUNTDOWN: 0, NUMBER: 4, SIZE: 8 } as const;

/** A word of an entry table is 0, the address of a block's header, or (negative) a way into compiled code. */
export const CompiledEntry = { FLAG: 1 << 31, SLOT_SHIFT: 12, SLOTS: 1 << 15, INDEX: 0xfff } as const;

/**
 * A site is a place where compiled code calls or jumps to other code. Its record holds the entry that it is linked to,
 * and the number of misses left before it is linked again.
 */
export const Site = { ENTRY: 0, COUNTDOWN: 4, SIZE: 8 } as const;

/**
 * When a shared lookup fails, compiled code returns the address of this record plus `TAG`. The record holds the
 * bytecode to continue at, and the block's number.
 */
export const SharedExit = { BYTECODE: 0, BLOCK: 4, SIZE: 8, TAG: 1 } as const;
