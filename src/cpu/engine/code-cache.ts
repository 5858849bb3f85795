// Finds, makes and discards translations. They are keyed by RAM page, so they outlive TLB flushes and process switches,
// and any write to the bytes behind them, by CPU, DMA or debugger, discards them.

import { Installer } from "../jit/installer.ts";
import { Jit } from "../jit/jit.ts";
import type { BackgroundCompiler } from "../jit/order.ts";
import { type EngineName, thresholdsFor } from "../jit/thresholds.ts";
import {
  ENTRY_TABLE_PAGE,
  ENTRY_TABLE_SOURCE,
  Engine,
  PAGE_MASK,
  PAGE_SHIFT,
  PAGE_SIZE,
  RAM,
  Slot,
} from "../layout.ts";
import type { Mmu } from "../mmu/mmu.ts";
import { Fault, Intent, Mapping } from "../mmu/walk.ts";
import type { DebugHooks, SystemBus } from "../ports.ts";
import type { Ram } from "../ram.ts";
import { Psr } from "../state.ts";
import { type ExceptionContext, prefetchAbort } from "../system/exceptions.ts";
import { Sctlr, SystemSlot } from "../system/slots.ts";
import { Arena } from "./arena.ts";
import { BlockList } from "./block-list.ts";
import type { CodePage } from "./code-page.ts";
import { InstructionDecoder, type Probing } from "./decoder.ts";
import type { CacheLimits } from "./limits.ts";
import { Header, position, STEP_SIZE, Step } from "./steps.ts";
import type { Tally } from "./tally.ts";
import { Translator } from "./translator.ts";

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
  readonly installer: Installer;
  /** Set it while the cache is empty. */
  tally: Tally | undefined;
  private readonly jit: Jit;
  private readonly countdown: number;
  private readonly decoder: InstructionDecoder;
  private readonly blockList: BlockList;
  private readonly translator: Translator;
  private readonly pages = new Map<number, RamPageCode>();
  /** By number. Those that were discarded leave gaps. */
  private readonly translations: (CodePage | undefined)[] = [];
  /** Page offsets, by virtual page. */
  private breakpoints = new Map<number, ReadonlySet<number>>();

  constructor(
    private readonly cpu: FetchContext,
    memory: WebAssembly.Memory,
    engine: EngineName,
    private readonly limits: CacheLimits,
    background: BackgroundCompiler | undefined,
  ) {
    this.arena = new Arena(memory.buffer);
    this.decoder = new InstructionDecoder(cpu, (_, page, half) => this.recheckStraddler(page, half));
    this.translator = new Translator(this.arena, this.decoder, cpu.counters);
    const thresholds = thresholdsFor(engine, limits.compileCost);
    this.countdown = thresholds.countdown;
    this.blockList = new BlockList(this.arena, this.countdown);
    this.installer = new Installer(this.arena, this.blockList, cpu.counters, limits);
    const { arena, blockList, decoder, installer } = this;
    this.jit = new Jit({ arena, blockList, decoder, installer, counters: cpu.counters, background }, thresholds);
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

  /**
   * Makes the block at the PC ready to run, and returns its first step. Undefined if the fetch itself counted as the
   * instruction, or stopped.
   */
  prepare(): number | undefined {
    this.clearIfFull();
    const { state, mmu } = this.cpu;
    const { words } = this.arena;
    state.pc &= state.thumb ? ~1 : ~3;
    const { pc } = state;
    const offset = pc & PAGE_MASK;
    const it = state.get(Slot.IT);
    const table = mmu.tlb.entryTableOf(pc >>> PAGE_SHIFT, state.get(Slot.VARIANT));
    const page = table ? this.translations[words[(table + ENTRY_TABLE_PAGE) >> 2]!] : this.fetchPage(pc);
    if (!page) return undefined;
    const entry = (page.entryTable + offset * 2) >> 2;
    let header = it ? (page.itBlocks?.get(position(offset, it, 0)) ?? 0) : words[entry]!;
    if (header < 0) header = page.blocks.get(offset)!.header;
    if (header !== 0) return header + STEP_SIZE;
    if (this.decoder.straddles(page, offset) && page.secondHalf === undefined) {
      const half = this.fetchSecondHalf();
      if (half === undefined || !page.live) return undefined;
      page.secondHalf = half;
    }
    header = this.translator.block(page, offset, it, this.countdown);
    if (it) {
      page.itBlocks ??= new Map();
      page.itBlocks.set(position(offset, it, 0), header);
    } else {
      words[entry] = header;
      this.noteCase(page);
    }
    return header + STEP_SIZE;
  }

  /** The step is running, so its page is live. A full cache is emptied as soon as the run loop is reached. */
  writeBytecode(step: number): number {
    const note = (step + Step.BYTECODE) >> 2;
    const { words } = this.arena;
    words[note] = this.translator.bytecodeFor(
      this.translations[words[note]! >> 1]!,
      words[(step + Step.POSITION) >> 2]!,
    );
    if (this.isFull) this.cpu.yield();
    return words[note]!;
  }

  warm(header: number): void {
    if (this.clearIfFull()) return;
    const page = this.pageOf(header)!;
    this.noteCase(page);
    this.jit.warm(this.blockList.blockAt(page, header));
  }

  needlessExit(step: number): void {
    const header = this.blockList.headerOf(step);
    const page = this.pageOf(header);
    if (page) this.jit.needlessExit(this.blockList.blockAt(page, header));
  }

  /** Drops every translation. No block may be running. */
  clear(): void {
    for (const page of [...this.pages.keys()]) this.discard(page);
    this.tally?.beforeClearing();
    this.translations.length = 0;
    this.arena.clear();
    this.translator.clear();
    this.blockList.count = 0;
    this.jit.clear();
  }

  /** Call it before adding to the cache, while no block is running. True if it dropped every translation. */
  clearIfFull(): boolean {
    if (!this.isFull) return false;
    this.clear();
    this.cpu.counters.cacheFlushes++;
    return true;
  }

  private get isFull(): boolean {
    const { bytecode, blocks } = this.limits;
    return this.arena.bytesUsed > bytecode || this.blockList.count >= blocks || this.installer.isFull;
  }

  private pageOf(header: number): CodePage | undefined {
    return this.translations[~this.arena.words[(header + Header.PAGE) >> 2]!];
  }

  /** If a computed jump in this page has just led to the PC, notes that for the JIT. */
  private noteCase({ switches }: CodePage): void {
    const { state } = this.cpu;
    if (switches.size === 0 || state.get(Engine.JUMP_TARGET) !== state.pc) return;
    const cases = switches.get(state.get(Engine.JUMP_SOURCE));
    if (cases && !cases.includes(state.pc & PAGE_MASK)) cases.push(state.pc & PAGE_MASK);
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
    this.tally?.entered(page, virtualPage);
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
      number: this.translations.length,
      ramPage,
      halfwords: new Uint16Array(ram.bytes.buffer, RAM + ramPage * PAGE_SIZE, PAGE_SIZE / 2),
      mode: {
        thumb: state.thumb,
        user: state.user,
        strictAlignment: (state.get(SystemSlot.SCTLR) & Sctlr.A) !== 0,
        bigEndian: (settings & Psr.E) !== 0,
        probed: this.cpu.probe !== undefined,
        counted: this.tally !== undefined,
      },
      breakpoints,
      entryTable: this.arena.allocateEntryTable(),
      covered: code.covered,
      newest: 0,
      newestListed: 0,
      blocks: new Map(),
      itBlocks: undefined,
      switches: new Map(),
      mappedAt: new Set(),
      secondHalf: undefined,
      workBeforeLook: 0,
      live: true,
    };
    this.arena.words[(page.entryTable + ENTRY_TABLE_SOURCE) >> 2] = RAM + ramPage * PAGE_SIZE;
    this.arena.words[(page.entryTable + ENTRY_TABLE_PAGE) >> 2] = page.number;
    this.translations.push(page);
    code.translations.set(key, page);
    return page;
  }

  private fetchSecondHalf(): number | undefined {
    const next = this.fetchPage((this.cpu.state.pc + 2) >>> 0);
    return next?.halfwords[0];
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
    // The running block may be among them. Its steps stay intact for the rest of this instruction.
    this.cpu.yield();
  }

  private unmap({ mappedAt }: CodePage): void {
    for (const virtualPage of mappedAt) this.cpu.mmu.tlb.uncacheFetches(virtualPage);
    mappedAt.clear();
  }

  private discard(ramPage: number): void {
    for (const page of this.pages.get(ramPage)!.translations.values()) {
      page.live = false;
      this.tally?.discarded(page);
      this.unmap(page);
      this.translations[page.number] = undefined;
      this.arena.freeEntryTable(page.entryTable);
      this.jit.release(page);
    }
    this.pages.delete(ramPage);
    this.cpu.ram.unmarkCode(ramPage);
  }
}
