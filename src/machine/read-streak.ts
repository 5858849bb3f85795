// Answers a loop that reads one steady register at a fixed pace, but cannot be skipped because it counts its turns, as
// a poll with a timeout does. The CPU runs every turn, and the device learns of the reads only when the streak ends.
import { ACCESS_TIME, LONGEST_SKIPPED_TURN } from "../../peripherals/kit/index.ts";
import type { MmioAccess, PollTurn } from "./bus.ts";
import type { Clock } from "./clock.ts";
import type { PollSkipper } from "./poll-skipper.ts";
import type { RecentAccesses } from "./recent-accesses.ts";
import type { SteadyReads } from "./steady-reads.ts";

/** Reads of one address in a row before a streak is tried. Each failure or early break doubles the number. */
const LEAST_PATIENCE = 64;
const MOST_PATIENCE = 1 << 14;

export class ReadStreak {
  /** What the register reads as. */
  value = 0;
  /** Undefined unless a streak is under way. */
  private turn: PollTurn | undefined;
  /** Of the latest read. */
  private address = 0;
  private size = 0;
  private patience = LEAST_PATIENCE;
  private readsLeft = LEAST_PATIENCE;
  /** The instruction count at which the streak's next read is due, and what the clock's skew should be then. */
  private dueAt = 0;
  private skew = 0;
  private answered = 0;
  private mostAnswers = 0;

  constructor(
    private readonly cpu: { readonly instructions: number },
    private readonly clock: Clock,
    private readonly recent: RecentAccesses,
    private readonly steady: SteadyReads,
    private readonly polls: Pick<PollSkipper, "readsLeft">,
  ) {}

  /** If true, the read is done and has given `value`. */
  answers(address: number, size: number): boolean {
    const { turn, clock } = this;
    if (turn === undefined || address !== this.address || size !== this.size) return false;
    if (this.cpu.instructions !== this.dueAt || clock.skew !== this.skew || this.answered === this.mostAnswers)
      return false;
    this.answered++;
    this.dueAt += turn.instructions;
    this.skew += ACCESS_TIME;
    clock.stall(ACCESS_TIME);
    return true;
  }

  /** Call it after each read that it did not answer. */
  afterRead(access: MmioAccess): void {
    if (access.address !== this.address) {
      this.address = access.address;
      this.readsLeft = this.patience;
    } else if (--this.readsLeft === 0) this.begin(access);
  }

  /** Brings the devices up to date. Call it before anything else can reach them, and after each run of the CPU. */
  settle(): void {
    if (this.turn !== undefined) this.end(this.turn);
  }

  /** Something has happened that is no part of a poll. */
  disturb(): void {
    this.settle();
    this.readsLeft = this.patience;
  }

  private begin(last: MmioAccess): void {
    const turn = this.turnEndingIn(last);
    const { core, offset, size, value, time } = last;
    if (!turn || !this.steady.includes(last) || core!.read(offset, size, true) >>> 0 !== value) {
      this.review(false);
      return;
    }
    const beforeEvent = Math.ceil((this.clock.next - time) / turn.nanoseconds) - 1;
    // The skipper must get its turn to look at the loop.
    this.mostAnswers = Math.max(Math.min(beforeEvent, this.steady.turnsToSpare(turn), this.polls.readsLeft), 0);
    this.answered = 0;
    this.dueAt = last.instructions + turn.instructions;
    this.skew = this.clock.skew;
    this.size = size;
    this.value = value;
    this.turn = turn;
  }

  /** The latest turn, if it was like the one before it. */
  private turnEndingIn(last: MmioAccess): PollTurn | undefined {
    const reads = this.recent.list.slice(-3);
    const before = reads[1]!;
    const instructions = last.instructions - before.instructions;
    const nanoseconds = instructions + ACCESS_TIME;
    const isRegular = reads.every(
      (read, index) =>
        read.size === last.size && read.value === last.value && read.time === last.time - (2 - index) * nanoseconds,
    );
    if (!isRegular || nanoseconds > LONGEST_SKIPPED_TURN) return undefined;
    return { reads: 1, instructions, nanoseconds, began: before.time + 1 };
  }

  private end(turn: PollTurn): void {
    this.turn = undefined;
    this.polls.readsLeft -= this.answered;
    this.steady.makeUpFor(turn, this.answered);
    this.review(this.answered >= Math.min(this.mostAnswers, LEAST_PATIENCE));
  }

  private review(wentWell: boolean): void {
    this.patience = wentWell ? LEAST_PATIENCE : Math.min(this.patience * 2, MOST_PATIENCE);
    this.readsLeft = this.patience;
  }
}
