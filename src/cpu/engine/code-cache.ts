// Finds, makes and discards translations. They are keyed by RAM page, so they outlive TLB flushes and process switches,
// and any write to the bytes behind them, by CPU, DMA or debugger, discards them.

import { type EngineName, Jit } from "../jit/jit.ts";
import { ENTRY_TABLE_SOURCE, Engine, PAGE_MASK, PAGE_SHIFT, PAGE_SIZE, RAM, Slot } from "../layout.ts";
import type { Mmu } from "../mmu/mmu.ts";
import { Fault, Intent, Mapping } from "../mmu/walk.ts";
import type { DebugHooks, SystemBus } from "../ports.ts";
import type { Ram } from "../ram.ts";
import { Psr } from "../state.ts";
import { type ExceptionContext, prefetchAbort } from "../system/exceptions.ts";
import { Sctlr, SystemSlot } from "../system/slots.ts";
import { Arena } from "./arena.ts";
import { BlockHeader, position } from "./bytecode.ts";
import type { Block, CodePage } from "./code-page.ts";
import type { CacheLimits } from "./limits.ts";
import { type Probing, Translator } from "./translator.ts";

/** What fetching code needs: memory, the debugger's breakpoints, and ways to abort or to leave stale code. */
interface FetchContext extends ExceptionContext, Probing {
  readonly mmu: Pick<Mmu, "translate" | "fault" | "tlb">;
  readonly ram: Ram;
  readonly bus: Pick<SystemBus, "ramOffset" | "execute" | "notModelled">;
  readonly hooks: Pick<DebugHooks, "breakpoint">;
  yield(): void;
  restartInstruction(): void;
  countFetchAsInstruction(): void;
}

interface RamPageCode {
  readonly translations: Map<number | string, CodePage>;
  /** A bit for each halfword that some block was made from. */
  readonly covered: Uint8Array;
}

/** A page keeps this many translations, which differ in mode or breakpoints, before it starts afresh. */
const MOST_TRANSLATIONS = 24;
/**
 * The most virtual pages that a translation keeps track of. Beyond that, it is removed from the fast table for all of
 * them and starts a new list.
 */
const MOST_MAPPINGS = 256;

export class CodeCache {
  readonly arena: Arena;
  readonly jit: Jit;
  private readonly translator: Translator;
  private readonly pages = new Map<number, RamPageCode>();
  /** By number. Those of a discarded page leave gaps. */
  private readonly blocks: (Block | undefined)[] = [];
  /** Page offsets, by virtual page. */
  private breakpoints = new Map<number, ReadonlySet<number>>();

  constructor(
    private readonly cpu: FetchContext,
    memory: WebAssembly.Memory,
    engine: EngineName,
    private readonly limits: CacheLimits,
  ) {
    this.arena = new Arena(memory.buffer);
    this.translator = new Translator(this.arena, cpu.ram, cpu, (_, page, half) => this.recheckStraddler(page, half));
    this.jit = new Jit(memory, this.arena, this.translator, cpu.counters, engine, limits);
    cpu.ram.onCodeWrite = (page, start, end) => this.written(page, start, end);
  }

  /**
   * CPSR.E and SCTLR.A, which translations depend on besides the variant. The fast tables must be emptied when either
   * changes.
   */
  get rareSettings(): number {
    const { state } = this.cpu;
    return (state.get(Slot.CONTROL) & Psr.E) | (state.get(SystemSlot.SCTLR) & Sctlr.A ? 1 << 2 : 0);
  }

  setBreakpoints(addresses: Iterable<number>): void {
    const before = this.breakpoints;
    const after = new Map<number, Set<number>>();
    for (const address of Uint32Array.from(addresses).sort()) {
      const page = address >>> PAGE_SHIFT;
      after.set(page, (after.get(page) ?? new Set<number>()).add(address & (PAGE_MASK - 1)));
    }
    this.breakpoints = after;
    for (const page of [...before.keys(), ...after.keys()]) this.cpu.mmu.tlb.uncacheFetches(page);
  }

  /** Makes the block at the PC ready to run. Undefined if the fetch itself counted as the instruction, or stopped. */
  prepare(): Block | undefined {
    this.clearIfFull();
    const { state } = this.cpu;
    state.pc &= state.thumb ? ~1 : ~3;
    const { pc } = state;
    const offset = pc & PAGE_MASK;
    const it = state.get(Slot.IT);
    const page = this.fetchPage(pc);
    if (!page) return undefined;
    const known = it ? page.itBlocks.get(position(offset, it, 0)) : page.blocks.get(offset);
    if (known) return known;
    if (this.translator.straddles(page, offset) && page.secondHalf === undefined) {
      const half = this.fetchSecondHalf();
      if (half === undefined || !page.live) return undefined;
      page.secondHalf = half;
    }
    const block = this.translator.block(page, offset, it, this.jit.countdown, this.blocks.length);
    this.cpu.counters.instructionsTranslated += block.length;
    const { covered } = this.pages.get(page.ramPage)!;
    for (let half = offset >> 1; half < Math.min(block.end, PAGE_SIZE) >> 1; half++)
      covered[half >> 3]! |= 1 << (half & 7);
    this.blocks.push(block);
    if (it) page.itBlocks.set(position(offset, it, 0), block);
    else {
      page.blocks.set(offset, block);
      this.arena.words[(page.entryTable + offset * 2) >> 2] = block.header;
    }
    return block;
  }

  /** Where the interpreter starts the block at the PC. */
  prepareBytecode(): number | undefined {
    const block = this.prepare();
    return block && block.header + BlockHeader.SIZE;
  }

  warm(number: number): void {
    if (this.clearIfFull()) return;
    const block = this.blocks[number]!;
    const { state } = this.cpu;
    if (state.get(Engine.JUMP_TARGET) === state.pc) {
      const cases = block.page.switches.get(state.get(Engine.JUMP_SOURCE))?.cases;
      if (cases && !cases.includes(block.offset)) cases.push(block.offset);
    }
    this.jit.warm(block);
  }

  needlessExit(number: number): void {
    const block = this.blocks[number];
    if (block) this.jit.needlessExit(block);
  }

  /** Drops every translation. No block may be running. */
  clear(): void {
    for (const page of [...this.pages.keys()]) this.discard(page);
    this.blocks.length = 0;
    this.arena.clear();
    this.translator.clear();
    this.jit.clear();
  }

  /** Call it before adding to the cache, while no block is running. True if it dropped every translation. */
  private clearIfFull(): boolean {
    const { bytecode, blocks } = this.limits;
    if (this.arena.bytesUsed <= bytecode && this.blocks.length < blocks && !this.jit.isFull) return false;
    this.clear();
    this.cpu.counters.cacheFlushes++;
    return true;
  }

  /** The translations for the page that holds `address`, or undefined after an abort or a fetch from outside RAM. */
  private fetchPage(address: number): CodePage | undefined {
    const { cpu } = this;
    const { state, mmu } = cpu;
    cpu.probe?.translating(address, Intent.Execute, state.user);
    const physical = mmu.translate(address, Intent.Execute, state.user);
    const offset = physical < 0 ? -1 : cpu.bus.ramOffset(physical);
    if (offset < 0) {
      this.fetchOutsideRam(address, physical);
      return undefined;
    }
    const virtualPage = address >>> PAGE_SHIFT;
    const page = this.translationsOf(offset >> PAGE_SHIFT, this.breakpoints.get(virtualPage));
    if (page.mappedAt.size === MOST_MAPPINGS && !page.mappedAt.has(virtualPage)) this.unmap(page);
    page.mappedAt.add(virtualPage);
    mmu.tlb.cacheFetch(virtualPage, state.get(Slot.VARIANT), state.user, page.entryTable);
    return page;
  }

  /** `physical` is -1 if the translation failed. A breakpoint comes before the abort, as on the chip. */
  private fetchOutsideRam(address: number, physical: number): void {
    const { cpu } = this;
    const status = physical < 0 ? cpu.mmu.fault & ~Mapping.DOMAIN : Fault.EXTERNAL;
    const startsInstruction = address === cpu.state.pc;
    const hasBreakpoint = this.breakpoints.get(address >>> PAGE_SHIFT)?.has(address & PAGE_MASK);
    if (startsInstruction && hasBreakpoint && cpu.hooks.breakpoint?.(address)) {
      cpu.stop();
      return;
    }
    if (physical < 0 || !startsInstruction || !cpu.bus.execute(physical)) prefetchAbort(cpu, address, status);
    cpu.countFetchAsInstruction();
  }

  private translationsOf(ramPage: number, breakpoints: ReadonlySet<number> | undefined): CodePage {
    const { state, ram } = this.cpu;
    const settings = this.rareSettings | state.get(Slot.VARIANT);
    const key = breakpoints ? `${settings} ${[...breakpoints]}` : settings;
    let code = this.pages.get(ramPage);
    const known = code?.translations.get(key);
    if (known) return known;
    if (!code || code.translations.size >= MOST_TRANSLATIONS) {
      if (code) this.discard(ramPage);
      code = { translations: new Map(), covered: new Uint8Array(PAGE_SIZE / 16) };
      this.pages.set(ramPage, code);
      ram.markCode(ramPage);
    }
    const page: CodePage = {
      ramPage,
      mode: {
        thumb: state.thumb,
        user: state.user,
        strictAlignment: (state.get(SystemSlot.SCTLR) & Sctlr.A) !== 0,
        bigEndian: (settings & Psr.E) !== 0,
        probed: this.cpu.probe !== undefined,
      },
      breakpoints,
      entryTable: this.arena.allocateEntryTable(),
      blocks: new Map(),
      itBlocks: new Map(),
      switches: new Map(),
      mappedAt: new Set(),
      secondHalf: undefined,
      workBeforeLook: 0,
      live: true,
    };
    this.arena.words[(page.entryTable + ENTRY_TABLE_SOURCE) >> 2] = RAM + ramPage * PAGE_SIZE;
    code.translations.set(key, page);
    return page;
  }

  private fetchSecondHalf(): number | undefined {
    const next = this.fetchPage((this.cpu.state.pc + 2) >>> 0);
    return next && this.cpu.ram.view.getUint16(next.ramPage * PAGE_SIZE, true);
  }

  private recheckStraddler(ramPage: number, expected: number): void {
    this.cpu.restartInstruction();
    if (this.clearIfFull()) return;
    const half = this.fetchSecondHalf();
    if (half !== undefined && half !== expected && this.pages.has(ramPage)) this.discard(ramPage);
  }

  private written(ramPage: number, start: number, end: number): void {
    const { covered } = this.pages.get(ramPage)!;
    let hit = end - start === PAGE_SIZE;
    for (let half = start >> 1; !hit && half * 2 < end; half++) hit = (covered[half >> 3]! & (1 << (half & 7))) !== 0;
    if (!hit) return;
    this.discard(ramPage);
    this.cpu.counters.pagesDiscarded++;
    // The running block may be among them. Its bytecode stays intact for the rest of this instruction.
    this.cpu.yield();
  }

  private unmap({ mappedAt }: CodePage): void {
    for (const virtualPage of mappedAt) this.cpu.mmu.tlb.uncacheFetches(virtualPage);
    mappedAt.clear();
  }

  private discard(ramPage: number): void {
    for (const page of this.pages.get(ramPage)!.translations.values()) {
      page.live = false;
      this.unmap(page);
      for (const blocks of [page.blocks, page.itBlocks]) {
        for (const { number } of blocks.values()) this.blocks[number] = undefined;
      }
      this.arena.freeEntryTable(page.entryTable);
      this.jit.release(page);
    }
    this.pages.delete(ramPage);
    this.cpu.ram.unmarkCode(ramPage);
  }
}
