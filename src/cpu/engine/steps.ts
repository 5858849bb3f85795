// A translated block in memory: a header, a step for each instruction, and a last step that leaves the block. Each is
// two words. What is seldom needed is kept apart in a note, at the same place in a second area, so that running a block
// brings little into the host's cache.
import { NOTES, PAGE_MASK, STEPS } from "../layout.ts";

export const STEP_SIZE = 8;
const TO_NOTE = NOTES - STEPS;

/** Byte offsets from a step. The last two are in its note. */
export const Step = {
  /** The number of its handler in the low byte, and then the fields of `Field`. */
  HEAD: 0,
  /** A 32-bit operand. In a direct branch it is a page offset, until the header found there replaces it. */
  WORD: 4,
  POSITION: TO_NOTE,
  /** The address of the instruction's bytecode. Until that is first needed: its page's number times 2, plus 1. */
  BYTECODE: TO_NOTE + 4,
} as const;

/** Where each small operand starts in the head. A, B and C are the word indices of slots. RETURN overlays B and on. */
export const Field = { A: 8, B: 14, C: 20, AMOUNT: 27, RETURN: 14, SLOT_MASK: 0x3f } as const;

/** Byte offsets from a header. The last two are in its note. */
export const Header = {
  /** The runs left until the JIT is told of the block, or its `CompiledEntry`, which is negative. */
  COUNTDOWN: 0,
  OFFSET: 4,
  /** The complement of its page's number. It is negative, which tells a header from a step. */
  PAGE: TO_NOTE,
  /** The header that was made before it in the same page, or 0. */
  EARLIER: TO_NOTE + 4,
} as const;

/** How a block ends. Its last step has these in place of `Step.BYTECODE`, with the branch's target above them. */
export const Ending = {
  ENDS: 1,
  CONTINUES: 2,
  CALL: 4,
  COMPUTED_JUMP: 8,
  HAS_TARGET: 16,
  TARGET_SHIFT: 5,
} as const;

/**
 * A position says where an instruction is: its page offset, its IT state, and its index in the block. In a note, the
 * interpreter also marks it for the JIT once its access has been unaligned, or has reached a device, and while
 * its last lazy select picks the rare operand.
 */
export const Position = {
  OFFSET: PAGE_MASK * 2 + 1,
  UNUSUAL: 1 << 13,
  UNALIGNED: 1 << 14,
  DEVICE: 1 << 15,
  IT_SHIFT: 16,
  INDEX_SHIFT: 24,
} as const;

/** Added to the step that compiled code leaves at, if it may have left only because it checks more than it must. */
export const UNSURE_EXIT = 1;

export function position(offset: number, it: number, index: number): number {
  return offset | (it << Position.IT_SHIFT) | (index << Position.INDEX_SHIFT);
}

export function offsetAt(position: number): number {
  return position & Position.OFFSET;
}

export function itAt(position: number): number {
  return (position >> Position.IT_SHIFT) & 0xff;
}

export function indexAt(position: number): number {
  return position >>> Position.INDEX_SHIFT;
}
