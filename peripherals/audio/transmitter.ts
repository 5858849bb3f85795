// The playback half of an audio block: drains its FIFO into a jack at the frame rate.
import type { Field, PartContext } from "../kit/index.ts";
import { type Jack, SIDES, truncate } from "./jack.ts";
import { Stream, type StreamWires } from "./stream.ts";

export interface TransmitterWires extends StreamWires {
  readonly jack: Jack;
  readonly hasRoom: Field;
  readonly room: Field;
  readonly underrun: Field;
  /** Set if a sample lies in the low bits of the word written. */
  readonly lowBits: Field;
  readonly repeatsLast: Field;
  /** For a block whose request stays up past the trigger level: the free words at which it drops, or 0. */
  readonly fillsUntil?: () => number;
  /** While `isOn`, each frame also goes here, at its own instant. */
  readonly loopback?: { isOn(): boolean; take(left: number, right: number): void };
}

export class Transmitter extends Stream<TransmitterWires> {
  protected readonly lateFlag: Field;
  private readonly output: { left: number; right: number; isFilling: boolean };
  private readonly batch: Int32Array;

  constructor(context: PartContext, wires: TransmitterWires) {
    super(context, wires);
    this.lateFlag = wires.underrun;
    this.output = context.state("output", () => ({ left: 0, right: 0, isFilling: false as boolean }));
    this.batch = new Int32Array(wires.capacity * SIDES);
    const room = () => this.fifo.room + Math.min(this.due, this.framesHeld) * this.state.channels;
    wires.room.computed(room);
    wires.hasRoom.computed(() => room() > 0);
    wires.data.onWrite((word) => this.write(word));
  }

  private get framesHeld(): number {
    return Math.floor(this.fifo.length / this.state.channels);
  }

  private write(word: number): void {
    const { wires, state, fifo } = this;
    this.catchUp();
    if (state.missed > 0) this.playGap();
    state.hasBegun = true;
    wires.counter.value++;
    if (!fifo.push(wires.lowBits.isSet ? word << (32 - state.bits) : truncate(word, state.bits))) {
      wires.overrun.isSet = true;
      const remedy = "Check TXE_CNT first, or leave room for a whole DMA burst above the trigger level";
      this.context.report.misuse("fifo-overrun", "A sample was written to a full playback FIFO", remedy);
    }
    // Another sample can only delay the event that the timer waits for, so the timer need not be set again for each
    // sample.
    const wasFilling = this.output.isFilling;
    this.signal();
    if (wasFilling !== this.output.isFilling || this.framesHeld <= 1 || !this.timer.pending) this.schedule();
  }

  /**
   * Reports an underrun and plays the gap, up to one second of it. An empty FIFO counts as an underrun only once more
   * samples follow, since otherwise the sound has simply ended.
   */
  private playGap(): void {
    const { state, output, batch, wires } = this;
    const remedy = "Refill it sooner, or raise its trigger level";
    this.context.report.misuse("fifo-underrun", "The playback FIFO ran dry in the middle of a sound", remedy);
    batch.fill(0);
    if (wires.repeatsLast.isSet) batch.set(batch.map((_, index) => (index % SIDES ? output.right : output.left)));
    for (let left = Math.min(state.missed, state.rate) * SIDES; left > 0; left -= batch.length) {
      wires.jack.play?.(batch.subarray(0, left), state);
    }
    state.missed = 0;
  }

  protected pass(frames: number): number {
    const { fifo, state, output, batch, wires } = this;
    const count = Math.min(frames, this.framesHeld);
    const loopback = wires.loopback?.isOn() ? wires.loopback : undefined;
    for (let frame = 0; frame < count; frame++) {
      batch[frame * SIDES] = output.left = fifo.peek(this.placeOf(0) % state.channels) | 0;
      batch[frame * SIDES + 1] = output.right = fifo.peek(this.placeOf(1) % state.channels) | 0;
      for (let word = 0; word < state.channels; word++) fifo.pop();
      loopback?.take(output.left, output.right);
    }
    if (count > 0) wires.jack.play?.(batch.subarray(0, count * SIDES), state);
    return frames - count;
  }

  protected update(): void {
    this.signal();
    this.schedule();
  }

  private signal(): void {
    const { fifo, wires, output } = this;
    const isLow = fifo.length <= wires.trigger.value;
    const until = wires.fillsUntil?.();
    output.isFilling = isLow || (output.isFilling && !!until && fifo.room > until);
    wires.triggered.isSet = isLow;
    wires.request(output.isFilling && wires.usesDma.isSet);
    wires.flagsChanged();
  }

  private schedule(): void {
    const { framesHeld: held, wires } = this;
    const excess = this.fifo.length - wires.trigger.value;
    const batch = wires.loopback?.isOn() ? 1 : excess > 0 ? Math.ceil(excess / this.state.channels) : held;
    this.wakeAfter(held > 0 ? Math.min(batch, held) : Number.POSITIVE_INFINITY, held);
  }
}
