// Drives the machine for a client, by the run loop, by steps or through history, and reports where it stops.
import type { Client, Motion, Stop } from "../../gdbstub/index.ts";
import { UserError } from "../base/user-error.ts";
import { Psr } from "../cpu/state.ts";
import type { History, Task } from "../history/history.ts";
import type { Machine } from "../machine/machine.ts";
import type { Calls } from "./calls.ts";
import { disassembler } from "./disassembler.ts";
import { loopExits } from "./loop-exits.ts";
import { MemoryView } from "./memory.ts";
import type { Stepper } from "./stepper.ts";
import type { Hit } from "./stops/hits.ts";
import type { Stops } from "./stops/index.ts";
import { Travel } from "./travel.ts";

/** The loop that runs the machine in slices, at the pace the user chose. */
export interface Driver {
  start(): void;
  /** Takes effect at once, since it is never called inside a slice. */
  pause(): void;
  /** A slice ended because the machine was stopped, and the loop has paused itself. */
  onStop(listener: () => void): void;
  /** Hands waiting input to the machine, as the loop does between its slices. */
  feed?(): unknown;
}

/** One resumption, from the request to its answer. */
interface Journey {
  readonly motion: Motion;
  readonly client: Client;
  readonly startedAt: number;
  /** The breakpoints that end a free run in the middle of a range step. */
  detour?: { readonly source: object; readonly remove: () => void } | undefined;
  /** The movement through history that is under way. */
  task?: Task<unknown> | undefined;
}

/** Few enough to take some milliseconds, so that Ctrl-C is heard. */
const STEPS_PER_TURN = 10_000;
const TURN_MS = 5;
const TRAP: Stop = { reason: "trap" };
const INTERRUPT: Stop = { reason: "interrupt" };

export class Execution {
  private journey: Journey | undefined;
  private readonly travel: Travel;

  constructor(
    private readonly machine: Pick<Machine, "bus" | "cpu" | "memories">,
    private readonly driver: Driver,
    private readonly stops: Stops,
    private readonly stepper: Stepper,
    private readonly history: History,
    calls: Calls,
  ) {
    this.travel = new Travel(history, stops, stepper, calls);
    driver.onStop(() => this.freeRunStopped());
  }

  resume(motion: Motion, client: Client): void {
    const journey = { motion, client, startedAt: this.machine.cpu.instructions };
    this.journey = journey;
    this.stops.arm();
    if (motion.kind === "continue") {
      if (motion.hitsAgain) this.stops.breakpoints.unpassCurrent();
      this.driver.start();
    } else {
      this.stops.breakpoints.passCurrent();
      if (this.history.scripted) this.perform(journey, this.stepInPast(journey));
      else this.stepOn(journey, false);
    }
  }

  resumeBackwards(kind: "step" | "continue", client: Client): void {
    const journey = { motion: { kind }, client, startedAt: -1 };
    this.journey = journey;
    this.stops.arm();
    if (!this.history.extent) client.print('No history is being kept; "monitor record on" starts it\n');
    this.perform(journey, kind === "step" ? this.travel.stepBackwards() : this.travel.continueBackwards());
  }

  interrupt(): void {
    const end = this.travel.unsearchedUntil?.instructions;
    const advice = '"continue" stops at what it would have found there';
    if (end) this.journey?.client.print(`The search had yet to finish from here to instruction ${end}; ${advice}\n`);
    this.finish(INTERRUPT);
  }

  /** Halts the machine, and gives the client this answer if it awaits one. */
  finish(stop: Stop): void {
    const client = this.journey?.client;
    this.driver.pause();
    this.abandon();
    client?.stopped(stop);
  }

  /** Forgets the resumption, leaving the run loop as it is. True if there was one. */
  abandon(): boolean {
    const { journey } = this;
    journey?.detour?.remove();
    journey?.task?.return(undefined);
    this.journey = undefined;
    return journey !== undefined;
  }

  /** Works at a task in turns. It ends with what stopped it, or with nothing if a live step is to follow. */
  private perform(journey: Journey, task: Task<Hit[] | undefined>): void {
    if (this.journey !== journey) return;
    const began = performance.now();
    let outcome: IteratorResult<void, Hit[] | undefined>;
    // A task cannot be ended from inside itself, as the guest's end would.
    journey.task = undefined;
    try {
      do outcome = task.next();
      while (!outcome.done && this.journey === journey && performance.now() - began < TURN_MS);
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      outcome = { done: true, value: [{ source: error, explain: () => error.message }] };
    }
    if (this.journey !== journey) task.return(undefined);
    else if (!outcome.done) {
      journey.task = task;
      setImmediate(() => this.perform(journey, task));
    } else if (!outcome.value) this.stepOn(journey, false);
    else if (outcome.value.length > 0) this.report(journey, outcome.value);
    else this.finish(TRAP);
  }

  private *stepInPast({ motion }: Journey): Task<Hit[] | undefined> {
    for (;;) {
      const hits = yield* this.travel.stepForwards();
      if (hits?.length !== 0 || !this.isInRange(motion)) return hits;
    }
  }

  private isInRange(motion: Motion): boolean {
    const { pc } = this.machine.cpu.state;
    return motion.kind === "range" && pc >= motion.start && pc < motion.end;
  }

  /**
   * A range that outlasts one turn is a loop, and may be waiting for an interrupt. From then on it is `patient`: the
   * machine runs freely round the loop and through each sleep and handler, and stepping goes on when it is back.
   */
  private stepOn(journey: Journey, patient: boolean): void {
    const { motion } = journey;
    const { cpu } = this.machine;
    const visited = new Set<number>();
    for (let steps = 0; this.journey === journey; steps++) {
      if (steps === STEPS_PER_TURN) {
        this.driver.feed?.();
        setImmediate(() => this.runLoop(journey, visited));
        return;
      }
      const { entersInterrupts } = this.stepper;
      if (patient && steps > 0 && !entersInterrupts && (cpu.waiting || this.stepper.interruptDue)) {
        this.takeDetour(journey, [cpu.state.pc]);
        return;
      }
      visited.add(cpu.state.pc);
      const end = this.stepper.step();
      if (end === "stopped" || end === "off") {
        this.report(journey, this.stops.hits.take());
        return;
      }
      if (!this.isInRange(motion)) this.finish(TRAP);
    }
  }

  private async runLoop(journey: Journey, loop: ReadonlySet<number>): Promise<void> {
    const disassemble = await disassembler();
    if (this.journey !== journey) return;
    const { pc, cpsr } = this.machine.cpu.state;
    const exits = loopExits(loop, (cpsr & Psr.T) !== 0, new MemoryView(this.machine), disassemble);
    if (this.stepper.entersInterrupts || !loop.has(pc) || exits.has(pc)) this.stepOn(journey, true);
    else this.takeDetour(journey, [...exits]);
  }

  /** Runs freely until the code that is being stepped is at one of the addresses. */
  private takeDetour(journey: Journey, addresses: readonly number[]): void {
    const { state } = this.machine.cpu;
    const [mode, sp] = [state.mode, state.words[13]];
    // Another task may run the same code meanwhile, but on a stack of its own.
    const source = { condition: () => state.mode === mode && state.words[13] === sp };
    const removers = addresses.map((address) => this.stops.breakpoints.plant(address, source));
    const remove = () => {
      for (const remover of removers) remover();
    };
    journey.detour = { source, remove };
    this.stops.arm();
    this.driver.start();
  }

  private freeRunStopped(): void {
    const { journey } = this;
    const hits = this.stops.hits.take();
    if (!journey) return;
    const { detour } = journey;
    const others = hits.filter(({ source }) => source !== detour?.source);
    if (!detour || others.length === hits.length || others.length > 0) this.report(journey, others);
    else {
      detour.remove();
      journey.detour = undefined;
      this.stops.arm();
      if (this.isInRange(journey.motion)) this.stepOn(journey, true);
      else this.finish(TRAP);
    }
  }

  private report(journey: Journey, hits: readonly Hit[]): void {
    if (this.journey !== journey) return;
    if (hits.length === 0) {
      // Something else stopped the machine. If that was the guest's end, the news of it comes first.
      setImmediate(() => this.journey === journey && this.finish(TRAP));
      return;
    }
    const stop = this.stopFor(journey, hits);
    const explanations = hits.flatMap(({ explain }) => explain?.() ?? []);
    if (explanations.length === 0) {
      this.finish(stop);
      return;
    }
    // The machine has stopped, so a Ctrl-C that comes while the disassembler loads has nothing more to do.
    this.abandon();
    Promise.allSettled(explanations).then((results) => {
      for (const result of results) {
        journey.client.print(`${result.status === "fulfilled" ? result.value : result.reason}\n`);
      }
      journey.client.stopped(stop);
    });
  }

  private stopFor({ motion, startedAt }: Journey, hits: readonly Hit[]): Stop {
    const own = hits.find(({ stop }) => stop)?.stop;
    if (own || motion.kind === "continue") return own ?? TRAP;
    // GDB would take a plain trap for the end of one of its many steps, and go on without a word.
    return motion.kind === "range" || this.machine.cpu.instructions !== startedAt ? INTERRUPT : TRAP;
  }
}
