// Skips a loop that polls registers. If one turn leaves the CPU, RAM and the devices as it found them, so will every
// turn until the next event, and only the instruction count and the time need to move on.
import { LONGEST_SKIPPED_TURN, SECOND } from "../../peripherals/kit/index.ts";
import type { Cpu } from "../cpu/cpu.ts";
import { saveRegisters } from "../cpu/saved-state.ts";
import type { MmioAccess, PollTurn } from "./bus.ts";
import type { BusTiming } from "./bus-timing.ts";
import type { Clock } from "./clock.ts";
import { isUnchanged } from "./plain-data.ts";
import { REMEMBERED_ACCESSES } from "./recent-accesses.ts";
import type { SteadyReads } from "./steady-reads.ts";

type CpuView = Pick<
  Cpu,
  | "hooks"
  | "instructions"
  | "probe"
  | "ram"
  | "run"
  | "shorten"
  | "sideEffects"
  | "skip"
  | "state"
  | "stopped"
  | "tally"
  | "waiting"
>;

/** Reads with no write between them before an attempt. Each attempt that does not pay doubles the number. */
const LEAST_PATIENCE = 32;
const MOST_PATIENCE = 1 << 17;
/** An attempt takes the host about as long as this many nanoseconds of polling would. */
const WORTHWHILE = 50_000;
/** A run with fewer instructions left, such as a step, has too few turns to skip. */
const FEWEST_INSTRUCTIONS = 500;
/** The most that one turn may read from devices, and the most pages that it may write to. */
const MOST_READS = REMEMBERED_ACCESSES;
const MOST_PAGES = 8;
/** This bounds a run that has no limit. */
const LONGEST_SKIP = SECOND;
const CORE_REGISTERS = 16;

/** What is noted while the CPU runs a few turns under watch. */
interface Attempt {
  /** The instruction count and the time that it must stay short of. */
  readonly limit: number;
  readonly until: number;
  readonly nextEvent: number;
  readonly sideEffects: number;
  /** How many the latest turn has made. */
  reads: number;
}

export class PollSkipper {
  /** Whether the CPU has ended its run so that `attempt` can be called. */
  isDue = false;
  /** Whether the CPU is in a loop that no event will end, so that only the host can. */
  isEndless = false;
  /** Until the next attempt. */
  readsLeft = LEAST_PATIENCE;
  private patience = LEAST_PATIENCE;
  /** Undefined as soon as it has failed. */
  private current: Attempt | undefined;

  constructor(
    private readonly cpu: CpuView,
    private readonly clock: Clock,
    private readonly timing: Pick<BusTiming, "phase">,
    private readonly steady: SteadyReads,
  ) {}

  /** Call it before each of the CPU's reads outside RAM. */
  beforeRead(access: MmioAccess): void {
    if (--this.readsLeft < 0) this.examine(access);
  }

  /** Something has happened that is no part of a poll, such as a write to a device or a report. */
  disturb(): void {
    this.readsLeft = this.patience;
    this.current = undefined;
    this.isDue = false;
    this.isEndless = false;
  }

  /**
   * Runs a few turns, and skips as many more as it can, going no further than an instruction count and a time. Returns
   * how many instructions it skipped. Not during a run.
   */
  attempt(limit: number, until: number): number {
    const { cpu, clock } = this;
    const { now: began } = clock;
    this.isDue = false;
    // The loop is not to blame for a run that is about to end.
    if (until - began < WORTHWHILE || limit - cpu.instructions < FEWEST_INSTRUCTIONS) {
      this.readsLeft = this.patience;
      return 0;
    }
    const attempt = { limit, until, nextEvent: clock.next, sideEffects: cpu.sideEffects, reads: 0 };
    this.current = attempt;
    this.readsLeft = 0;
    const turn = this.findTurn(attempt);
    const turns = turn ? this.skip(attempt, turn) : 0;
    if (turn && turns * turn.nanoseconds >= WORTHWHILE) this.patience = LEAST_PATIENCE;
    else this.backOff();
    this.disturb();
    this.isEndless = turns > 0 && clock.next === Number.POSITIVE_INFINITY;
    return turn ? turns * turn.instructions : 0;
  }

  private backOff(): void {
    this.patience = Math.min(this.patience * 2, MOST_PATIENCE);
  }

  private examine(access: MmioAccess): void {
    const { current, cpu } = this;
    if (!cpu.probe && !cpu.hooks.watchesPage && this.steady.includes(access)) {
      if (current) current.reads++;
      else this.isDue = true;
      cpu.shorten(0);
    } else {
      if (!current) this.backOff();
      this.disturb();
    }
  }

  private findTurn(attempt: Attempt): PollTurn | undefined {
    const { cpu, timing } = this;
    const { words } = cpu.state;
    const first = words.slice(0, CORE_REGISTERS);
    const looksSame = () => first.every((word, index) => word === words[index]);
    // Most loops fail this first test, which is cheap.
    if (!this.runTurn(attempt, looksSame)) return undefined;
    const proven = this.runUnchangingTurn(attempt, looksSame);
    if (!proven) return undefined;
    // One more turn brings whatever remembers recent reads into step with the loop.
    const [{ phase }, end] = [timing, cpu.instructions + proven.instructions];
    const turn = this.runTurn(attempt, () => cpu.instructions === end);
    return timing.phase === phase ? turn : undefined;
  }

  private runUnchangingTurn(attempt: Attempt, looksSame: () => boolean): PollTurn | undefined {
    const { ram, state } = this.cpu;
    const registers = saveRegisters(state);
    const pages = new Map<number, Uint8Array>();
    ram.watchWrites((page) => {
      if (pages.has(page)) return;
      if (pages.size < MOST_PAGES) pages.set(page, ram.page(page).slice());
      else this.disturb();
    });
    const isSame = () =>
      looksSame() &&
      [...pages].every(([page, bytes]) => Buffer.compare(bytes, ram.page(page)) === 0) &&
      isUnchanged(saveRegisters(state), registers);
    try {
      return this.runTurn(attempt, isSame);
    } finally {
      ram.watchWrites(undefined);
    }
  }

  /** Runs from one read to the next until `isBack`. Undefined if anything but steady reads happens on the way. */
  private runTurn(attempt: Attempt, isBack: () => boolean): PollTurn | undefined {
    const { cpu, clock } = this;
    const [start, began] = [cpu.instructions, clock.now];
    const until = Math.min(attempt.until, began + LONGEST_SKIPPED_TURN);
    attempt.reads = 0;
    do {
      cpu.run(Math.min(attempt.limit, clock.instructionsAt(until)));
      const hasEnded = cpu.instructions >= attempt.limit || clock.now >= until || cpu.stopped || cpu.waiting;
      const isQuiet = cpu.sideEffects === attempt.sideEffects && clock.next === attempt.nextEvent;
      if (hasEnded || !isQuiet || this.current !== attempt || attempt.reads > MOST_READS) return undefined;
    } while (!isBack());
    return {
      reads: attempt.reads,
      instructions: cpu.instructions - start,
      nanoseconds: clock.now - began,
      began,
    };
  }

  /** Returns how many turns it skipped. */
  private skip(attempt: Attempt, proven: PollTurn): number {
    const { cpu, clock } = this;
    const { limit, until } = attempt;
    let turn: PollTurn | undefined = proven;
    let turns = Math.min(
      Math.floor((limit - cpu.instructions) / turn.instructions),
      Math.floor((Math.min(until, clock.now + LONGEST_SKIP) - clock.now) / turn.nanoseconds),
      this.steady.turnsToSpare(turn),
    );
    if (cpu.tally && turns > 0) {
      // One of the turns is run after all, and its instructions are counted once for each.
      if (turns === 1) return 0;
      const end = cpu.instructions + turn.instructions;
      turn = cpu.tally.weighted(turns--, () => this.runTurn(attempt, () => cpu.instructions === end));
      if (!turn) return 0;
    }
    cpu.skip(turns * turn.instructions);
    clock.skew += turns * (turn.nanoseconds - turn.instructions);
    this.steady.makeUpFor(turn, turns);
    return turns;
  }
}
