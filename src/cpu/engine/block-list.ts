// Reads a page's blocks back from their steps, as records for the JIT. Most pages never grow warm, and never need them.
import { endsBlock } from "../interpreter/handlers.ts";
import type { Value } from "../ir/value.ts";
import type { Arena } from "./arena.ts";
import type { Block, CodePage } from "./code-page.ts";
import type { InstructionDecoder } from "./decoder.ts";
import { Ending, Header, indexAt, itAt, offsetAt, Position, STEP_SIZE, Step } from "./steps.ts";

export class BlockList {
  /** The records made since the cache was last emptied. */
  count = 0;
  private readonly words: Int32Array;

  constructor(
    arena: Arena,
    private readonly decoder: InstructionDecoder,
  ) {
    this.words = arena.words;
  }

  blockAt(page: CodePage, header: number): Block {
    return page.blocks.get(this.word(header + Header.OFFSET)) ?? this.read(page, header);
  }

  /** Puts every block of the page in `page.blocks`. */
  update(page: CodePage): void {
    for (let header = page.newest; header !== page.newestListed; header = this.word(header + Header.EARLIER))
      this.blockAt(page, header);
    page.newestListed = page.newest;
  }

  /** The first step of each of a block's instructions, and then the step that ends it. */
  stepsOf({ header, length }: Block): number[] {
    const steps: number[] = [];
    for (let step = header + STEP_SIZE; steps.length <= length; step += STEP_SIZE)
      if (indexAt(this.positionAt(step)) === steps.length) steps.push(step);
    return steps;
  }

  headerOf(step: number): number {
    let header = step;
    while (this.word(header + Header.PAGE) >= 0) header -= STEP_SIZE;
    return header;
  }

  positionAt(step: number): number {
    return this.word(step + Step.POSITION);
  }

  /** One list of IR for the first `length` of those instructions. */
  intermediate(block: Block, steps: readonly number[], length: number): Value[] {
    const positions: number[] = [];
    for (let index = 0; index <= length; index++)
      positions.push(
        index === length ? this.positionAt(steps[index]!) : this.marksOf(steps[index]!, index + 1 === block.length),
      );
    return this.decoder.several(block.page, positions);
  }

  /** An instruction's position, with the marks of its last step. A device is not called from an instruction that may branch. */
  private marksOf(step: number, isLast: boolean): number {
    const first = this.positionAt(step);
    const second = this.positionAt(step + STEP_SIZE);
    const marked = indexAt(second) === indexAt(first) ? second | first : first;
    return isLast ? marked & ~Position.DEVICE : marked;
  }

  private word(address: number): number {
    return this.words[address >> 2]!;
  }

  private read(page: CodePage, header: number): Block {
    let last = header + STEP_SIZE;
    while (!endsBlock(this.word(last + Step.HEAD) & 0xff)) last += STEP_SIZE;
    const end = this.positionAt(last);
    const ending = this.word(last + Step.BYTECODE);
    const block: Block = {
      page,
      offset: this.word(header + Header.OFFSET),
      end: offsetAt(end),
      length: indexAt(end),
      header,
      target: ending & Ending.HAS_TARGET ? ending >> Ending.TARGET_SHIFT : undefined,
      continues: (ending & Ending.CONTINUES) !== 0 && itAt(end) === 0,
      isCall: (ending & Ending.CALL) !== 0,
      cases: ending & Ending.COMPUTED_JUMP ? page.switches.get(last - STEP_SIZE) : undefined,
      runs: 0,
      runsWhenCompiled: 0,
      slot: undefined,
      needsEntry: false,
      needlessExits: 0,
      mostNeedlessExits: 0,
    };
    page.blocks.set(block.offset, block);
    this.count++;
    return block;
  }
}
