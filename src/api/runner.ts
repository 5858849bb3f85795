// Runs a machine towards a goal. The session's own loop cuts a run by the wall clock; this one cuts it by guest time and
// instructions alone, so that typed input arrives on the same instruction on every host.
import { setImmediate as nextTurn } from "node:timers/promises";
import { SECOND } from "../../peripherals/kit/index.ts";
import { printable } from "../base/printable.ts";
import { Activity } from "../session/activity.ts";
import { currentCrash } from "../session/reports.ts";
import type { Session } from "../session/session.ts";
import type { Callbacks } from "./callbacks.ts";
import { Gr8Error } from "./error.ts";
import type { ErrorCode } from "./public.d.ts";
import type { Transcript } from "./transcript.ts";

export interface Goal<Result> {
  /** Completes "waiting for". */
  readonly name: string;
  /** Whose last lines an error shows. */
  readonly transcript: Transcript;
  /** Nanoseconds of guest time. */
  readonly limit: number;
  /** The result of using up the limit, if that is no failure. */
  readonly atLimit?: { readonly result: Result };
  readonly signal: AbortSignal | undefined;
  /** Calls `reach` when the goal is met, perhaps at once. Returns the function that ends the watch. */
  watch(reach: (result: Result) => void): () => void;
}

const STRIDE = 100_000;
/** While a UART holds input, a sleeping guest is looked at this often to give it more. */
const FEEDING_INTERVAL = SECOND / 1000;
const TURN_MS = 10;
const QUOTED_LINES = 10;
const QUOTED_CHARACTERS = 1000;

export class Runner {
  /** Set once the guest has ended, until the machine is reset or restored. */
  exitStatus: number | undefined;
  /** The latest warning that was logged, which often says why a guest is stuck. */
  warning: string | undefined;
  isClosed = false;
  private readonly activity: Activity;
  /** One for all runs, so that the debugger remembers having stopped the next instruction for it. */
  private readonly breakpoint = {};
  private onBreakpoint: (() => void) | undefined;
  /** What one of our models threw last. */
  private fault: unknown;
  private onExit: ((status: number) => void) | undefined;

  constructor(
    private readonly session: Session,
    private readonly callbacks: Callbacks,
  ) {
    this.activity = new Activity(session);
    session.outlivesFaults = true;
    session.machine.on("fault", ({ error }) => {
      this.fault = error;
    });
    session.outlivesGuest = (status) => {
      this.exitStatus = status;
      this.onExit?.(status);
      session.debugger.exited(status);
      return true;
    };
    for (const event of ["reset", "restore"] as const) {
      session.machine.on(event, () => {
        this.exitStatus = undefined;
      });
    }
  }

  awaitExit(reach: (status: number) => void): () => void {
    this.onExit = reach;
    if (this.exitStatus !== undefined) reach(this.exitStatus);
    return () => {
      this.onExit = undefined;
    };
  }

  /** `locate` is asked again whenever a program relocates itself. */
  awaitAddress(locate: () => number, reach: () => void): () => void {
    const { symbols, stops } = this.session.debugger;
    let remove = stops.breakpoints.plant(locate(), this.breakpoint);
    const stopFollowing = symbols.onMove(() => {
      remove();
      remove = stops.breakpoints.plant(locate(), this.breakpoint);
      stops.breakpoints.arm();
    });
    this.onBreakpoint = reach;
    return () => {
      this.onBreakpoint = undefined;
      stopFollowing();
      remove();
    };
  }

  async run<Result>(goal: Goal<Result>): Promise<Result> {
    const { machine, loop } = this.session;
    const { stops } = this.session.debugger;
    const deadline = machine.clock.now + goal.limit;
    let reached: { readonly result: Result } | undefined;
    const endWatch = goal.watch((result) => {
      reached ??= { result };
      machine.stop();
    });
    try {
      stops.arm();
      while (!reached) {
        if (this.exitStatus !== undefined)
          throw this.failure("guest-ended", `The guest ended with status ${this.exitStatus}`, goal);
        if (machine.clock.now >= deadline) {
          if (goal.atLimit) return goal.atLimit.result;
          throw this.failure("time-limit", `${(goal.limit * 1000) / SECOND} ms of guest time went by`, goal);
        }
        if (goal.signal?.aborted) throw new Aborted(goal.signal.reason);
        if (!this.advance(deadline)) await nextTurn();
        // The news of a guest's end comes in a microtask.
        else await Promise.resolve();
        if (this.isClosed) throw new Gr8Error("closed", `The machine was closed while waiting for ${goal.name}`);
        loop.flush();
        this.callbacks.rethrow();
        if (machine.isOff && this.exitStatus === undefined) this.session.outlivesGuest(0);
        const hits = stops.hits.take();
        if (hits.some(({ source }) => source === this.breakpoint)) this.onBreakpoint?.();
        const fault = hits.find(({ source }) => source === this.session);
        if (fault) throw new Gr8Error("internal", await fault.explain!(), { cause: this.fault });
        const caught = hits.find(({ explain }) => explain);
        if (caught && !reached) throw new Gr8Error("stopped", await caught.explain!());
      }
      return reached.result;
    } finally {
      endWatch();
    }
  }

  /** Runs for one turn of the event loop. True if the machine stopped. */
  private advance(deadline: number): boolean {
    const { machine, loop } = this.session;
    const { cpu, clock, soc } = machine;
    const began = performance.now();
    do {
      loop.feed();
      const time = soc.uarts.some(({ waiting }) => waiting > 0) ? clock.now + FEEDING_INTERVAL : deadline;
      const end = loop.subject.run({ instructions: cpu.instructions + STRIDE, time: Math.min(time, deadline) });
      if (end === "stopped" || end === "off") return true;
      loop.flush();
    } while (clock.now < deadline && !cpu.stopped && performance.now() - began < TURN_MS);
    return false;
  }

  private failure(code: ErrorCode, what: string, { name, transcript }: Goal<unknown>): Gr8Error {
    const place = this.session.debugger.places.name(this.session.machine.cpu.state.pc);
    const crash = currentCrash(this.session);
    const output = transcript.text.slice(-QUOTED_CHARACTERS).trimEnd();
    const quoted = output.split("\n").slice(-QUOTED_LINES);
    const lines = [
      `${what} while waiting for ${name}. ${code === "time-limit" ? this.activity.describe() : `The CPU is at ${place}`}.`,
      ...(crash ? [crash] : []),
      ...(this.warning && this.warning !== crash ? [`The last warning: ${this.warning}`] : []),
      `${transcript.line.name} has printed${output ? ", at the end:" : " nothing."}`,
      ...(output ? quoted.map((line) => `  ${line}`) : []),
    ];
    return new Gr8Error(code, lines.map(printable).join("\n"));
  }
}

/** Carries a signal's reason, which is the caller's own, past the code that rewords errors. */
export class Aborted {
  constructor(readonly reason: unknown) {}
}
