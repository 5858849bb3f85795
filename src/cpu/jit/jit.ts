// Decides what to compile and when, and installs it. Compiling is batched, since calls among many modules are slow.
import { setFlagsFromString } from "node:v8";
import type { Counters } from "../counters.ts";
import type { Arena } from "../engine/arena.ts";
import { BlockHeader, CompiledEntry } from "../engine/bytecode.ts";
import type { Block, CodePage } from "../engine/code-page.ts";
import { type Core, PROBED_REGION_IMPORTS, REGION_IMPORTS, REGION_SIGNATURE } from "../engine/dispatcher.ts";
import type { CacheLimits } from "../engine/limits.ts";
import type { Translator } from "../engine/translator.ts";
import { assemble } from "../wasm/module.ts";
import { groupBlocks } from "./grouping.ts";
import { Linker } from "./linker.ts";
import { buildRegion } from "./region.ts";
import { writeRegion } from "./region-writer.ts";

/** "eager" compiles every block before its first run, which only tests want. */
export type EngineName = "jit" | "interpreter" | "eager";

/** Interpreted runs of a block between its reports to the JIT. */
const COUNTDOWN = 32;
/** Interpreted instructions, as blocks report them, between two searches for code worth compiling. */
const BATCH_WORK = 150_000;
/** Instructions in one batch, after which the rest wait, so that a pause stays under some 20 ms. */
const LARGEST_BATCH = 1200;
/** Compiling an instruction costs about as much as interpreting it this many times. */
const COMPILE_COST = 150;
/** Looking over a page costs about this many interpreted instructions for each of its blocks. */
const LOOK_COST = 100;
/** The fixed cost of a function, in instructions. */
const FUNCTION_COST = 12;
/** Leaving compiled code and coming back costs about this many interpreted instructions. */
const EXIT_COST = 15;

// Turns on branch hints, which let V8 move the exits to the slow paths out of line.
setFlagsFromString("--experimental-wasm-branch-hinting");
// V8's optimiser takes some 50 microseconds for each guest instruction. This raises its threshold, since by default it
// optimises far too many functions.
setFlagsFromString("--wasm-tiering-budget=40000000");

export class Jit {
  readonly table = new WebAssembly.Table({ element: "anyfunc", initial: CompiledEntry.SLOTS });
  readonly countdown: number;
  readonly linker: Linker;
  /** What compiled code calls in the core module. */
  core: Pick<Core, "enter" | "admit"> = { enter: () => 0 };
  private readonly eager: boolean;
  private readonly warmPages = new Set<CodePage>();
  /** Slots are not reused before everything is dropped, so an entry always means the same code. */
  private nextSlot = 0;
  private work = 0;
  private codeBytes = 0;
  private modules = 0;

  constructor(
    private readonly memory: WebAssembly.Memory,
    private readonly arena: Arena,
    private readonly translator: Translator,
    private readonly counters: Counters,
    engine: EngineName,
    private readonly limits: CacheLimits,
  ) {
    this.linker = new Linker(this.table, arena, counters);
    this.eager = engine === "eager";
    // The interpreter alone counts down from 2^32 - 1, again and again.
    this.countdown = engine === "jit" ? COUNTDOWN : this.eager ? 0 : -1;
  }

  get isFull(): boolean {
    return this.codeBytes > this.limits.webAssembly || this.modules >= this.limits.modules || this.slotsLeft === 0;
  }

  private get slotsLeft(): number {
    return this.limits.functions - this.nextSlot;
  }

  warm(block: Block): void {
    this.arena.words[(block.header + BlockHeader.COUNTDOWN) >> 2] = this.countdown;
    if (this.countdown < 0) return;
    block.runs += Math.max(this.countdown, 1);
    block.page.workBeforeLook -= block.length * COUNTDOWN;
    if (this.eager || block.page.workBeforeLook <= 0) this.warmPages.add(block.page);
    this.work += block.length * COUNTDOWN;
    if (this.eager && block.slot !== undefined) block.needsEntry = true;
    if (this.eager || this.work >= BATCH_WORK) this.compileBatch();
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

  private readonly runsOf = (block: Block): number =>
    block.runs + this.countdown - this.arena.words[(block.header + BlockHeader.COUNTDOWN) >> 2]!;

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
    return (this.eager ? 1 : size * COMPILE_COST) - spent;
  }

  private groupsWorthCompiling(page: CodePage): Block[][] {
    let soonest = BATCH_WORK;
    const groups = groupBlocks(page, this.runsOf, this.eager).filter((blocks) => {
      const remaining = this.workBeforeCompiling(blocks);
      if (remaining > 0) soonest = Math.min(soonest, remaining);
      return remaining <= 0;
    });
    page.workBeforeLook = Math.min(Math.max(soonest, page.blocks.size * LOOK_COST), BATCH_WORK);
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
    const regions = groups.map((blocks) => buildRegion(blocks, this.translator, this.runsOf));
    const sites = this.linker.openModule();
    const functions = regions.map((region, index) => ({
      name: `${index}:${(region.page.ramPage * 0x1000 + region.nodes[0]!.offset).toString(16)}`,
      signature: REGION_SIGNATURE,
      code: writeRegion(region, sites, this.arena),
    }));
    const imports = this.core.admit ? PROBED_REGION_IMPORTS : REGION_IMPORTS;
    const bytes = assemble({ imports, tableSize: sites.count, functions });
    const host = { ...this.core, memory: this.memory };
    const { exports } = new WebAssembly.Instance(new WebAssembly.Module(bytes), { host });
    sites.table = exports.table as WebAssembly.Table;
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
        block.mostNeedlessExits = Math.ceil((size * COMPILE_COST) / EXIT_COST);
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
    for (const slot of slots) this.table.set(slot, null);
  }

  private setEntry(block: Block, entry: number): void {
    this.arena.words[(block.page.entryTable + block.offset * 2) >> 2] = entry;
  }
}
