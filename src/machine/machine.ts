// The mechanism of a machine: the CPU, bus and clock, and the loop that interleaves instructions and events
// deterministically. It names no block; a chip adds those.

import { EventEmitter } from "node:events";
import {
  CURRENT_REVISION,
  type Reporter,
  type ResetCause,
  revisionHas,
  type Switch,
} from "../../peripherals/kit/index.ts";
import { Cpu, type CpuOptions } from "../cpu/cpu.ts";
import { compilerThread } from "../cpu/jit/background.ts";
import type { SavedCpu } from "../cpu/saved-state.ts";
import { Sctlr, SystemSlot } from "../cpu/system/slots.ts";
import { reserving } from "./address-space.ts";
import { Bus } from "./bus.ts";
import { BusTiming } from "./bus-timing.ts";
import { Clock } from "./clock.ts";
import { CounterWatch } from "./counter-watch.ts";
import { CpuPort } from "./cpu-port.ts";
import { type Diagnostic, type MachineEvents, reporters } from "./events.ts";
import { Inputs } from "./inputs.ts";
import type { Memories } from "./memories.ts";
import { PollSkipper } from "./poll-skipper.ts";
import { ramNoise } from "./ram-noise.ts";
import { ReadStreak } from "./read-streak.ts";
import { RecentAccesses } from "./recent-accesses.ts";
import { type SavedParts, StateStore } from "./state-store.ts";
import { SteadyReads } from "./steady-reads.ts";
import { Wiring } from "./wiring.ts";

export interface MachineOptions {
  readonly engine: CpuOptions["engine"];
  readonly memories: Memories;
  /** Where the CPU starts, with high vectors. */
  readonly resetVector: number;
  /** Of two timers that are due together, the one whose `PART/name` ranks lower fires first. */
  readonly timerRank: (name: string) => number;
}

export interface RunLimits {
  /** The instruction count to stop at. */
  readonly instructions?: number;
  /** The guest time to stop at, give or take the stalls of one instruction. */
  readonly time?: number;
  /** How many instructions to run at most. Those of a polling loop that are skipped do not count. */
  readonly effort?: number;
}

/** Looks at the machine between instructions, at times of its own choice. It changes nothing. */
export interface Sampler {
  /** The guest time of the next look. After a sleep, the look comes when the sleep ends. */
  readonly due: number;
  /** It must move `due` past the present. */
  sample(): void;
}

/** "idle" means asleep with no event to come. "limit" may also come early, so that no call takes long. */
export type RunEnd = "limit" | "idle" | "stopped" | "off";

/** All of a machine's state but its RAM, as plain data. */
export interface MachineState {
  readonly revision: number;
  readonly cpu: SavedCpu;
  readonly skew: number;
  readonly parts: SavedParts;
  /** For a state from a file: the parts that it lacked, which start as at power-on. */
  readonly newParts?: ReadonlySet<string>;
  /** For a state from a file: what the user should be told of it. */
  readonly warning?: string | undefined;
}

const MOST_TURNS = 2000;
const NO_LIMIT = Number.POSITIVE_INFINITY;

export class Machine extends EventEmitter<MachineEvents> {
  readonly memories: Memories;
  readonly cpu: Cpu;
  readonly bus: Bus;
  readonly clock: Clock;
  readonly steadyReads: SteadyReads;
  readonly polls: PollSkipper;
  readonly recent = new RecentAccesses();
  readonly inputs = new Inputs();
  /** Makes what a part of this name reports through. */
  readonly reporter: (part: string) => Reporter;
  /** For adding parts, such as the boot ROM or a user's device, before the first run. */
  readonly wiring: Wiring;
  /** The revision of the model that is in force. Only the replay of an older recording lowers it. */
  revision = CURRENT_REVISION;
  /** Does the work of the code at an address outside RAM, which is how the boot ROM runs. False aborts the fetch. */
  executeRom: (physical: number) => boolean = () => false;
  /** Runs at the end of each reset, with the CPU at the ROM's first instruction. It may load and enter a program. */
  bootstrap: (cause: ResetCause) => void = () => {};
  /** Whether the check for this kind of diagnostic is on. */
  isReported: (kind: Diagnostic["kind"]) => boolean = () => true;
  /** Whether the user has excused this kind of diagnostic, at the instruction that the CPU is at. */
  isExcused: (kind: Diagnostic["kind"]) => boolean = () => false;
  sampler: Sampler | undefined;
  protected readonly port: CpuPort;
  private readonly resetVector: number;
  private noiseSeed: number | undefined;
  private isRunOver = false;
  private readonly store = new StateStore();
  private readonly power = this.store.add("power", () => ({
    off: false,
    pendingReset: null as ResetCause | null,
    idleTime: 0,
  }));

  /** Call `reset` once the blocks are wired. */
  constructor({ engine, memories, resetVector, timerRank }: MachineOptions) {
    super();
    // Each feature may listen for a reset or a restore, and Node warns past ten listeners.
    this.setMaxListeners(Number.POSITIVE_INFINITY);
    this.memories = memories;
    this.resetVector = resetVector;
    const reporter = reporters(
      (name, ...event) => (this as EventEmitter).emit(name, ...event),
      () => this.cpu.state.pc,
      (kind) => this.isReported(kind) && !this.isExcused(kind),
    );
    this.reporter = reporter;
    const port = new CpuPort(this, reporter("CPU"));
    this.port = port;
    const cpu = reserving(() => new Cpu(port, { ramSize: memories.size, engine, background: compilerThread }));
    const clock = new Clock(cpu);
    const bus = new Bus(cpu.ram, memories, clock, reporter("bus"));
    const { recent } = this;
    const timing = new BusTiming(this.store, clock);
    const steady = new SteadyReads(bus, clock, timing, recent);
    const polls = new PollSkipper(cpu, clock, timing, steady);
    const streak = new ReadStreak(cpu, clock, recent, steady, polls);
    const counter = new CounterWatch(cpu, bus, clock, timing, recent, steady);
    port.parts = { cpu, bus, clock, timing, polls, streak, counter, recent };
    const disturb = () => port.disturb();
    for (const event of ["diagnostic", "note", "reset", "restore"] as const) this.on(event, disturb);
    this.inputs.observe(disturb);
    bus.beforeOtherUse = () => port.settle();
    this.steadyReads = steady;
    this.polls = polls;
    this.cpu = cpu;
    this.clock = clock;
    this.bus = bus;
    this.wiring = new Wiring({
      bus,
      clock,
      reporter,
      timerRank,
      has: (name) => this.has(name),
      store: this.store,
      inputs: this.inputs,
      fail: (part, error) => this.fail(part, error),
      cpuIrq: (level) => cpu.setIrq(level),
      cp15Disable: (level) => {
        cpu.state.set(SystemSlot.CP15SDISABLE, Number(level));
      },
      cpuFiq: (level) => cpu.setFiq(level),
      interruptChanged: (interrupt, level) => this.emit("interrupt", interrupt, level),
      endRun: () => this.endRun(),
      idleTime: () => this.power.idleTime,
      requestReset: (cause) => {
        this.power.pendingReset = cause;
        cpu.shorten(0);
      },
      powerOff: () => {
        this.power.off = true;
        cpu.shorten(0);
        this.emit("power-off");
      },
    });
  }

  get isOff(): boolean {
    return this.power.off;
  }

  /** The seed of the noise that RAM started with, if it did not start as zeros. */
  get ramNoise(): number | undefined {
    return this.noiseSeed;
  }

  /** Puts RAM as it is at power-on: all zeros, or noise from a seed. Follow it with a reset or a restore. */
  clearRam(noiseSeed: number | undefined): void {
    this.noiseSeed = noiseSeed;
    this.cpu.ram.restart(noiseSeed === undefined ? undefined : ramNoise(noiseSeed, this.memories));
  }

  /** Whether a change to the model is in force. */
  has(name: Switch): boolean {
    return revisionHas(this.revision, name);
  }

  /** Resets the chip at once; RAM keeps its contents. Not during a run. */
  reset(cause: ResetCause): void {
    const { cpu } = this;
    cpu.reset();
    cpu.state.set(SystemSlot.SCTLR, cpu.state.get(SystemSlot.SCTLR) | Sctlr.V);
    cpu.state.pc = this.resetVector;
    this.store.reset();
    this.clock.refresh();
    for (const { hook } of this.wiring.resetHooks) hook(cause);
    this.bootstrap(cause);
    this.emit("reset", cause);
  }

  /** Ends the current run after this instruction or event. */
  stop(): void {
    this.cpu.stop();
  }

  /** Ends the current run after this instruction or event as if at a limit, so that the host can give an input at once. */
  endRun(): void {
    this.isRunOver = true;
    this.cpu.shorten(0);
  }

  /** However a span of execution is cut into runs, it ends in the same state. Every event that is due has fired. */
  run(limits: RunLimits): RunEnd {
    try {
      return this.runTurns(limits);
    } catch (error) {
      this.fail("The emulator", error);
      return "stopped";
    } finally {
      this.port.settle();
    }
  }

  /** Reports what a part threw. The access or event that it was serving counts as done. */
  fail(part: string, error: unknown): void {
    if (!this.emit("fault", { part, error })) throw error;
  }

  private runTurns({ instructions = NO_LIMIT, time = NO_LIMIT, effort = NO_LIMIT }: RunLimits): RunEnd {
    const { cpu, clock, power, polls, sampler } = this;
    let tiredAt = cpu.instructions + effort;
    cpu.stopped = false;
    this.isRunOver = false;
    clock.horizon = Math.ceil(time);
    for (let turn = 0; ; turn++) {
      this.port.settle();
      if (sampler) {
        if (clock.now >= sampler.due) sampler.sample();
        clock.horizon = Math.min(Math.ceil(time), sampler.due);
      }
      clock.runDue();
      if (power.pendingReset) this.reset(power.pendingReset);
      if (power.off) return "off";
      if (cpu.stopped) return "stopped";
      const limit = Math.min(instructions, tiredAt);
      if (cpu.instructions >= limit || clock.now >= time || turn === MOST_TURNS || this.isRunOver) return "limit";
      const until = Math.min(clock.next, cpu.waiting ? Math.ceil(time) : clock.horizon);
      if (polls.isDue) tiredAt += polls.attempt(instructions, until);
      else if (!cpu.waiting) cpu.run(Math.min(limit, clock.instructionsAt(until)));
      else if (until === NO_LIMIT) return "idle";
      else {
        power.idleTime += until - clock.now;
        clock.skew += until - clock.now;
      }
    }
  }

  /** Not during a run. RAM is saved page by page, through `cpu.ram`. What has not changed is shared with `earlier`. */
  save(earlier?: MachineState): MachineState {
    const { revision, cpu, clock } = this;
    return { revision, cpu: cpu.save(), skew: clock.skew, parts: this.store.save(earlier?.parts) };
  }

  /** What each part's state starts out as. */
  initialParts(): SavedParts {
    return this.store.initial();
  }

  restore({ revision, cpu, skew, parts, newParts, warning }: MachineState): void {
    this.revision = revision;
    this.cpu.restore(cpu);
    this.clock.skew = skew;
    this.store.restore(parts);
    this.clock.refresh();
    for (const { part, hook } of newParts ? this.wiring.resetHooks : []) {
      if (newParts?.has(part.split("/")[0]!)) hook("power-on");
    }
    if (warning) this.emit("note", { level: "warn", part: "Saved state", message: warning });
    this.emit("restore");
  }
}
