// Drives the machine for a client, by the run loop, by steps or through history, and reports where it stops.
import type { Client, Focus, Motion, Stop } from "../../gdbstub/index.ts";
import { UserError } from "../base/user-error.ts";
import { Psr } from "../cpu/state.ts";
import type { History, Task } from "../history/history.ts";
import type { Machine } from "../machine/machine.ts";
import type { Calls } from "./calls.ts";
import { disassembler } from "./disassembler.ts";
import { LIBRARIES_CHANGED } from "./libraries.ts";
import { loopExits } from "./loop-exits.ts";
import { MemoryView } from "./memory.ts";
import { REGISTERS_BY_NAME } from "./registers.ts";
import type { Stepper } from "./stepper.ts";
import type { Hit } from "./stops/hits.ts";
import type { Stops } from "./stops/index.ts";
import type { Threads } from "./threads.ts";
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
  /** Passes on the output gathered so far. */
  flush?(): void;
  /** Keeps the machine still, though it counts as running. Returns the function that lets go. */
  hold(): () => void;
  /** Makes a loop that waits for a sleeping guest look at it again. */
  wake(): void;
}

/** One resumption, from the request to its answer. */
interface Journey {
  readonly motion: Motion;
  readonly client: Client;
  readonly startedAt: number;
  /** Absent while the core is the only thread. */
  readonly focus: Focus | undefined;
  /** The breakpoints that end a free run in the middle of a step. */
  detour?: { readonly source: object; readonly remove: () => void } | undefined;
  /** The detour lasts until the sleeper that is to be stepped wakes. */
  awaitsCore?: boolean;
  /** The movement through history that is under way. */
  task?: Task<unknown> | undefined;
}

/** Few enough to take some milliseconds, so that Ctrl-C is heard. */
const STEPS_PER_TURN = 10_000;
const TURN_MS = 5;
const PC = REGISTERS_BY_NAME.get("pc")!.number;
const TRAP: Stop = { reason: "trap" };
const INTERRUPT: Stop = { reason: "interrupt" };

export class Execution {
  /** Gets what stopped a run that no client asked for. */
  onUnclaimedStop: ((hits: readonly Hit[]) => void) | undefined;
  private journey: Journey | undefined;
  private readonly travel: Travel;

  constructor(
    private readonly machine: Pick<Machine, "bus" | "cpu" | "memories">,
    private readonly driver: Driver,
    private readonly stops: Stops,
    private readonly stepper: Stepper,
    private readonly history: History,
    private readonly threads: Threads,
    calls: Calls,
  ) {
    this.travel = new Travel(history, stops, stepper, calls);
    driver.onStop(() => this.freeRunStopped());
    // One core cannot keep the other threads still, so they run, and pass the client's breakpoints and watchpoints.
    stops.addFilter(
      ({ kind }) => kind === "bus-watchpoint" || !this.journey?.focus?.alone || this.hasCore(this.journey),
    );
  }

  resume(motion: Motion, client: Client, focus?: Focus): void {
    const journey = this.begin(motion, client, this.machine.cpu.instructions, focus);
    if (motion.kind === "continue") {
      if (motion.hitsAgain) this.stops.breakpoints.unpassCurrent();
      this.driver.start();
      return;
    }
    const wakesAt = journey.focus && this.threads.sleeper(journey.focus.thread)?.readRegister(PC);
    if (wakesAt === undefined) this.step(journey);
    else {
      this.plantDetour(journey, [Number(wakesAt)], () => this.hasCore(journey));
      journey.awaitsCore = true;
      this.driver.start();
    }
  }

  resumeBackwards(kind: "step" | "continue", client: Client, focus?: Focus): void {
    const journey = this.begin({ kind }, client, -1, focus);
    if (!this.history.extent) client.print('No history is being kept; "monitor record on" starts it\n');
    const leftAt = kind === "step" && !this.hasCore(journey) ? this.threads.switchAddress : undefined;
    if (leftAt !== undefined) this.plantDetour(journey, [leftAt], () => this.hasCore(journey));
    const isOneStep = kind === "step" && leftAt === undefined;
    this.perform(journey, isOneStep ? this.travel.stepBackwards() : this.travel.continueBackwards());
  }

  /** Whether the client awaits a stop. */
  get isUnderWay(): boolean {
    return this.journey !== undefined;
  }

  /** Whether a movement through history is under way, which a change to the machine would upset. */
  get isTravelling(): boolean {
    return this.journey?.task !== undefined;
  }

  interrupt(): void {
    const end = this.travel.unsearchedUntil?.instructions;
    const advice = '"continue" stops at what it would have found there';
    if (end) this.journey?.client.print(`The search had yet to finish from here to instruction ${end}; ${advice}\n`);
    this.finish(INTERRUPT);
  }

  /** Halts the machine, and gives the client this answer if it awaits one. */
  finish(stop: Stop): void {
    const { journey } = this;
    this.driver.pause();
    this.abandon();
    if (journey) this.answer(journey, stop, stop === TRAP && journey.motion.kind !== "continue");
  }

  /** Forgets the resumption, leaving the run loop as it is. True if there was one. */
  abandon(): boolean {
    const { journey } = this;
    journey?.detour?.remove();
    journey?.task?.return(undefined);
    this.journey = undefined;
    return journey !== undefined;
  }

  private begin(motion: Motion, client: Client, startedAt: number, wanted: Focus | undefined): Journey {
    const { threads } = this;
    const isKnown = wanted && threads.provider && threads.has(wanted.thread);
    const running = threads.provider && { thread: threads.running(), alone: false };
    this.journey = { motion, client, startedAt, focus: isKnown ? wanted : running };
    this.stops.arm();
    return this.journey;
  }

  /** Whether the thread that the client resumed is the running one. */
  private hasCore({ focus }: Journey): boolean {
    return !focus || focus.thread === this.threads.running();
  }

  /**
   * GDB expects a step to end in the thread that it stepped, even if that thread has gone to sleep meanwhile. After a
   * stop for the libraries it resumes the thread that it was told of, so that must be the stepped one too.
   */
  private answer(journey: Journey, stop: Stop, endsStep: boolean): void {
    const { client, focus, motion } = journey;
    const { reason } = stop;
    if (reason !== "exit" && reason !== "libraries") {
      for (const note of this.stops.notesOn(endsStep ? "step" : reason)) client.print(`${note}\n`);
    }
    const staysInFocus = focus?.alone || endsStep || (reason === "libraries" && motion.kind !== "continue");
    client.stopped(stop, focus && staysInFocus && this.threads.sleeper(focus.thread) ? focus.thread : undefined);
  }

  private step(journey: Journey): void {
    this.stops.breakpoints.passCurrent();
    if (this.history.scripted) this.perform(journey, this.stepInPast(journey));
    else this.stepOn(journey, false);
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

  private *stepInPast(journey: Journey): Task<Hit[] | undefined> {
    for (;;) {
      const hits = yield* this.travel.stepForwards();
      if (hits?.length !== 0 || !this.isInRange(journey)) return hits;
    }
  }

  private isInRange(journey: Journey): boolean {
    const { motion } = journey;
    const { pc } = this.machine.cpu.state;
    return motion.kind === "range" && pc >= motion.start && pc < motion.end && this.hasCore(journey);
  }

  /**
   * A range that outlasts one turn is a loop, and may be waiting for an interrupt. From then on it is `patient`: the
   * machine runs freely round the loop and through each sleep and handler, and stepping goes on when it is back.
   */
  private stepOn(journey: Journey, patient: boolean): void {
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
      if (!this.isInRange(journey)) this.finish(TRAP);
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
    this.plantDetour(journey, addresses, () => state.mode === mode && state.words[13] === sp);
    this.driver.start();
  }

  private plantDetour(journey: Journey, addresses: readonly number[], condition: () => boolean): void {
    const source = { condition };
    const removers = addresses.map((address) => this.stops.breakpoints.plant(address, source));
    const remove = () => {
      for (const remover of removers) remover();
    };
    journey.detour = { source, remove };
    this.stops.arm();
  }

  private freeRunStopped(): void {
    const { journey } = this;
    const hits = this.stops.hits.take();
    if (!journey) {
      this.onUnclaimedStop?.(hits);
      return;
    }
    const { detour } = journey;
    const others = hits.filter(({ source }) => source !== detour?.source);
    if (!detour || others.length === hits.length || others.length > 0) this.report(journey, others);
    else {
      detour.remove();
      journey.detour = undefined;
      this.stops.arm();
      const { awaitsCore } = journey;
      journey.awaitsCore = false;
      if (awaitsCore) this.step(journey);
      else if (this.isInRange(journey)) this.stepOn(journey, true);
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
      this.answer(journey, stop, false);
    });
  }

  private stopFor({ motion, startedAt, detour }: Journey, hits: readonly Hit[]): Stop {
    const hasMoved = this.machine.cpu.instructions !== startedAt;
    const others = hits.filter(({ stop }) => stop !== LIBRARIES_CHANGED);
    if (others.length === 0) return motion.kind === "continue" || detour || !hasMoved ? LIBRARIES_CHANGED : TRAP;
    const own = others.find(({ stop }) => stop)?.stop;
    if (own) return own;
    if (others.every(({ source }) => source === detour?.source)) return TRAP;
    // GDB would take a plain trap for the end of one of its many steps, and go on without a word.
    return motion.kind === "range" || (motion.kind === "step" && hasMoved) ? INTERRUPT : TRAP;
  }
}
