// What each instruction word was last translated to. Most words have been seen elsewhere before, so making a block is
// mostly copying. This is only a cache: a word may take the place of another.
import { Ending } from "./steps.ts";

/** The word indices within a template. Whatever grows with the instruction's offset is kept as for an offset of 0 or 2. */
export const Template = {
  INSTRUCTION: 0,
  CONTEXT: 1,
  HEAD: 2,
  WORD: 3,
  /** The head of the step that tests its condition, or 0. */
  PREFIX: 4,
  /** Bits of `Ending`, with the target. */
  ENDING: 5,
  /** Bits of `Relocation`, and above them the IT state that follows. */
  DETAILS: 6,
} as const;

export const NEXT_IT_SHIFT = 8;

const SIZE_SHIFT = 3;
const COUNT_SHIFT = 16;
const COUNT = 1 << COUNT_SHIFT;

/** A template outside the table, for an instruction that is translated afresh each time. */
export const UNCACHED = (COUNT + 2) << SIZE_SHIFT;

/** An instruction that depends on its address has a template for each of the two places in a word. */
const placeOf = (offset: number) => 1 + ((offset >> 1) & 1);

/** Templates are found by instruction word and context, which is never 0. */
export class Templates {
  readonly words = new Int32Array(UNCACHED + (1 << SIZE_SHIFT));

  /** The template's word index, or -1. */
  find(instruction: number, context: number, offset: number): number {
    const { words } = this;
    let at = this.indexFor(instruction, context);
    if (words[at + Template.INSTRUCTION] === instruction && words[at + Template.CONTEXT] === context * 4) return at;
    const place = placeOf(offset);
    at += place << SIZE_SHIFT;
    return words[at + Template.INSTRUCTION] === instruction && words[at + Template.CONTEXT] === context * 4 + place
      ? at
      : -1;
  }

  /** `offset` is -1 for an instruction that does not depend on its address. */
  claim(instruction: number, context: number, offset: number): number {
    const place = offset < 0 ? 0 : placeOf(offset);
    const at = this.indexFor(instruction, context) + (place << SIZE_SHIFT);
    this.words[at + Template.INSTRUCTION] = instruction;
    this.words[at + Template.CONTEXT] = context * 4 + place;
    return at;
  }

  isPlaced(at: number): boolean {
    return this.words[at + Template.CONTEXT]! % 4 !== 0;
  }

  /** Copies what a template says, with a number added to its word and to its branch's target. */
  copy(from: number, to: number, added: number): number {
    const { words } = this;
    for (let field = Template.HEAD; field <= Template.DETAILS; field++) words[to + field] = words[from + field]!;
    words[to + Template.WORD]! += added;
    if (words[to + Template.ENDING]! & Ending.HAS_TARGET) words[to + Template.ENDING]! += added << Ending.TARGET_SHIFT;
    return to;
  }

  clear(): void {
    this.words.fill(0);
  }

  private indexFor(instruction: number, context: number): number {
    const hash = Math.imul(instruction ^ (instruction >>> 15) ^ Math.imul(context, 0x85ebca6b), 0x9e3779b1);
    return (hash >>> (32 - COUNT_SHIFT)) << SIZE_SHIFT;
  }
}
