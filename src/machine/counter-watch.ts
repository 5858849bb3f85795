// A short way for a guest that reads one free-running counter again and again, as a delay does. Each read still reaches
// the register and takes its time. It is spared the routing, and the bus's observers see only the last of the run.
import type { Bus, MmioAccess } from "./bus.ts";
import type { BusTiming } from "./bus-timing.ts";
import type { Clock } from "./clock.ts";
import { REMEMBERED_ACCESSES, type RecentAccesses } from "./recent-accesses.ts";
import type { SteadyReads } from "./steady-reads.ts";

const NO_ADDRESS = -1;

export class CounterWatch {
  /** The read that was answered last. */
  latest: MmioAccess | undefined;
  /** Of the reads that are being answered. */
  private address = NO_ADDRESS;
  /** Of the reads that are being counted. */
  private candidate = NO_ADDRESS;
  private size = 0;
  private count = 0;

  constructor(
    private readonly cpu: { readonly instructions: number },
    private readonly bus: Pick<Bus, "show">,
    private readonly clock: Clock,
    private readonly timing: BusTiming,
    private readonly recent: RecentAccesses,
    private readonly steady: SteadyReads,
  ) {}

  /** If true, the read is done, and is `latest`. */
  answers(address: number, size: number): boolean {
    if (address !== this.address || size !== this.size) return false;
    const { instructions } = this.cpu;
    const time = instructions + this.clock.skew;
    if (this.clock.next <= time) return false;
    // Every record in the ring is of such a read by now, so it has the route.
    const access = this.recent.next();
    const core = access.core!;
    access.instructions = instructions;
    access.time = time;
    access.previous = core.value;
    access.value = core.read(access.offset, size, false) >>> 0;
    this.timing.afterRead(access);
    this.latest = access;
    return true;
  }

  /** Call it after each read that it did not answer. */
  afterRead({ address, size, core, offset, time }: MmioAccess): void {
    if (address !== this.candidate || size !== this.size) this.count = 0;
    this.candidate = address;
    this.size = size;
    if (++this.count < REMEMBERED_ACCESSES || !core?.isFreeRunning) return;
    this.count = 0;
    const turn = { reads: 1, instructions: 1, nanoseconds: 1, began: time };
    if (this.steady.isEnabled && core.holds(offset, size) && !core.readHook && this.steady.turnsToSpare(turn) > 0)
      this.address = address;
  }

  /** Ends the run. Call it before anything else can reach the bus. */
  settle(): void {
    if (this.address === NO_ADDRESS) return;
    this.address = NO_ADDRESS;
    if (this.latest) this.bus.show(this.latest);
    this.latest = undefined;
  }

  disturb(): void {
    this.settle();
    this.count = 0;
  }
}
