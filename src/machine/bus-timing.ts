// How long the CPU waits for a peripheral. A loop that only watches a counter is made to wait longer and longer for each
// read of it, so that a guest's delay costs the host thousands of reads and not millions.
import { ACCESS_TIME } from "../../peripherals/kit/index.ts";
import type { MmioAccess, PollTurn } from "./bus.ts";
import type { Clock } from "./clock.ts";
import type { StateStore } from "./state-store.ts";

/** A read in a poll takes this share of the time polled so far, which is all that the wait can overshoot by. */
const POLL_SHARE = 1 / 64;
const LONGEST_READ = 20_000;
/** With more nanoseconds than this between two reads, the guest is working and not polling. */
const LONGEST_TURN = 200;

export class BusTiming {
  /** When the poll began, when its last read ended, and the last three addresses that it read. */
  private readonly poll: { since: number; last: number; first: number; second: number; third: number };

  constructor(
    store: StateStore,
    private readonly clock: Clock,
  ) {
    this.poll = store.add("bus/poll", () => ({ since: 0, last: 0, first: 0, second: 0, third: 0 }));
  }

  afterRead({ address, core, time: now }: MmioAccess): void {
    const { poll, clock } = this;
    const isRepeat = address === poll.first || address === poll.second || address === poll.third;
    if (!isRepeat) {
      poll.third = poll.second;
      poll.second = poll.first;
      poll.first = address;
    }
    if (!isRepeat || core === undefined || now - poll.last > LONGEST_TURN || core.isFifo) poll.since = now;
    // A loop that reads no counter may time out by counting its turns, so it keeps the pace of silicon.
    const wait = core?.isFreeRunning
      ? Math.max(Math.min(Math.floor((now - poll.since) * POLL_SHARE), LONGEST_READ, clock.next - now), ACCESS_TIME) | 0
      : ACCESS_TIME;
    clock.stall(wait);
    poll.last = now + wait;
  }

  /** If this is the same before and after a turn of a loop that reads no counter, later turns go the same way. */
  get phase(): string {
    const { last, first, second, third } = this.poll;
    return `${this.clock.now - last} ${first} ${second} ${third}`;
  }

  skipped({ began, nanoseconds }: PollTurn, turns: number): void {
    const { poll } = this;
    if (poll.since >= began) poll.since += turns * nanoseconds;
    poll.last += turns * nanoseconds;
  }

  afterWrite(): void {
    this.poll.first = this.poll.second = this.poll.third = 0;
    this.clock.stall(ACCESS_TIME);
  }
}
