// Turns the counters of the steps into exact counts for each instruction, and hands them on a page at a time.
import { endsBlock } from "../interpreter/handlers.ts";
import { Engine, PAGE_SIZE } from "../layout.ts";
import type { CpuWatcher, TakenException } from "../ports.ts";
import type { CodePage } from "./code-page.ts";
import { Counter } from "./counting.ts";
import { Ending, Header, indexAt, offsetAt, STEP_SIZE, Step } from "./steps.ts";

/** A direct branch to its own address or an earlier one, and how often it was taken. `to` may lie in an earlier page. */
export interface BackwardBranch {
  readonly from: number;
  readonly to: number;
  readonly count: number;
}

/** What has run in a page since it was last reported. All places are offsets into it. It is valid during one call. */
export interface PageRuns {
  /** Its contents when the code ran. */
  readonly halfwords: Uint16Array;
  /** For each halfword, the runs of the instruction that starts there. */
  readonly runs: Float64Array;
  readonly branches: readonly BackwardBranch[];
}

/** Called as code is about to run in a page with new contents. It returns what will get that page's counts. */
export type RunsSink = (virtualPage: number) => (runs: PageRuns) => void;

interface Account {
  readonly page: CodePage;
  readonly report: (runs: PageRuns) => void;
  halfwords: Uint16Array;
}

const MOST_FAULTS = 4096;

export class Tally implements CpuWatcher {
  private readonly words: Int32Array;
  private readonly live = new Map<CodePage, Account>();
  /** Their pages were rewritten, but one of their blocks may still be running. */
  private readonly retired: Account[] = [];
  /** The steps of the instructions that have faulted, by address, until the handler returns to them. */
  private readonly faults = new Map<number, number>();
  private readonly runs = new Float64Array(PAGE_SIZE / 2);

  constructor(
    memory: ArrayBufferLike,
    private readonly sink: RunsSink,
  ) {
    this.words = new Int32Array(memory);
    this.write(Engine.WEIGHT, 1);
  }

  /** Reports all that has run. Not during a run. */
  flush(): void {
    this.flushRetired();
    for (const account of this.live.values()) this.report(account);
  }

  /** Counts each instruction that `work` runs this many times. */
  weighted<Result>(weight: number, work: () => Result): Result {
    this.write(Engine.WEIGHT, weight);
    try {
      return work();
    } finally {
      this.write(Engine.WEIGHT, 1);
    }
  }

  // The methods below are for the CPU and the code cache.

  entered(page: CodePage, virtualPage: number): void {
    if (this.live.has(page)) return;
    this.flushRetired();
    this.live.set(page, { page, report: this.sink(virtualPage), halfwords: page.halfwords });
  }

  /** Call it before the page's bytes change. */
  discarded(page: CodePage): void {
    const account = this.live.get(page);
    if (!account) return;
    this.live.delete(page);
    account.halfwords = page.halfwords.slice();
    this.retired.push(account);
  }

  /** Every page has been discarded, and the steps are about to be used again. */
  beforeClearing(): void {
    this.flushRetired();
    this.faults.clear();
  }

  /** The interpreter's current instruction has not begun after all. */
  restarted(): void {
    this.takeBack(this.words[Engine.CURRENT >> 2]!);
  }

  exception({ kind, address }: TakenException): void {
    if (this.faults.size === MOST_FAULTS) this.faults.clear();
    if (kind === "data-abort" || kind === "undefined") this.faults.set(address, this.words[Engine.CURRENT >> 2]!);
    else this.faults.delete(address);
  }

  /** An instruction that is tried again, as after a page fault, counts once. */
  returned(address: number): void {
    const step = this.faults.get(address);
    if (step === undefined) return;
    this.faults.delete(address);
    this.takeBack(step);
  }

  private takeBack(step: number): void {
    this.write(step + Counter.RAN, this.read(step + Counter.RAN) - this.read(Engine.WEIGHT));
  }

  private flushRetired(): void {
    if (this.retired.length === 0) return;
    // A later return must not change a counter that will never be read and cleared again.
    const gone = new Set(this.retired.map(({ page }) => ~page.number));
    for (const [address, step] of this.faults) if (gone.has(this.pageMarkOf(step))) this.faults.delete(address);
    for (const account of this.retired.splice(0)) this.report(account);
  }

  private pageMarkOf(step: number): number {
    let header = step;
    while (this.word(header + Header.PAGE) >= 0) header -= STEP_SIZE;
    return this.word(header + Header.PAGE);
  }

  private report({ page, report, halfwords }: Account): void {
    const branches: BackwardBranch[] = [];
    let hasRun = false;
    for (let header = page.newest; header !== 0; header = this.word(header + Header.EARLIER))
      hasRun = this.drain(header, branches) || hasRun;
    for (const header of page.itBlocks?.values() ?? []) hasRun = this.drain(header, branches) || hasRun;
    if (!hasRun) return;
    report({ halfwords, runs: this.runs, branches });
    this.runs.fill(0);
  }

  /** Moves a block's counts into `runs`. True if it had any. */
  private drain(header: number, branches: BackwardBranch[]): boolean {
    let end = header + STEP_SIZE;
    while (!endsBlock(this.word(end + Step.HEAD) & 0xff)) end += STEP_SIZE;
    const branch = end - STEP_SIZE;
    const ending = this.word(end + Step.BYTECODE);
    let compiled = this.take(end + Counter.BRANCHED);
    const count = compiled + this.take(branch + Counter.BRANCHED);
    const [from, to] = [offsetAt(this.word(branch + Step.POSITION)), ending >> Ending.TARGET_SHIFT];
    if (count > 0 && ending & Ending.HAS_TARGET && to <= from) branches.push({ from, to, count });

    let hasRun = false;
    for (let step = branch; step > header; step -= STEP_SIZE) {
      const position = this.word(step + Step.POSITION);
      compiled += this.take(step + STEP_SIZE + Counter.REACHED);
      // A conditional instruction may have two steps.
      const isLastStep = indexAt(position) !== indexAt(this.word(step + STEP_SIZE + Step.POSITION));
      const runs = this.take(step + Counter.RAN) + (isLastStep ? compiled : 0);
      this.runs[offsetAt(position) >> 1]! += runs;
      hasRun ||= runs !== 0;
    }
    this.take(header + STEP_SIZE + Counter.REACHED);
    return hasRun;
  }

  private word(address: number): number {
    return this.words[address >> 2]!;
  }

  private read(counter: number): number {
    return (this.word(counter) >>> 0) + this.word(counter + 4) * 2 ** 32;
  }

  private write(counter: number, value: number): void {
    this.words[counter >> 2] = value;
    this.words[(counter >> 2) + 1] = Math.floor(value / 2 ** 32);
  }

  private take(counter: number): number {
    const value = this.read(counter);
    if (value !== 0) this.write(counter, 0);
    return value;
  }
}
