// Puts compiled modules to use, and takes regions out of use again.
import type { Counters } from "../counters.ts";
import type { Arena } from "../engine/arena.ts";
import type { BlockList } from "../engine/block-list.ts";
import type { Block } from "../engine/code-page.ts";
import { ENTER } from "../engine/dispatcher.ts";
import { CompiledEntry } from "../engine/entries.ts";
import type { CacheLimits } from "../engine/limits.ts";
import { Linker } from "./linker.ts";
import { ENTER_SLOT } from "./module-layout.ts";
import type { CompiledModule } from "./order.ts";

export class Installer {
  readonly table = new WebAssembly.Table({ element: "anyfunc", initial: CompiledEntry.SLOTS });
  readonly linker: Linker;
  /** By name, all that compiled code may call, and the memory. */
  functions: WebAssembly.ModuleImports = {};
  /** Slots are not reused before everything is dropped, so an entry always means the same code. */
  private nextSlot = 0;
  private codeBytes = 0;
  private modules = 0;

  constructor(
    private readonly arena: Arena,
    private readonly blockList: BlockList,
    private readonly counters: Counters,
    private readonly limits: CacheLimits,
  ) {
    this.linker = new Linker(this.table, arena, counters);
  }

  get isFull(): boolean {
    const { webAssembly, modules, functions } = this.limits;
    return this.codeBytes > webAssembly || this.modules >= modules || this.nextSlot === functions;
  }

  /** `groups` has the blocks of each region. Those of a page that has since been discarded are left out. */
  install(compiled: CompiledModule, data: number, groups: readonly (readonly Block[])[]): void {
    const { exports } = new WebAssembly.Instance(compiled.module, { host: this.functions });
    const table = exports.table as WebAssembly.Table;
    this.arena.words.set(compiled.data, data >> 2);
    table.set(ENTER_SLOT, this.functions[ENTER.name]);
    compiled.sites.forEach((site, index) => void this.linker.addSite(site, table, index + 1));
    this.codeBytes += compiled.bytes;
    this.modules++;
    this.counters.modulesCompiled++;
    for (const blocks of groups) if (blocks[0]!.page.live) this.free(blocks);
    compiled.regions.forEach(({ name, size, entries }, region) => {
      const blocks = groups[region]!;
      if (!blocks[0]!.page.live || this.nextSlot === this.limits.functions) return;
      const slot = this.nextSlot++;
      this.table.set(slot, exports[name]);
      this.counters.regionsCompiled++;
      this.counters.instructionsCompiled += size;
      blocks.forEach((block, index) => {
        const entry = entries[index]!;
        block.slot = slot;
        block.regionSize = size;
        block.runsWhenCompiled = this.blockList.runsOf(block);
        if (entry >= 0) this.blockList.setEntry(block, CompiledEntry.FLAG | (slot << CompiledEntry.SLOT_SHIFT) | entry);
      });
    });
  }

  /** Frees the compiled code that holds any of a page's blocks, and hands all of its blocks back to the interpreter. */
  free(blocks: Iterable<Block>): void {
    const slots = new Set<number>();
    let siblings: Iterable<Block> = [];
    for (const block of blocks) {
      if (block.slot === undefined) continue;
      if (slots.size === 0) siblings = block.page.blocks.values();
      slots.add(block.slot);
    }
    for (const block of siblings) {
      if (block.slot === undefined || !slots.has(block.slot)) continue;
      block.slot = undefined;
      this.blockList.setEntry(block, block.header);
    }
    for (const slot of slots) {
      this.linker.unlinkCallersOf(slot);
      this.table.set(slot, null);
    }
  }

  /** After every region was freed. */
  clear(): void {
    this.linker.clear();
    this.nextSlot = 0;
    this.codeBytes = 0;
    this.modules = 0;
  }
}
