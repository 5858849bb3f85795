// A machine with a past: the run loop and the debugger run this in its place. It takes checkpoints as it goes, and
// reaches any earlier moment by going back to one and running forwards again.

import { UserError } from "../base/user-error.ts";
import type { MediumName } from "../board/media/medium.ts";
import type { Gr8 } from "../chip/gr8.ts";
import type { Runnable } from "../host/run-loop.ts";
import type { Input } from "../machine/inputs.ts";
import type { RunEnd, RunLimits } from "../machine/machine.ts";
import { sizeOf } from "../machine/plain-data.ts";
import { type Checkpoint, Checkpoints } from "./checkpoints.ts";
import { Disks } from "./disks.ts";
import { PagePool } from "./page-pool.ts";
import { compare, earliestAt, type Position } from "./position.ts";
import { Timeline } from "./timeline.ts";

type MachineView = Pick<Gr8, "clock" | "cpu" | "inputs" | "media" | "polls" | "restore" | "run" | "save">;

/** Long work, which yields often so that whoever drives it can serve the host, or give it up. */
export type Task<Result = void> = Generator<void, Result>;

export const DEFAULT_BUDGET = 512 * 2 ** 20;
export const MEDIA_INPUT = "media.change";

/** Instructions between a task's yields. */
const STRIDE = 200_000;
/** How far before its goal a seek leaves checkpoints, since the next goal is likely to be a little earlier still. */
const APPROACHES = [2_000_000, 30_000, 400];

/** Milliseconds that this process has had. */
function processorTime(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

export class History implements Runnable {
  readonly cpu: Gr8["cpu"];
  readonly clock: Gr8["clock"];
  readonly timeline: Timeline;
  readonly disks: Disks;
  /** Bytes. */
  budget = DEFAULT_BUDGET;
  /** The host's milliseconds of running between checkpoints, which is also about what a step back takes. */
  interval = 70;
  /** Runs when what has happened so far can no longer be repeated. */
  onBreak: (reason: string) => void = () => {};
  /** For what an input can change outside the machine. It returns the function that puts that back as it is now. */
  saveSurroundings: () => () => void = () => () => {};
  private checkpoints: Checkpoints | undefined;
  /** The garbage collector frees a pool late, so a new history reuses the last history's pool if it still exists. */
  private pool: WeakRef<PagePool> | undefined;
  private seeking = false;
  private stretchBeganAt = 0;

  constructor(
    private readonly machine: MachineView,
    private readonly notify: (message: string) => void,
  ) {
    this.cpu = machine.cpu;
    this.clock = machine.clock;
    const timeline = new Timeline(machine);
    this.timeline = timeline;
    this.disks = new Disks(machine.media, () => timeline.replaying);
    this.disks.beforeWrite = (disk, block) => this.checkpoints?.keepBlock(disk, block);
    timeline.on("changing", (input) => this.followCards(input));
    timeline.on("passed", (entry) => {
      if (this.checkpoints) this.checkpoints.chargeInput(sizeOf(entry));
      else if (!timeline.scripted) timeline.forgetBefore(timeline.position);
    });
    timeline.on("caught-up", () => this.leavePast(false));
    timeline.on("cut", (explanation) => {
      notify(explanation);
      this.leavePast(true);
    });
  }

  get replaying(): boolean {
    return this.timeline.replaying;
  }

  get scripted(): boolean {
    return this.timeline.scripted;
  }

  get awaitsInput(): boolean {
    return this.machine.polls.isEndless && !this.scripted;
  }

  /** True when nothing that happens should stop the machine. */
  get ignoresStops(): boolean {
    return this.seeking || this.timeline.applying;
  }

  /** Undefined while no history is kept. */
  get extent(): { readonly start: Position; readonly checkpoints: number; readonly bytes: number } | undefined {
    const { list, bytes = 0 } = this.checkpoints ?? {};
    return list && { start: list[0]!.position, checkpoints: list.length, bytes };
  }

  /** Keeps history from here on, if it is not being kept. */
  start(): void {
    if (this.checkpoints) return;
    const pool = this.pool?.deref() ?? new PagePool();
    this.pool = new WeakRef(pool);
    this.checkpoints = new Checkpoints(this.machine, pool);
    this.checkpoints.take(this.timeline.bookmark, this.saveSurroundings());
  }

  stop(): void {
    this.checkpoints?.close();
    this.checkpoints = undefined;
    this.timeline.forgetBefore(this.timeline.position);
  }

  /** For a change that is no input, and so cannot be gone back over. */
  startOver(change: () => void = () => {}): void {
    const wasKept = this.checkpoints !== undefined;
    this.stop();
    try {
      change();
    } finally {
      if (wasKept) this.start();
    }
  }

  run(limits: RunLimits): RunEnd {
    return this.checkpoints ? this.timed(() => this.timeline.run(limits)) : this.timeline.run(limits);
  }

  /** Call before going back. */
  checkCards(): void {
    const [changed] = this.disks.list.filter((disk) => disk.wasChangedOutside());
    if (!changed) return;
    const reason = `${changed.medium.path} was changed while its card was out`;
    this.onBreak(reason);
    if (this.checkpoints) this.notify(`${reason}, so history starts again here`);
    this.startOver();
  }

  /** Goes back to the last checkpoint before a position, and returns where that is. Undefined if there is none. */
  rewindBefore(limit: Position): Position | undefined {
    const checkpoint = this.checkpoints?.list.findLast(({ position }) => compare(position, limit) < 0);
    if (checkpoint) this.restore(checkpoint);
    return checkpoint?.position;
  }

  /** Goes to a position that is no later than the present, or else to the start. */
  *seek(goal: Position): Task {
    const { list } = this.checkpoints!;
    this.restore(list.findLast(({ position }) => compare(position, goal) <= 0) ?? list[0]!);
    for (const distance of APPROACHES) {
      if (goal.instructions - this.cpu.instructions < 2 * distance) continue;
      yield* this.quietly(this.advance(earliestAt(goal.instructions - distance)));
      this.checkpoint();
    }
    yield* this.quietly(this.advance(goal));
  }

  /** Runs forwards to a position. It ends early, with true, if the machine is stopped. */
  *advance(goal: Position): Task<boolean> {
    const { timeline, cpu } = this;
    while (timeline.scripted && compare(timeline.position, goal) < 0) {
      const limits =
        cpu.instructions < goal.instructions
          ? { instructions: Math.min(goal.instructions, cpu.instructions + STRIDE) }
          : { instructions: cpu.instructions + 1, time: goal.time };
      if (this.replay(limits) === "stopped") return true;
      yield;
    }
    return false;
  }

  /**
   * Replays any sleep and inputs that come before the next instruction or interrupt. True if the machine is stopped.
   */
  *settle(): Task<boolean> {
    const { timeline, cpu, clock } = this;
    const { instructions } = cpu;
    while (timeline.scripted && cpu.instructions === instructions && (cpu.waiting || timeline.inputIsNext)) {
      if (this.replay({ instructions: instructions + 1, time: clock.next }) === "stopped") return true;
      yield;
    }
    return false;
  }

  /** Does a task with stops ignored. */
  *quietly(task: Task<unknown>): Task {
    const { seeking } = this;
    this.seeking = true;
    try {
      yield* task;
    } finally {
      this.seeking = seeking;
    }
  }

  /** Replays one noted input, or runs up to the next. Unlike `run`, it does not stop for the end of a recording. */
  replay(limits: RunLimits): RunEnd {
    return this.timed(() => this.timeline.replay(limits));
  }

  private timed(run: () => RunEnd): RunEnd {
    const { checkpoints } = this;
    const began = performance.now();
    const end = run();
    if (!checkpoints || checkpoints !== this.checkpoints) return end;
    const { latest } = checkpoints;
    latest.work += performance.now() - began;
    // On a busy host, wall time overstates our work. Processor time is slow to read, so it is read only when a
    // checkpoint seems due.
    if (latest.work >= this.interval) latest.work = Math.min(latest.work, processorTime() - this.stretchBeganAt);
    const { work, inputBytes, undo } = latest;
    const canShrink = checkpoints.bytes > this.budget && !this.replaying && (undo.size > 0 || inputBytes > 0);
    // A stop may leave the CPU part-way into an instruction, where no seek would think to look.
    if (end !== "stopped" && (work >= this.interval || canShrink)) this.checkpoint();
    return end;
  }

  private checkpoint(): void {
    const { checkpoints, timeline } = this;
    if (!checkpoints || compare(checkpoints.latest.position, timeline.position) === 0) return;
    const [oldest] = checkpoints.list;
    checkpoints.take(timeline.bookmark, this.saveSurroundings());
    this.stretchBeganAt = processorTime();
    // The oldest checkpoint is kept while replaying, since a search may be about to return to a hit in its stretch.
    checkpoints.thin(this.budget, timeline.replaying);
    if (checkpoints.list[0] !== oldest) timeline.forgetBefore(checkpoints.list[0]!.position);
  }

  private restore(checkpoint: Checkpoint): void {
    this.timeline.rewind(checkpoint, () => this.checkpoints!.restore(checkpoint));
  }

  private leavePast(commit: boolean): void {
    for (const disk of this.disks.list) {
      try {
        disk.leavePast(commit);
      } catch (error) {
        if (!(error instanceof UserError)) throw error;
        this.notify(`${error.message}. The image holds a mix of this moment and a later one`);
      }
    }
  }

  private followCards({ name, argument }: Input): void {
    if (name !== MEDIA_INPUT) return;
    const { slot, medium } = argument as { slot: string; medium: MediumName | null };
    const { media } = this.machine;
    const leaving = media.in(slot);
    this.checkCards();
    if (medium) this.disks.of(media.load(medium)).noteReturn();
    else if (leaving) this.disks.of(leaving).noteRemoval();
  }
}
