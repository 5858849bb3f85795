// How long the CPU waits for a peripheral. A loop that only polls is made to wait longer and longer for each read, so
// that a guest's delay costs the host thousands of reads and not millions. The rule knows nothing of who is polling.
import type { Bus } from "./bus.ts";
import type { Clock } from "./clock.ts";
import type { StateStore } from "./state-store.ts";

/** Nanoseconds for an access, through the AHB and APB bridges. */
const LATENCY = 150;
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
    if (!isRepeat || now - poll.last > LONGEST_TURN || this.isFifo(address)) poll.since = now;
    const patience = Math.min(Math.floor((now - poll.since) * POLL_SHARE), LONGEST_READ, clock.next - now);
    clock.stall(Math.max(patience, LATENCY));
    poll.last = clock.now;
  }

  afterWrite(): void {
    this.poll.first = this.poll.second = this.poll.third = 0;
    this.clock.stall(LATENCY);
  }

  /** A status register that reading changes has several fields. A data port has one at most. */
  private isFifo(address: number): boolean {
    const device = this.bus.deviceAt(address);
    const layout = device?.file?.find(address - device.base, false)?.layout;
    return layout?.spec.readAction === "modify" && layout.fields.length <= 1;
  }
}
