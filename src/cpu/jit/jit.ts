// Decides what to compile, and when and where. Compiling is batched, since calls among many modules are slow.
import type { Counters } from "../counters.ts";
import type { Arena } from "../engine/arena.ts";
import type { BlockList } from "../engine/block-list.ts";
import type { Block, CodePage } from "../engine/code-page.ts";
import type { InstructionDecoder, PageSource } from "../engine/decoder.ts";
import { compileModule } from "./compile.ts";
import { groupBlocks } from "./grouping.ts";
import type { Installer } from "./installer.ts";
import { type BackgroundCompiler, type BlockOrder, DATA_PER_BLOCK, type Job, type ModuleOrder } from "./order.ts";
import { NEVER, type Thresholds } from "./thresholds.ts";

/** Instructions in one batch, after which the rest wait, so that a pause stays under some 20 ms. */
const LARGEST_BATCH = 1200;
/** Batches that may be with the background compiler. More would only keep the hottest code waiting. */
const MOST_JOBS = 2;
/** The fixed cost of a function, in instructions. */
const FUNCTION_COST = 12;
/** Leaving compiled code and coming back costs about this many interpreted instructions. */
const EXIT_COST = 30;
/** Interpreted runs of a block that was compiled without an entry, after which it gets one. */
const RUNS_FOR_ENTRY = 64;
/** Needless exits after which a block's accesses are compiled with a lookup each. */
const EXITS_AGAINST_SHARING = 8;

interface Parts {
  readonly arena: Arena;
  readonly blockList: BlockList;
  readonly decoder: InstructionDecoder;
  readonly installer: Installer;
  readonly counters: Counters;
  readonly background: BackgroundCompiler | undefined;
}

interface Batch {
  readonly groups: readonly (readonly Block[])[];
  readonly order: ModuleOrder;
  readonly job: Job;
}

export class Jit {
  private readonly warmPages = new Set<CodePage>();
  /** With the background compiler, oldest first, and the pages that they hold. */
  private readonly batches: Batch[] = [];
  private readonly awaited = new Set<CodePage>();
  private work = 0;
  /** What compiling costs this thread now. */
  private cost: number;

  constructor(
    private readonly parts: Parts,
    private readonly thresholds: Thresholds,
  ) {
    this.cost = thresholds.cost;
  }

  /** A block's countdown has run out. No compiled code may be running. */
  warm(block: Block): void {
    const { countdown, batch, isEager } = this.thresholds;
    this.parts.blockList.restartCountdown(block);
    if (countdown === NEVER) return;
    block.runs += Math.max(countdown, 1);
    block.page.workBeforeLook -= block.length * countdown;
    if (isEager || block.page.workBeforeLook <= 0) this.warmPages.add(block.page);
    this.work += block.length * countdown;
    if (isEager && block.slot !== undefined) block.needsEntry = true;
    if (this.batches.length > 0) this.installFinished();
    if ((isEager || this.work >= batch) && this.batches.length < MOST_JOBS) this.compileBatch(block.page);
  }

  /**
   * Counts an exit that only a shared lookup or a guess of alignment caused. Once these exits have cost as much as
   * compiling again would, the region is freed. It is later compiled without them.
   */
  needlessExit(block: Block): void {
    this.parts.counters.needlessExits++;
    const most = ((block.regionSize + FUNCTION_COST) * this.cost) / EXIT_COST;
    if (++block.needlessExits >= most) this.parts.installer.free([block]);
  }

  /** Frees the compiled code of a page that is being discarded. */
  release(page: CodePage): void {
    this.warmPages.delete(page);
    this.parts.installer.free(page.blocks.values());
  }

  /** After every page was released. */
  clear(): void {
    this.parts.installer.clear();
    this.batches.length = 0;
    this.awaited.clear();
    this.work = 0;
  }

  /**
   * How many more instructions to interpret before compiling these blocks. Waiting until interpreting has cost as much
   * as compiling will is never more than twice as slow as the best choice.
   */
  private workBeforeCompiling(blocks: readonly Block[]): number {
    let spent = 0;
    let size = FUNCTION_COST;
    for (const block of blocks) {
      spent += (this.parts.blockList.runsOf(block) - block.runsWhenCompiled) * block.length;
      size += block.length;
    }
    return (this.thresholds.isEager ? 1 : size * this.cost) - spent;
  }

  private groupsWorthCompiling(page: CodePage): Block[][] {
    const { blockList } = this.parts;
    const { batch, look, fewestRuns, isEager } = this.thresholds;
    let soonest = batch;
    blockList.update(page);
    const groups = groupBlocks(page, blockList.runsOf, fewestRuns, isEager).filter((blocks) => {
      const remaining = this.workBeforeCompiling(blocks);
      if (remaining > 0) soonest = Math.min(soonest, remaining);
      return remaining <= 0;
    });
    page.workBeforeLook = Math.min(Math.max(soonest, page.blocks.size * look), batch);
    return groups;
  }

  /** A probe is asked about each instruction, so its code is compiled on this thread. */
  private compileBatch({ mode }: CodePage): void {
    const started = performance.now();
    const { counters, background } = this.parts;
    const { cost, costInBackground, instructionsBeforeBackground } = this.thresholds;
    const isBusy = counters.instructionsCompiled >= instructionsBeforeBackground;
    const compiler = isBusy && !mode.probed && background?.isReady() ? background : undefined;
    this.cost = compiler ? costInBackground : cost;
    const groups: Block[][] = [];
    let size = 0;
    for (const page of this.warmPages) {
      if (size > LARGEST_BATCH) break;
      if (this.awaited.has(page)) continue;
      this.warmPages.delete(page);
      for (const blocks of this.groupsWorthCompiling(page)) {
        groups.push(blocks);
        for (const { length } of blocks) size += length;
      }
    }
    this.work = 0;
    if (groups.length > 0) {
      const order = this.orderFor(groups);
      if (!compiler) this.install({ groups, order, job: {} });
      else {
        this.batches.push({ groups, order, job: compiler.submit(order) });
        for (const blocks of groups) this.awaited.add(blocks[0]!.page);
      }
    }
    counters.compileMilliseconds += performance.now() - started;
  }

  private installFinished(): void {
    const { batches, parts } = this;
    parts.background!.collect();
    while (batches[0]?.job.result || batches[0]?.job.failed) {
      const started = performance.now();
      const batch = batches.shift()!;
      for (const blocks of batch.groups) this.awaited.delete(blocks[0]!.page);
      this.install(batch);
      parts.counters.compileMilliseconds += performance.now() - started;
    }
  }

  private install({ groups, order, job }: Batch): void {
    const { installer, decoder, counters } = this.parts;
    if (job.result) counters.modulesFromWorker++;
    installer.install(job.result ?? compileModule(order, decoder), order.data, groups);
  }

  private orderFor(groups: readonly (readonly Block[])[]): ModuleOrder {
    const sources = new Map<CodePage, PageSource>();
    const regions = groups.map((blocks) => {
      const { page } = blocks[0]!;
      const { ramPage, mode, breakpoints, secondHalf, halfwords } = page;
      if (!sources.has(page))
        sources.set(page, { ramPage, mode, breakpoints, secondHalf, halfwords: halfwords.slice() });
      return { page: sources.get(page)!, blocks: blocks.map((block) => this.blockOrder(block)) };
    });
    const count = groups.reduce((total, blocks) => total + blocks.length, 0);
    return { regions, data: this.parts.arena.allocate(count * DATA_PER_BLOCK) };
  }

  private blockOrder(block: Block): BlockOrder {
    const { blockList } = this.parts;
    const runs = blockList.runsOf(block);
    if (block.slot !== undefined && runs - block.runsWhenCompiled > RUNS_FOR_ENTRY) block.needsEntry = true;
    const { offset, end, isCall, needsEntry } = block;
    // A probe needs the exact bytes of each access.
    const sharesLookups = block.needlessExits < EXITS_AGAINST_SHARING && !block.page.mode.probed;
    const steps = blockList.stepsOf(block);
    const positions = blockList.positionsOf(steps);
    return { offset, end, isCall, cases: block.cases?.slice(), runs, needsEntry, sharesLookups, steps, positions };
  }
}
