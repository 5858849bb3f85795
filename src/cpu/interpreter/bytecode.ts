// Bytecode, the interpreter's form of the IR of one instruction, for whatever a step cannot do. An operation is an opcode
// word followed by operand words, which the comment on each opcode lists. A value operand is the address where the
// value is kept, so one operation serves registers, temporaries and constants alike.
import { WIDTHS } from "../wasm/code.ts";

const FIRST_FAMILY = 7;
const family = (index: number) => FIRST_FAMILY + index * WIDTHS.length;

export const Opcode = {
  END: 0,
  /** condition */
  GUARD: 1,
  /** page offset (not an address) */
  JUMP: 2,
  /** address */
  JUMP_TO: 3,
  /** condition, routine number times 2 plus 1 if it diverts, a, b */
  CALL: 4,
  /** result, address, access */
  SPAN: 5,
  /** span */
  COMMIT: 6,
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
