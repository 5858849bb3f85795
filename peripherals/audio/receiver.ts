// The capture half of an audio block: fills its FIFO from a jack at the frame rate.
import type { Field, PartContext } from "../kit/index.ts";
import { type Jack, SIDES, truncate } from "./jack.ts";
import { Stream, type StreamWires } from "./stream.ts";

export interface ReceiverWires extends StreamWires {
  readonly jack: Jack;
  readonly hasSample: Field;
  readonly level: Field;
  /** Puts a sample where it lies in the word read. */
  readonly align: (sample: number, bits: number) => number;
}

export class Receiver extends Stream<ReceiverWires> {
  protected readonly lateFlag: Field;
  /**
   * The position in the source, in the source's frames. The source is outside the chip, so a reset does not rewind it.
   */
  private readonly tape: { position: number };

  constructor(context: PartContext, wires: ReceiverWires) {
    super(context, wires);
    this.lateFlag = wires.overrun;
    this.tape = context.persistentState("tape", () => ({ position: 0 }));
    const arrived = () => Math.min(this.due, this.framesOfRoom) * this.state.channels;
    wires.level.computed(() => this.fifo.length + arrived());
    wires.hasSample.computed(() => this.fifo.length + arrived() > 0);
    wires.counter.computed((counted) => counted + arrived());
    wires.data
      .computed(() => {
        const sample = this.fifo.isEmpty && this.due > 0 ? this.sampleAt(0) : this.fifo.peek() | 0;
        return wires.align(sample, this.state.bits);
      })
      .afterRead(() => this.read());
  }

  /** Takes a frame from elsewhere than the jack. */
  take(left: number, right: number): void {
    if (this.framesOfRoom === 0) this.lateFlag.isSet = true;
    else this.store((place) => truncate([left, right][this.placeOf(place)] ?? 0, this.state.bits));
    this.update();
  }

  private get framesOfRoom(): number {
    return Math.floor(this.fifo.room / this.state.channels);
  }

  private read(): void {
    const { state, fifo } = this;
    const { report } = this.context;
    this.catchUp();
    if (fifo.isEmpty) report.misuse("fifo-underrun", "An empty capture FIFO was read", "Check RXA_CNT first");
    if (state.missed > 0) {
      const remedy = "Read it sooner, or lower its trigger level";
      report.misuse("fifo-overrun", "The capture FIFO overflowed in the middle of a recording", remedy);
    }
    state.missed = 0;
    state.hasBegun = true;
    fifo.pop();
    this.update();
  }

  /** If the source has a different sample rate, the position may fall between two of its frames. */
  private sampleAt(place: number): number {
    const { source } = this.wires.jack;
    const side = this.placeOf(place);
    if (!source || side >= SIDES) return 0;
    const frame = Math.floor(this.tape.position);
    const fraction = this.tape.position - frame;
    const before = source.sample(frame, side);
    return truncate(fraction ? before + fraction * (source.sample(frame + 1, side) - before) : before, this.state.bits);
  }

  private store(sampleAt: (place: number) => number): void {
    const { channels } = this.state;
    for (let place = 0; place < channels; place++) this.fifo.push(sampleAt(place));
    this.wires.counter.value += channels;
  }

  protected pass(frames: number): number {
    const { state, tape } = this;
    const count = Math.min(frames, this.framesOfRoom);
    const step = (this.wires.jack.source?.rate ?? 0) / state.rate;
    for (let frame = 0; frame < count; frame++) {
      this.store((place) => this.sampleAt(place));
      tape.position += step;
    }
    // Drivers start the converter a while before they start reading, so the source waits for the first read.
    if (state.hasBegun) tape.position += (frames - count) * step;
    return frames - count;
  }

  protected update(): void {
    const { wires, framesOfRoom: room } = this;
    const lacking = wires.trigger.value + 1 - this.fifo.length;
    wires.triggered.isSet = lacking <= 0;
    wires.request(lacking <= 0 && wires.usesDma.isSet);
    wires.flagsChanged();
    const frames = Math.ceil(lacking / this.state.channels);
    this.wakeAfter(frames > 0 && frames <= room ? frames : Number.POSITIVE_INFINITY, room);
  }
}
