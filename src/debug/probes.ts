// Calls the client's tracepoints as the guest passes them. The guest cannot tell, since a probe is only the condition
// of a breakpoint that never stops, and steps after one hold no interrupt back.
import type { Probes as TargetProbes } from "../../gdbstub/index.ts";
import type { History } from "../history/history.ts";
import type { Machine } from "../machine/machine.ts";
import type { Driver } from "./execution.ts";
import type { MemoryView } from "./memory.ts";
import type { Stops } from "./stops/index.ts";

interface Probe {
  /** The lowest instruction count that it has yet to see. Anything earlier is history being gone over again. */
  unseen: number;
}

interface Follower {
  /** The instruction count before the next step. */
  at: number;
  readonly end: number;
  readonly stepped: () => void;
  readonly done: () => void;
}

const STEPS_PER_TURN = 1000;
const NANOSECONDS_PER_MICROSECOND = 1000;

/** It stands between the debugger and the run loop, and runs the machine itself while instructions are followed. */
export class Probes implements TargetProbes, Driver {
  private readonly planted = new Set<Probe>();
  private readonly followers = new Set<Follower>();
  private readonly stopListeners: (() => void)[] = [];
  private loopRuns = false;
  /** The run loop was asked to stop, so that instructions can be followed. */
  private tookOver = false;
  private nextTurn: NodeJS.Immediate | undefined;

  constructor(
    private readonly machine: Pick<Machine, "clock" | "cpu" | "on" | "stop">,
    private readonly loop: Driver,
    private readonly stops: Stops,
    private readonly history: History,
    private readonly memory: MemoryView,
  ) {
    history.timeline.on("cut", () => this.forgetFuture());
    machine.on("restore", () => history.replaying || this.forgetFuture());
    loop.onStop(() => this.loopStopped());
  }

  get microseconds(): number {
    return Math.floor(this.machine.clock.now / NANOSECONDS_PER_MICROSECOND);
  }

  plant(address: number, reached: () => void): () => void {
    const { cpu } = this.machine;
    const { breakpoints } = this.stops;
    const probe = { unseen: cpu.instructions };
    const condition = () => {
      if (cpu.instructions < probe.unseen || this.memory.awaitsPaging(address)) return false;
      probe.unseen = cpu.instructions + 1;
      reached();
      return false;
    };
    const remove = breakpoints.plant(address, { condition });
    this.planted.add(probe);
    breakpoints.arm();
    return () => {
      this.planted.delete(probe);
      remove();
      breakpoints.arm();
    };
  }

  follow(count: number, stepped: () => void, done: () => void): void {
    const at = this.machine.cpu.instructions;
    this.followers.add({ at, end: at + count, stepped, done });
    if (!this.loopRuns) return;
    this.tookOver = true;
    this.machine.stop();
  }

  stopFollowing(): void {
    this.followers.clear();
  }

  /** Call it after running one instruction. Following ends early at a sleep, or if instructions were missed. */
  stepped(): void {
    const { instructions, waiting } = this.machine.cpu;
    for (const follower of this.followers) {
      const isNext = instructions === follower.at + 1;
      if (isNext) {
        follower.at = instructions;
        follower.stepped();
      }
      const isOver = waiting || instructions > follower.at || follower.at === follower.end;
      if (isOver && this.followers.delete(follower)) follower.done();
    }
  }

  start(): void {
    clearImmediate(this.nextTurn);
    this.stepped();
    for (let steps = 0; this.isFollowing(); steps++) {
      if (steps === STEPS_PER_TURN) {
        this.loop.feed?.();
        this.loop.flush?.();
        this.nextTurn = setImmediate(() => this.start());
        return;
      }
      const end = this.history.run({ instructions: this.machine.cpu.instructions + 1 });
      this.stepped();
      if (end === "stopped" || end === "off") {
        this.announceStop();
        return;
      }
    }
    this.loopRuns = true;
    this.loop.start();
  }

  pause(): void {
    clearImmediate(this.nextTurn);
    this.loopRuns = false;
    this.tookOver = false;
    this.loop.pause();
  }

  onStop(listener: () => void): void {
    this.stopListeners.push(listener);
  }

  feed(): unknown {
    return this.loop.feed?.();
  }

  hold(): () => void {
    return this.loop.hold();
  }

  wake(): void {
    this.loop.wake();
  }

  private isFollowing(): boolean {
    for (const { at } of this.followers) if (at === this.machine.cpu.instructions) return true;
    return false;
  }

  private loopStopped(): void {
    const goesOn = this.tookOver && !this.stops.hits.arePending;
    this.loopRuns = false;
    this.tookOver = false;
    this.stepped();
    if (goesOn) this.start();
    else this.announceStop();
  }

  private announceStop(): void {
    this.loop.flush?.();
    for (const listener of this.stopListeners) listener();
  }

  /** What comes next is new, even at instruction counts that have been seen. */
  private forgetFuture(): void {
    const { instructions } = this.machine.cpu;
    for (const probe of this.planted) if (probe.unseen > instructions + 1) probe.unseen = instructions;
    for (const follower of this.followers) {
      if (follower.at > instructions && this.followers.delete(follower)) follower.done();
    }
  }
}
