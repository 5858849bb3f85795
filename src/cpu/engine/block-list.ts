// Reads a page's blocks back from their steps, as records for the JIT. Most pages never grow warm, and never need them.
import { endsBlock } from "../interpreter/handlers.ts";
import type { Arena } from "./arena.ts";
import type { Block, CodePage } from "./code-page.ts";
import { Ending, Header, indexAt, itAt, offsetAt, Position, STEP_SIZE, Step } from "./steps.ts";

export class BlockList {
  /** The records made since the cache was last emptied. */
  count = 0;
  private readonly words: Int32Array;

  constructor(
    arena: Arena,
    private readonly countdown: number,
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

  /** The positions of those steps, with their marks. The last instruction may branch, so it never calls a device. */
  positionsOf(steps: readonly number[]): number[] {
    const last = steps.length - 2;
    return steps.map((step, index) => {
      if (index > last) return this.positionAt(step);
      // An instruction's marks are on its last step.
      const marked = this.positionAt(steps[index + 1]! - STEP_SIZE);
      return index === last ? marked & ~Position.DEVICE : marked;
    });
  }

  /** How often it has been interpreted. */
  readonly runsOf = (block: Block): number => {
    const left = this.word(block.header + Header.COUNTDOWN);
    return left < 0 ? block.runs : block.runs + this.countdown - left;
  };

  restartCountdown({ header }: Block): void {
    this.words[(header + Header.COUNTDOWN) >> 2] = this.countdown;
  }

  /** `entry` is a `CompiledEntry`, or the block's own header. */
  setEntry(block: Block, entry: number): void {
    block.runs = this.runsOf(block);
    this.words[(block.header + Header.COUNTDOWN) >> 2] = entry < 0 ? entry : this.countdown;
    this.words[(block.page.entryTable + block.offset * 2) >> 2] = entry;
  }

  private positionAt(step: number): number {
    return this.word(step + Step.POSITION);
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
      regionSize: 0,
    };
    page.blocks.set(block.offset, block);
    this.count++;
    return block;
  }
}
