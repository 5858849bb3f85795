// The Cortex-A8: its state, memory and engines, and the loop that runs an exact number of instructions.
import { type Counters, zeroedCounters } from "./counters.ts";
import { CodeCache } from "./engine/code-cache.ts";
import { type Core, instantiateCore } from "./engine/core.ts";
import type { HostCalls } from "./engine/host-calls.ts";
import { CACHE_LIMITS, type CacheLimits } from "./engine/limits.ts";
import { itAt, offsetAt, Step } from "./engine/steps.ts";
import type { Tally } from "./engine/tally.ts";
import { optimisedEarly } from "./engine/v8-flags.ts";
import type { BackgroundCompiler } from "./jit/order.ts";
import type { EngineName } from "./jit/thresholds.ts";
import { Engine, PAGE_MASK, Slot } from "./layout.ts";
import { Mmu } from "./mmu/mmu.ts";
import { SlowPath } from "./mmu/slow-path.ts";
import { Tlb } from "./mmu/tlb.ts";
import type { CpuWatcher, DebugHooks, SystemBus } from "./ports.ts";
import type { MemoryProbe } from "./probe/probe.ts";
import { Shadow, shadowEnd } from "./probe/shadow.ts";
import { Ram } from "./ram.ts";
import { restoreRegisters, type SavedCpu, saveRegisters } from "./saved-state.ts";
import { CpuState, Psr } from "./state.ts";
import { resetSystemRegisters } from "./system/cp15.ts";
import { Exceptions, takeException } from "./system/exceptions.ts";

export interface CpuOptions {
  readonly engine: EngineName;
  /** A multiple of 4 KiB. */
  readonly ramSize: number;
  /** Lower limits than the usual ones for the code cache. */
  readonly limits?: Partial<CacheLimits>;
  /** Without one, the CPU compiles on its own thread. */
  readonly background?: BackgroundCompiler;
}

const WASM_PAGE = 0x10000;
const LARGEST_BUDGET = 1 << 29;
const BUDGET = Engine.BUDGET >> 2;
const WITHHELD = Engine.WITHHELD >> 2;
const LEAVE = Engine.LEAVE >> 2;
const IT = Slot.IT >> 2;
const PENDING = Slot.PENDING >> 2;

export class Cpu {
  readonly state: CpuState;
  readonly ram: Ram;
  readonly mmu: Mmu;
  readonly shadow: Shadow;
  readonly hooks: DebugHooks = {};
  /** Replaced by `watch`, never changed, so that a watcher may leave while it is being told. */
  watchers: readonly CpuWatcher[] = [];
  readonly counters = zeroedCounters();
  /** While set, no interrupt is taken, as for a debugger's single step. */
  interruptsHeld = false;
  /** Set when a hook or `stop` ends a run. Whoever runs the CPU clears it. */
  stopped = false;
  /** Set it with `attachProbe`. */
  probe: MemoryProbe | undefined;
  private readonly words: Int32Array;
  private readonly code: CodeCache;
  private readonly makeCore: () => Core;
  private core: Core;
  /** The instruction count at which the budget will be spent, including the part that `yield` or `shorten` withheld. */
  private budgetEnd = 0;
  private limit = 0;
  /** 1 while an instruction is in a host call. It has been taken from the budget by then, but has not retired. */
  private inInstruction = 0;
  private rareSettings = 0;

  constructor(
    readonly bus: SystemBus,
    options: CpuOptions,
  ) {
    const pages = Math.ceil(shadowEnd(options.ramSize) / WASM_PAGE);
    const memory = new WebAssembly.Memory({ initial: pages, maximum: pages });
    const tlb = new Tlb(memory.buffer);
    this.words = new Int32Array(memory.buffer);
    this.words[Engine.ONES >> 2] = -1;
    this.state = new CpuState(memory.buffer, () => this.contextChanged());
    this.ram = new Ram(memory.buffer, options.ramSize, tlb);
    this.shadow = new Shadow(memory.buffer, options.ramSize);
    this.mmu = new Mmu(this.state, tlb, bus, this.ram);
    this.code = new CodeCache(this, memory, options.engine, { ...CACHE_LIMITS, ...options.limits }, options.background);
    const slowPath = new SlowPath(this, memory.buffer);
    const { routines } = this.code.arena;
    const calls: HostCalls = {
      prepare: () => void this.code.prepare(),
      warm: (header) => this.code.warm(header),
      link: (site, entry, entryTable) => this.code.installer.linker.link(site, entry, entryTable),
      needlessExit: (step) => this.code.needlessExit(step),
      writeBytecode: (step) => this.code.writeBytecode(step),
      open: (address, access) => {
        this.enterHost();
        const host = slowPath.open(address >>> 0, access);
        this.leaveHost();
        return host;
      },
      commit: () => {
        this.enterHost();
        slowPath.commit();
        this.leaveHost();
      },
      readDevice: (physical, size) => {
        this.enterHost();
        this.counters.slowTransfers++;
        const value = bus.read(physical >>> 0, size) | 0;
        this.leaveHost();
        return value;
      },
      writeDevice: (physical, size, value) => {
        this.enterHost();
        this.counters.slowTransfers++;
        bus.write(physical >>> 0, size, value >>> 0);
        this.leaveHost();
      },
      routine: (routine, a, b) => {
        this.enterHost();
        this.counters.routines++;
        routines[routine]!(this, a >>> 0, b >>> 0);
        this.leaveHost();
      },
    };
    this.makeCore = () =>
      optimisedEarly(() =>
        instantiateCore(memory, this.code.installer.table, calls, this.probe && this.shadow, this.tally !== undefined),
      );
    this.core = this.makeCore();
    this.code.installer.functions = this.core.functions;
    this.reset();
  }

  /** Instructions retired since power-on. One that aborts or fails its condition counts; taking an interrupt does not. */
  get instructions(): number {
    return this.budgetEnd - this.words[BUDGET]! - this.words[WITHHELD]! - this.inInstruction;
  }

  /**
   * Grows whenever the CPU does something that its registers, RAM and the bus's reads and writes do not show: it calls
   * a hook or a watcher, looks at the time or the instruction count, or fills the TLB. It may grow at other times too.
   */
  get sideEffects(): number {
    return this.counters.routines + this.counters.exceptions + this.mmu.walks;
  }

  /** Asleep in WFI, with no interrupt line raised. */
  get waiting(): boolean {
    return this.state.get(Slot.WAITING) !== 0 && this.words[PENDING] === 0;
  }

  set waiting(waiting: boolean) {
    this.state.set(Slot.WAITING, waiting ? 1 : 0);
    if (waiting) this.yield();
  }

  /**
   * Puts the CPU in its reset state, with the PC at 0. RAM and the instruction count are kept. Do not call it during a
   * run.
   */
  reset(): void {
    this.state.clear();
    resetSystemRegisters(this.state);
    this.mmu.restore(new Int32Array(0));
    this.contextChanged();
  }

  setIrq(level: boolean): void {
    this.setLine(Psr.I, level);
  }

  setFiq(level: boolean): void {
    this.setLine(Psr.F, level);
  }

  /**
   * Runs until `instructions` reaches `limit`, the CPU waits for an interrupt, or it is stopped. If a device or a hook
   * throws, the instruction that called it has not begun as far as the CPU goes, and the CPU can be run again.
   */
  run(limit: number): void {
    const { words } = this;
    this.limit = Math.ceil(limit);
    while (this.budgetEnd < this.limit && !this.stopped && !this.waiting) {
      this.state.set(Slot.WAITING, 0);
      const unmasked = this.unmaskedInterrupts;
      if (unmasked) takeException(this, unmasked & Psr.F ? Exceptions.fiq : Exceptions.irq);
      if (this.stopped) break;
      this.code.clearIfFull();
      words[BUDGET] = Math.min(this.limit - this.budgetEnd, LARGEST_BUDGET);
      this.budgetEnd += words[BUDGET]!;
      try {
        if (words[IT] !== 0) this.finishItBlock();
        this.core.dispatch();
      } finally {
        this.closeBudget();
      }
    }
  }

  /** Counts instructions as retired without running them. Do not call it during a run. */
  skip(instructions: number): void {
    this.budgetEnd += instructions;
    this.counters.instructionsSkipped += instructions;
  }

  /** Brings the current run's limit forward. The current instruction always completes. */
  shorten(limit: number): void {
    if (limit >= this.limit) return;
    this.limit = Math.ceil(limit);
    const { words } = this;
    const excess = Math.min(this.budgetEnd - words[WITHHELD]! - this.limit, words[BUDGET]!);
    if (excess <= 0) return;
    words[BUDGET]! -= excess;
    words[WITHHELD]! += excess;
  }

  /** Ends the run after the current instruction. */
  stop(): void {
    this.stopped = true;
    this.yield();
  }

  /** Returns the function that ends it. */
  watch(watcher: CpuWatcher): () => void {
    this.watchers = [...this.watchers, watcher];
    return () => {
      this.watchers = this.watchers.filter((other) => other !== watcher);
    };
  }

  /** Breakpoints at virtual addresses; replaces the earlier set. They apply from the next instruction on. */
  setBreakpoints(addresses: Iterable<number>): void {
    this.code.setBreakpoints(addresses);
    this.yield();
  }

  /** Empties the fast tables, so that the next access to each page asks `hooks.watchesPage` again. */
  refreshWatches(): void {
    this.mmu.tlb.uncacheAll();
  }

  /** Replaces the probe, or removes it. All code is then translated afresh. Do not call it during a run. */
  attachProbe(probe: MemoryProbe | undefined): void {
    this.probe = probe;
    this.ram.probe = probe;
    this.translateAfresh();
  }

  get tally(): Tally | undefined {
    return this.code.tally;
  }

  /** Counts each instruction's runs from now on. Do not call it during a run. */
  attachTally(tally: Tally): void {
    this.code.clear();
    this.code.tally = tally;
    this.watch(tally);
    this.translateAfresh();
  }

  statistics(): Counters {
    const wide = (address: number) => this.state.get(address) + this.state.get(address + 4) * 2 ** 32;
    return {
      ...this.counters,
      instructionsInterpreted: wide(Engine.INTERPRETED),
      dispatches: wide(Engine.DISPATCHES),
      sideExits: wide(Engine.SIDE_EXITS),
      tableWalks: this.mmu.walks,
      codeBytes: this.code.arena.bytesUsed,
    };
  }

  /** Saves everything but RAM. Do not call it during a run. */
  save(): SavedCpu {
    return { instructions: this.instructions, ...saveRegisters(this.state), tlb: this.mmu.tlb.save() };
  }

  restore(saved: SavedCpu): void {
    this.budgetEnd = saved.instructions;
    restoreRegisters(this.state, saved);
    this.mmu.restore(saved.tlb);
    this.contextChanged();
  }

  // The methods below are for routines, the slow path and the code cache.

  /**
   * Goes back to the run loop after the current instruction, to check for interrupts and look up the next code again.
   */
  yield(): void {
    this.words[WITHHELD]! += this.words[BUDGET]!;
    this.words[BUDGET] = 0;
  }

  /** Retires the current instruction, if any, and continues at `address` with the IT state as it now stands. */
  redirect(address: number): void {
    this.state.pc = address;
    if (this.inInstruction) this.words[LEAVE] = 1;
    this.inInstruction = 0;
    if (this.words[IT] !== 0) this.yield();
  }

  /** Abandons the current instruction as if it had not begun. */
  restartInstruction(): void {
    this.words[BUDGET]!++;
    this.code.tally?.restarted();
    this.redirect(this.state.pc);
  }

  stopBeforeInstruction(): void {
    this.restartInstruction();
    this.stop();
  }

  /**
   * Counts a fetch that aborts, or that the bus serves, as one instruction. Otherwise time would stand still in a loop
   * of such fetches.
   */
  countFetchAsInstruction(): void {
    this.yield();
    this.words[WITHHELD]!--;
  }

  /** Call after changing the CPSR or SCTLR. */
  contextChanged(): void {
    if (this.state.user) this.mmu.enteringUserMode();
    if (this.unmaskedInterrupts) this.yield();
    if (this.code.rareSettings === this.rareSettings) return;
    this.rareSettings = this.code.rareSettings;
    this.mmu.tlb.uncacheAll();
    this.yield();
  }

  private translateAfresh(): void {
    this.core = this.makeCore();
    this.code.installer.functions = this.core.functions;
    this.code.clear();
    this.mmu.tlb.uncacheAll();
  }

  private get unmaskedInterrupts(): number {
    return this.interruptsHeld ? 0 : this.words[PENDING]! & ~this.state.get(Slot.CONTROL);
  }

  private setLine(line: number, level: boolean): void {
    this.words[PENDING] = level ? this.words[PENDING]! | line : this.words[PENDING]! & ~line;
    if (this.unmaskedInterrupts) this.yield();
  }

  private closeBudget(): void {
    const { words } = this;
    this.budgetEnd = this.instructions;
    words[BUDGET] = 0;
    words[WITHHELD] = 0;
    // These two are set only if a host call threw.
    words[LEAVE] = 0;
    this.inInstruction = 0;
  }

  private finishItBlock(): void {
    const step = this.code.prepare();
    if (step === undefined) {
      this.yield();
      return;
    }
    this.state.set(Engine.PAGE_BASE, this.state.pc & ~PAGE_MASK);
    this.words[IT] = 0;
    this.core.interpret(step);
  }

  private enterHost(): void {
    const { words } = this;
    const position = words[(words[Engine.CURRENT >> 2]! + Step.POSITION) >> 2]!;
    words[Slot.PC >> 2] = words[Engine.PAGE_BASE >> 2]! + offsetAt(position);
    words[IT] = itAt(position);
    this.inInstruction = 1;
  }

  private leaveHost(): void {
    if (this.inInstruction) this.words[IT] = 0;
    this.inInstruction = 0;
  }
}
