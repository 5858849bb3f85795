// Runs a machine towards a goal. The session's own loop pauses the guest by the wall clock. This one pauses it only after
// set amounts of guest time or instructions, so that typed input arrives on the same instruction on every host.
import { setImmediate as nextTurn, setTimeout as sleep } from "node:timers/promises";
import { SECOND } from "../../peripherals/kit/index.ts";
import { printable } from "../base/printable.ts";
import { NS_PER_MS, Pace } from "../host/pace.ts";
import { Activity, type Observed } from "../session/activity.ts";
import { type Ending, judged } from "../session/ending.ts";
import { FAULT } from "../session/faults.ts";
import type { Configuration } from "../session/options/configuration.ts";
import type { Session } from "../session/session.ts";
import type { Callbacks } from "./callbacks.ts";
import { Gr8Error } from "./error.ts";
import type { MachineLog } from "./log.ts";
import type { ErrorCode } from "./public.d.ts";
import type { Transcript } from "./transcript.ts";

type Parts = Observed & Pick<Session, "history" | "symbols" | "stops" | "crashes" | "replay" | "onGuestEnd">;

export interface Goal<Result> {
  /** For errors, where it follows the words "while waiting for". */
  readonly name: string;
  /** An error quotes the last lines of this. */
  readonly transcript: Transcript;
  /** Nanoseconds of guest time. */
  readonly limit: number;
  /** The result of using up the limit, if that is no failure. */
  readonly atLimit?: { readonly result: Result };
  /** The result of the run's coming to an orderly end, if that is no failure. */
  readonly atEnd?: (status: number) => Result;
  readonly signal: AbortSignal | undefined;
  /** Calls `reach` when the goal is met, perhaps at once. Returns the function that ends the watch. */
  watch?(reach: (result: Result) => void): () => void;
}

const STRIDE = 100_000;
/** How often a sleeping guest is given input, while some is waiting or a socket may bring some. */
const FEEDING_INTERVAL = SECOND / 1000;
const TURN_MS = 10;
/** For a guest that is ahead of the wall clock, or that waits for a reader of its output. */
const SLEEP_MS = 2;
const QUOTED_LINES = 10;
const QUOTED_CHARACTERS = 1000;

/** The endings that are failures whatever the run was waiting for. */
const FAILURES: Partial<Record<Ending["cause"], ErrorCode>> = { timeout: "time-limit", "output-closed": "bad-input" };

/** Another program lives by the wall clock. A guest that skipped its idle time would give up before any answer came. */
function hasPeer({ net, usbip, web, serial = [] }: Configuration): boolean {
  const hasPort = usbip !== undefined || web !== undefined;
  return typeof net === "object" || hasPort || serial.some(({ to }) => to.kind === "tcp" || to.kind === "stdio");
}

export class Runner {
  /** Set once the guest or its recording has ended, until the machine is reset or restored. */
  guestEnding: Ending | undefined;
  hasReportedDifference = false;
  isClosed = false;
  private readonly activity: Activity;
  /** Undefined at full speed. */
  private readonly pace: Pace | undefined;
  /** All runs share this identity, so that a run does not stop at once on the breakpoint where the last one ended. */
  private readonly breakpoint = {};
  private onBreakpoint: (() => void) | undefined;
  /** What one of our models threw last. */
  private fault: unknown;

  constructor(
    private readonly session: Parts,
    private readonly options: Configuration,
    private readonly callbacks: Callbacks,
    private readonly logged: MachineLog["latest"],
  ) {
    const { machine, history } = session;
    const { speed = hasPeer(options) ? "real" : "max" } = options;
    this.pace = speed === "real" ? new Pace() : undefined;
    this.activity = new Activity(session);
    machine.on("fault", ({ error }) => {
      this.fault = error;
    });
    session.onGuestEnd(({ status }) => {
      this.noteGuestEnd(status);
      return true;
    });
    history.timeline.on("recording-end", () => {
      this.guestEnding = session.replay?.ending;
    });
    for (const event of ["reset", "restore"] as const) {
      machine.on(event, () => {
        this.guestEnding = undefined;
      });
    }
  }

  /** `locate` is asked again whenever a program relocates itself, or with `isInModule`, whenever a module comes or goes. */
  awaitAddress(locate: () => number | undefined, reach: () => void, isInModule: boolean): () => void {
    const { machine, history, symbols, stops } = this.session;
    let remove: (() => void) | undefined;
    const follow = () => {
      remove?.();
      const address = locate();
      remove = address === undefined ? undefined : stops.breakpoints.plant(address, this.breakpoint);
      stops.breakpoints.arm();
    };
    follow();
    const stopFollowing = isInModule ? symbols.onModuleChange(follow) : symbols.onMove(follow);
    // A recording that was closed at this address ends just before the breakpoint would be hit.
    const atRecordingEnd = () => machine.cpu.state.pc === locate() && reach();
    history.timeline.on("recording-end", atRecordingEnd);
    this.onBreakpoint = reach;
    return () => {
      history.timeline.off("recording-end", atRecordingEnd);
      this.onBreakpoint = undefined;
      stopFollowing();
      remove?.();
    };
  }

  async run<Result>(goal: Goal<Result>): Promise<Result> {
    const { machine, loop, stops } = this.session;
    const deadline = machine.clock.now + goal.limit;
    let reached: { readonly result: Result } | undefined;
    const endWatch = goal.watch?.((result) => {
      reached ??= { result };
      machine.stop();
    });
    try {
      stops.arm();
      this.pace?.restart(machine.clock.now);
      while (!reached) {
        const outcome = this.outcome(goal, deadline);
        if (outcome) return outcome.result;
        await this.takeTurn(deadline);
        if (this.isClosed) throw new Gr8Error("closed", `The machine was closed while waiting for ${goal.name}`);
        loop.flush();
        this.callbacks.rethrow();
        if (machine.isOff && !this.guestEnding) this.noteGuestEnd(0);
        const hits = stops.hits.take();
        if (hits.some(({ source }) => source === this.breakpoint)) this.onBreakpoint?.();
        const fault = hits.find(({ source }) => source === FAULT);
        if (fault) throw new Gr8Error("internal", await fault.explain!(), { cause: this.fault });
        const caught = hits.find(({ explain }) => explain);
        const explanation = caught && !reached ? await caught.explain!() : undefined;
        // A failure such as a panic is found by a breakpoint too, but it ends the run for good.
        if (explanation !== undefined && this.session.ending?.cause !== "failure")
          throw new Gr8Error("stopped", explanation);
      }
      // What the user has called a failure outweighs a goal that was met on the same instruction.
      if (this.session.ending?.cause === "failure") this.outcome(goal, deadline);
      return reached.result;
    } finally {
      endWatch?.();
    }
  }

  private noteGuestEnd(status: number): void {
    const { machine, history, replay } = this.session;
    if (!history.scripted)
      this.guestEnding ??= { status, cause: "guest", message: `The guest ended with status ${status}` };
    // A recording goes on after a power-off, but it always stops short of an exit.
    else if (!machine.isOff) replay?.strayed();
  }

  /** Undefined if the run can go on. Throws if it cannot, unless that is how the goal is met. */
  private outcome<Result>(goal: Goal<Result>, deadline: number): { readonly result: Result } | undefined {
    const { machine, replay } = this.session;
    if (replay?.difference) {
      this.hasReportedDifference = true;
      throw new Gr8Error("replay-differs", replay.difference);
    }
    if (this.session.ending?.cause === "failure") throw this.failure("failed", this.session.ending.message, goal);
    const isLate = machine.clock.now >= deadline;
    const ending = this.session.ending ?? this.guestEnding;
    // The same `runFor` as the recorded run's last ends exactly where the recording does.
    if (isLate && goal.atLimit && (!ending || ending === replay?.ending)) return goal.atLimit;
    if (ending) {
      const { status, cause, message } = judged(ending, this.options.until);
      if (goal.atEnd && !FAILURES[cause]) return { result: goal.atEnd(status) };
      const what = cause === "output-closed" ? `${this.logged.error}` : message;
      throw this.failure(FAILURES[cause] ?? "guest-ended", what, goal);
    }
    if (isLate) throw this.failure("time-limit", `${goal.limit / NS_PER_MS} ms of guest time went by`, goal);
    if (goal.signal?.aborted) throw new Aborted(goal.signal.reason);
    return undefined;
  }

  /** Runs the guest for a moment if it may run, and then lets the rest of the process have its turn. */
  private async takeTurn(deadline: number): Promise<void> {
    if (this.mustWait) await sleep(SLEEP_MS);
    // After a stop the run may be over, and only a microtask, which brings the news of a guest's end, need come first.
    else if (!this.advance(deadline)) await nextTurn();
  }

  private get mustWait(): boolean {
    const { machine, loop } = this.session;
    return loop.isHeld || (this.pace !== undefined && machine.clock.now > this.pace.allowed);
  }

  /** Runs for one turn of the event loop. True if the machine stopped. */
  private advance(deadline: number): boolean {
    const { machine, loop, history, replay } = this.session;
    const { cpu, clock, uarts } = machine;
    const began = performance.now();
    do {
      loop.feed();
      const feedsOften = this.pace !== undefined || uarts.some(({ waiting }) => waiting > 0);
      const time = feedsOften ? Math.min(clock.now + FEEDING_INTERVAL, deadline) : deadline;
      const end = history.run({ instructions: cpu.instructions + STRIDE, time });
      if (end === "stopped" || end === "off" || replay?.difference) return true;
      loop.flush();
    } while (clock.now < deadline && !cpu.stopped && !this.mustWait && performance.now() - began < TURN_MS);
    this.pace?.forgiveLag(clock.now);
    return false;
  }

  /** Whether the CPU is stuck on this part: it polls one of the part's registers, or waits in the ROM. */
  private concerns(part: string, doing: string): boolean {
    const { bus, cpu } = this.session.machine;
    return doing.includes(` ${part}.`) || bus.deviceAt(cpu.mmu.inspect(cpu.state.pc) ?? 0)?.name === part;
  }

  private failure(code: ErrorCode, what: string, { name, transcript }: Goal<unknown>): Gr8Error {
    const { machine, places, crashes } = this.session;
    const place = places.name(machine.cpu.state.pc);
    const doing = code === "time-limit" ? this.activity.describe() : `The CPU is at ${place}`;
    const cause = this.session.ending?.explanation ?? crashes.current;
    const warning = [...this.logged.warnings].find(([part]) => this.concerns(part, doing))?.[1];
    const output = transcript.text.slice(-QUOTED_CHARACTERS).trimEnd();
    const quoted = output.split("\n").slice(-QUOTED_LINES);
    const lines = [
      `${what} while waiting for ${name}. ${doing}.`,
      ...(cause ? [cause] : []),
      ...(warning ? [`The last warning about it: ${warning}`] : []),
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
