// How long the CPU waits for a peripheral. A loop that only watches a counter is made to wait longer and longer for each
// read of it, so that a guest's delay costs the host thousands of reads and not millions.
import { ACCESS_TIME, type RegisterLayout } from "../../peripherals/kit/index.ts";
import type { Bus } from "./bus.ts";
import type { Clock } from "./clock.ts";
import type { StateStore } from "./state-store.ts";

/** A read in a poll takes this share of the time polled so far, which is all that the wait can overshoot by. */
const POLL_SHARE = 1 / 64;
const LONGEST_READ = 20_000;
/** With more nanoseconds than this between two reads, the guest is working and not polling. */
const LONGEST_TURN = 200;

/** A status register that reading changes has several fields. A data port has one at most. */
function isFifo({ spec, fields }: RegisterLayout): boolean {
  return spec.readAction === "modify" && fields.length <= 1;
}

export class BusTiming {
  /** When the poll began, when its last read ended, and the last three addresses that it read. */
  private readonly poll: { since: number; last: number; first: number; second: number; third: number };

  constructor(
    store: StateStore,
    private readonly bus: Bus,
    private readonly clock: Clock,
  ) {
    this.poll = store.add("bus/poll", () => ({ since: 0, last: 0, first: 0, second: 0, third: 0 }));
  }

  afterRead(address: number): void {
    const { poll, clock } = this;
    const { now } = clock;
    const isRepeat = address === poll.first || address === poll.second || address === poll.third;
    if (!isRepeat) {
      poll.third = poll.second;
      poll.second = poll.first;
      poll.first = address;
    }
    const device = isRepeat ? this.bus.deviceAt(address) : undefined;
    const layout = device?.file?.find(address - device.base, false)?.layout;
    if (!layout || now - poll.last > LONGEST_TURN || isFifo(layout)) poll.since = now;
    // A loop that reads no counter may time out by counting its turns, so it keeps the pace of silicon.
    const patience = layout?.spec.freeRunning ? Math.floor((now - poll.since) * POLL_SHARE) : 0;
    clock.stall(Math.max(Math.min(patience, LONGEST_READ, clock.next - now), ACCESS_TIME));
    poll.last = clock.now;
  }

  afterWrite(): void {
    this.poll.first = this.poll.second = this.poll.third = 0;
    this.clock.stall(ACCESS_TIME);
  }
}
