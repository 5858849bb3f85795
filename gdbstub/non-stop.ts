// Non-stop mode, in which packets are answered while the target runs, and stops are sent as notifications.
//
// The client halts and resumes threads one by one, but there is only one core. Any stop halts the core, and only the
// threads that the stop is about are reported. The others count as running, though they get nowhere until the core does.
import { HALTED_THREADS } from "./limits.ts";
import type { Pause } from "./stop-reply.ts";
import type { Motion, Stop, Target } from "./target.ts";
import { threadsOf } from "./threads.ts";
import { Reply } from "./wire.ts";

/** One part of a `vCont` packet. Without a thread, it is for all that no earlier action names. */
export interface Action {
  readonly motion: Motion | { readonly kind: "stop" };
  readonly thread: number | undefined;
}

export interface Reporter {
  spell(stop: Stop | Pause, thread: number): string;
  notify(reply: string): void;
}

const PAUSE: Pause = { reason: "pause" };

export class NonStop {
  /** The threads that the client takes for halted, or will once it has read `reports`, and why. */
  private readonly halted = new Map<number, Stop | Pause>();
  /** The client has been sent the first, and asks for each of the others with `vStopped`. */
  private reports: { readonly thread: number; readonly reply: string }[] = [];
  private readonly toHalt = new Set<number>();
  /** A step that is not over. It is taken up again if another thread's stop comes first. */
  private step: { readonly motion: Motion; readonly thread: number } | undefined;
  /** The thread of the last stop that the client did not ask for. */
  private culprit: number | undefined;
  /** How to go on, once the client has resumed a thread. */
  private onward: Motion | undefined;
  private core: "halted" | "running" | "pausing" = "halted";

  /** The target must be halted. */
  constructor(
    private readonly target: Target,
    private readonly reporter: Reporter,
  ) {
    for (const { id } of threadsOf(target).list()) this.halted.set(id, PAUSE);
  }

  get isRunning(): boolean {
    return this.core !== "halted";
  }

  get hasUnreadReports(): boolean {
    return this.reports.length > 0;
  }

  /** Answers `?`, which starts the reports afresh with every halted thread. */
  status(): string {
    this.reports = Array.from(this.halted, ([thread, stop]) => ({ thread, reply: this.reporter.spell(stop, thread) }));
    return this.reports[0]?.reply ?? Reply.ok;
  }

  /** Answers `vStopped`. */
  nextReport(): string {
    this.reports.shift();
    return this.reports[0]?.reply ?? Reply.ok;
  }

  /** `continuing` is the motion for a core that has no step to make. */
  apply(actions: readonly Action[], continuing: Motion): void {
    const threads = threadsOf(this.target);
    const earlierStep = this.step;
    const unread = new Set(this.reports.map(({ thread }) => thread));
    const settled = new Set<number>();
    for (const { motion, thread: named } of actions) {
      const all = () => [...this.halted.keys(), ...threads.list().map(({ id }) => id)];
      for (const thread of named === undefined ? all() : [named]) {
        // Until the client has read of a stop, it takes the thread for running, and cannot mean to resume it.
        if (settled.has(thread) || unread.has(thread)) continue;
        settled.add(thread);
        if (motion.kind === "stop") {
          // GDB waits for a report even on a thread that has just ended.
          const isKnown = threads.has(thread) || this.halted.size < HALTED_THREADS;
          if (isKnown && !this.halted.has(thread)) this.toHalt.add(thread);
          continue;
        }
        this.onward = continuing;
        const isStepped = motion.kind !== "continue" && thread === (named ?? threads.running());
        if (this.halted.delete(thread) && isStepped) this.step = { motion, thread };
      }
      if (named === undefined) break;
    }
    if (this.core === "halted") this.proceed();
    else if (this.core === "running" && (this.toHalt.size > 0 || this.step !== earlierStep)) {
      this.core = "pausing";
      this.target.interrupt();
    }
  }

  /** For a resumption that takes the whole core, as one backwards does. */
  run(thread: number, start: () => void): void {
    if (this.isRunning) return;
    this.halted.delete(thread);
    this.core = "running";
    start();
  }

  stopped(stop: Stop, thread = threadsOf(this.target).running()): void {
    const wasAskedFor = this.core === "pausing" && stop.reason === "interrupt";
    this.core = "halted";
    if (stop.reason === "exit") this.toHalt.clear();
    if (!wasAskedFor) {
      this.culprit = thread;
      this.report(thread, stop);
    }
    this.proceed();
  }

  /** The client has let go of the target, so no stop will come. */
  abandon(): void {
    this.core = "halted";
  }

  private report(thread: number, stop: Stop | Pause): void {
    this.onward = undefined;
    this.halted.set(thread, stop);
    this.toHalt.delete(thread);
    if (this.step?.thread === thread) this.step = undefined;
    const reply = this.reporter.spell(stop, thread);
    if (this.reports.push({ thread, reply }) === 1) this.reporter.notify(reply);
  }

  /**
   * GDB halts every thread to step one over a breakpoint, and then resumes the others. That must not move the thread
   * which the user is looking at, so the core waits for as long as that thread is halted.
   */
  private proceed(): void {
    for (const thread of this.toHalt) this.report(thread, PAUSE);
    const { onward, step, culprit, halted, target } = this;
    const isHeld = halted.has(threadsOf(target).running()) || (culprit !== undefined && halted.has(culprit));
    if (!onward || (isHeld && !step)) return;
    this.core = "running";
    target.resume(step?.motion ?? onward, step && { thread: step.thread, alone: false });
  }
}
