// What playback and capture share: a FIFO, and a frame clock that is worked out on demand. Frames pass in batches, at
// the moments when a flag or a request is due to change, and whenever the guest touches the block.
import { type Field, Fifo, type Line, type PartContext, type Register, Ticker, type Timer } from "../kit/index.ts";
import { nominalRate } from "./jack.ts";

export interface StreamSettings {
  /** Frames in a second; 0 while stopped. */
  hz: number;
  /** FIFO words in a frame. */
  channels: number;
  bits: number;
  /** Four bits for each place in a frame, which name the place that its sample comes from. */
  order: number;
}

export interface StreamWires {
  readonly capacity: number;
  readonly data: Register;
  readonly counter: Register;
  readonly flush: Field;
  readonly trigger: Field;
  readonly usesDma: Field;
  /** The status flag that says the FIFO is at its trigger level. */
  readonly triggered: Field;
  readonly overrun: Field;
  readonly request: Line;
  /** Runs after a status flag may have changed. */
  readonly flagsChanged: () => void;
}

export const IN_ORDER = 0x3210;

interface StreamState extends StreamSettings {
  rate: number;
  /** Ticks of the frame clock that have been dealt with. */
  done: number;
  /** The guest has moved a sample since the stream was started or flushed. */
  hasBegun: boolean;
  /** Frames that the guest has been too late for since it began, and that have not been reported yet. */
  missed: number;
}

export abstract class Stream<Wires extends StreamWires> {
  protected readonly fifo: Fifo;
  protected readonly state: StreamState;
  protected readonly timer: Timer;
  private readonly frameClock: Ticker;

  constructor(
    protected readonly context: PartContext,
    protected readonly wires: Wires,
  ) {
    this.fifo = new Fifo(context, "fifo", wires.capacity);
    this.frameClock = new Ticker(context, "frames");
    this.state = context.state("stream", () => {
      return { hz: 0, rate: 0, channels: 1, bits: 16, order: IN_ORDER, done: 0, hasBegun: false, missed: 0 };
    });
    this.timer = context.timer("batch", () => {
      this.catchUp();
      this.update();
    });
    wires.flush.onSet(() => this.flush());
    wires.counter.onWrite((written) => {
      this.passDue();
      wires.counter.value = written;
    });
  }

  /** Call it after any write to the block's control or status registers, and when its clock changes. */
  configure(settings: StreamSettings): void {
    // This sets no flag, since the timer has set those that were due and the guest may just have cleared one.
    this.passDue();
    if (settings.hz === 0 && this.state.hz > 0) this.endRun();
    Object.assign(this.state, settings, { rate: nominalRate(settings.hz) });
    this.frameClock.hz = settings.hz;
    this.update();
  }

  flush(): void {
    this.passDue();
    this.fifo.clear();
    this.endRun();
  }

  /** Frames whose time has come. */
  protected get due(): number {
    return this.frameClock.ticks - this.state.done;
  }

  protected catchUp(): void {
    if (this.passDue()) this.lateFlag.isSet = true;
  }

  /**
   * Sets the timer for `frames` from now. It is set sooner if the guest would be late for a frame before then, so that
   * the flag rises on time.
   */
  protected wakeAfter(frames: number, framesInHand: number): void {
    const soonest = this.lateFlag.isSet ? frames : Math.min(frames, framesInHand + 1);
    if (soonest === Number.POSITIVE_INFINITY) this.timer.cancel();
    else this.timer.at(this.frameClock.timeOf(this.state.done + soonest));
  }

  protected placeOf(place: number): number {
    return (this.state.order >> (place * 4)) & 0b111;
  }

  private endRun(): void {
    this.state.hasBegun = false;
    this.state.missed = 0;
  }

  private passDue(): boolean {
    const { due, state } = this;
    if (due <= 0) return false;
    state.done += due;
    const missed = this.pass(due);
    if (state.hasBegun) state.missed += missed;
    return missed > 0;
  }

  /** The status flag that says the guest was late for a frame. */
  protected abstract readonly lateFlag: Field;
  /** Moves frames out of or into the FIFO. Returns how many could not be. */
  protected abstract pass(frames: number): number;
  /** Drives the flags and the request, and sets the timer. */
  protected abstract update(): void;
}
