// Decides what to compile and when, and installs it. Compiling is batched, since calls among many modules are slow.
import type { Counters } from "../counters.ts";
import type { Arena } from "../engine/arena.ts";
import type { BlockList } from "../engine/block-list.ts";
import type { Block, CodePage } from "../engine/code-page.ts";
import { REGION_SIGNATURE } from "../engine/dispatcher.ts";
import { CompiledEntry } from "../engine/entries.ts";
import type { CacheLimits } from "../engine/limits.ts";
import { Header } from "../engine/steps.ts";
import { assemble } from "../wasm/module.ts";
import { groupBlocks } from "./grouping.ts";
import { Linker } from "./linker.ts";
import { DEVICE_IMPORTS, PROBE_IMPORTS } from "./module-imports.ts";
import { buildRegion } from "./region.ts";
import { writeRegion } from "./region-writer.ts";

/** "eager" compiles every block before its first run, which only tests want. */
export type EngineName = "jit" | "interpreter" | "eager";

/** With the interpreter alone, a block counts down from here, again and again. */
const NEVER = 2 ** 30 - 1;
/** Instructions in one batch, after which the rest wait, so that a pause stays under some 20 ms. */
const LARGEST_BATCH = 1200;
/** The fixed cost of a function, in instructions. */
const FUNCTION_COST = 12;
/** Leaving compiled code and coming back costs about this many interpreted instructions. */
const EXIT_COST = 30;

/** The other thresholds keep in step with the cost of compiling. */
function costsFor(compileCost: number) {
  return {
    /** Interpreted runs of a block between its reports to the JIT. It is odd, so as not to beat with a guest's loop. */
    countdown: (compileCost >> 2) | 1,
    /** Interpreted instructions, as blocks report them, between two searches for code worth compiling. */
    batch: compileCost * 800,
    /** A block that has run less often is left out of the code around it. */
    fewestRuns: compileCost / 12,
    /** A page is looked over once it has had this many interpreted instructions for each of its blocks. */
    look: compileCost * 1.5,
  };
}

export class Jit {
  readonly table = new WebAssembly.Table({ element: "anyfunc", initial: CompiledEntry.SLOTS });
  readonly countdown: number;
  readonly linker: Linker;
  /** By name, all that compiled code may call, and the memory. */
  functions: WebAssembly.ModuleImports = {};
  private readonly costs: ReturnType<typeof costsFor>;
  private readonly eager: boolean;
  private readonly warmPages = new Set<CodePage>();
  /** Slots are not reused before everything is dropped, so an entry always means the same code. */
  private nextSlot = 0;
  private work = 0;
  private codeBytes = 0;
  private modules = 0;

  constructor(
    private readonly arena: Arena,
    private readonly blockList: BlockList,
    private readonly counters: Counters,
    engine: EngineName,
    private readonly limits: CacheLimits,
  ) {
    this.costs = costsFor(limits.compileCost);
    this.linker = new Linker(this.table, arena, counters);
    this.eager = engine === "eager";
    this.countdown = engine === "jit" ? this.costs.countdown : this.eager ? 0 : NEVER;
  }

  get isFull(): boolean {
    return this.codeBytes > this.limits.webAssembly || this.modules >= this.limits.modules || this.slotsLeft === 0;
  }

  private get slotsLeft(): number {
    return this.limits.functions - this.nextSlot;
  }

  warm(block: Block): void {
    this.arena.words[(block.header + Header.COUNTDOWN) >> 2] = this.countdown;
    if (this.countdown === NEVER) return;
    block.runs += Math.max(this.countdown, 1);
    block.page.workBeforeLook -= block.length * this.costs.countdown;
    if (this.eager || block.page.workBeforeLook <= 0) this.warmPages.add(block.page);
    this.work += block.length * this.costs.countdown;
    if (this.eager && block.slot !== undefined) block.needsEntry = true;
    if (this.eager || this.work >= this.costs.batch) this.compileBatch();
  }

  /**
   * Counts an exit that only a shared lookup caused. Once these exits have cost as much as compiling again would, the
   * region is freed. It is later compiled with separate lookups for this block.
   */
  needlessExit(block: Block): void {
    this.counters.needlessExits++;
    if (++block.needlessExits >= block.mostNeedlessExits) this.freeSlotsOf([block]);
  }

  /** Frees the compiled code of a page that is being discarded. */
  release(page: CodePage): void {
    this.warmPages.delete(page);
    this.freeSlotsOf(page.blocks.values());
  }

  /** After every page was released. */
  clear(): void {
    this.linker.clear();
    this.nextSlot = 0;
    this.codeBytes = 0;
    this.modules = 0;
    this.work = 0;
  }

  private readonly runsOf = (block: Block): number => {
    const left = this.arena.words[(block.header + Header.COUNTDOWN) >> 2]!;
    return left < 0 ? block.runs : block.runs + this.countdown - left;
  };

  /**
   * How many more instructions to interpret before compiling these blocks. Waiting until interpreting has cost as much
   * as compiling will is never more than twice as slow as the best choice.
   */
  private workBeforeCompiling(blocks: readonly Block[]): number {
    let spent = 0;
    let size = FUNCTION_COST;
    for (const block of blocks) {
      spent += (this.runsOf(block) - block.runsWhenCompiled) * block.length;
      size += block.length;
    }
    return (this.eager ? 1 : size * this.limits.compileCost) - spent;
  }

  private groupsWorthCompiling(page: CodePage): Block[][] {
    let soonest = this.costs.batch;
    this.blockList.update(page);
    const groups = groupBlocks(page, this.runsOf, this.costs.fewestRuns, this.eager).filter((blocks) => {
      const remaining = this.workBeforeCompiling(blocks);
      if (remaining > 0) soonest = Math.min(soonest, remaining);
      return remaining <= 0;
    });
    page.workBeforeLook = Math.min(Math.max(soonest, page.blocks.size * this.costs.look), this.costs.batch);
    return groups;
  }

  private compileBatch(): void {
    const started = performance.now();
    const groups: Block[][] = [];
    let size = 0;
    for (const page of this.warmPages) {
      if (size > LARGEST_BATCH) break;
      this.warmPages.delete(page);
      for (const blocks of this.groupsWorthCompiling(page)) {
        groups.push(blocks);
        for (const { length } of blocks) size += length;
      }
    }
    this.work = 0;
    if (groups.length > 0) this.compile(groups.slice(0, this.slotsLeft));
    this.counters.compileMilliseconds += performance.now() - started;
  }

  private compile(groups: readonly (readonly Block[])[]): void {
    const regions = groups.map((blocks) => buildRegion(blocks, this.blockList, this.runsOf));
    const sites = this.linker.openModule();
    const functions = regions.map((region, index) => ({
      name: `${index}:${(region.page.ramPage * 0x1000 + region.nodes[0]!.offset).toString(16)}`,
      signature: REGION_SIGNATURE,
      code: writeRegion(region, sites, this.arena),
    }));
    const hasDevices = regions.some(({ nodes }) => nodes.some((node) => node.reachesDevice));
    const imports = this.functions.admit ? PROBE_IMPORTS : hasDevices ? DEVICE_IMPORTS : [];
    const bytes = assemble({ imports, tableSize: sites.size, functions });
    const { exports } = new WebAssembly.Instance(new WebAssembly.Module(bytes), { host: this.functions });
    sites.table = exports.table as WebAssembly.Table;
    for (const [name, slot] of sites.named) sites.table.set(slot, this.functions[name]);
    this.codeBytes += bytes.length;
    this.modules++;
    this.counters.modulesCompiled++;
    for (const blocks of groups) this.freeSlotsOf(blocks);
    regions.forEach((region, index) => {
      const slot = this.nextSlot++;
      this.table.set(slot, exports[functions[index]!.name]);
      this.counters.regionsCompiled++;
      const size = region.nodes.reduce((total, { length }) => total + length, FUNCTION_COST);
      for (const { block, length, isEntry, number } of region.nodes) {
        block.mostNeedlessExits = Math.ceil((size * this.limits.compileCost) / EXIT_COST);
        block.slot = slot;
        block.runsWhenCompiled = this.runsOf(block);
        if (isEntry) this.setEntry(block, CompiledEntry.FLAG | (slot << CompiledEntry.SLOT_SHIFT) | number);
        this.counters.instructionsCompiled += length;
      }
    });
  }

  /** Frees the compiled code that holds any of the blocks, and hands all of its blocks back to the interpreter. */
  private freeSlotsOf(blocks: Iterable<Block>): void {
    const slots = new Set<number>();
    let page: CodePage | undefined;
    for (const block of blocks) {
      page = block.page;
      if (block.slot !== undefined) slots.add(block.slot);
    }
    if (!page || slots.size === 0) return;
    for (const block of page.blocks.values()) {
      if (block.slot === undefined || !slots.has(block.slot)) continue;
      block.slot = undefined;
      this.setEntry(block, block.header);
    }
    for (const slot of slots) {
      this.linker.unlinkCallersOf(slot);
      this.table.set(slot, null);
    }
  }

  private setEntry(block: Block, entry: number): void {
    const { words } = this.arena;
    block.runs = this.runsOf(block);
    words[(block.header + Header.COUNTDOWN) >> 2] = entry < 0 ? entry : this.countdown;
    words[(block.page.entryTable + block.offset * 2) >> 2] = entry;
  }
}
