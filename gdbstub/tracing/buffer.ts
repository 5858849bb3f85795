// The trace buffer: a ring of bytes that holds whole frames, and never grows past its size.

export class TraceBuffer {
  /** Frames ever added, with those that were dropped. */
  created = 0;
  private readonly ring: Buffer;
  /** Where each frame starts, and then where the last one ends, in bytes ever added. */
  private bounds = [0];
  /** The index in `bounds` of the oldest frame that is kept. */
  private oldest = 0;

  constructor(readonly size: number) {
    this.ring = Buffer.allocUnsafeSlow(size);
  }

  get count(): number {
    return this.bounds.length - 1 - this.oldest;
  }

  get free(): number {
    return this.size - (this.bounds.at(-1)! - this.bounds[this.oldest]!);
  }

  /** Drops the oldest frames if it needs their room. The frame must be no larger than the buffer. */
  add(frame: Buffer): void {
    while (this.free < frame.length) this.oldest++;
    if (this.oldest > this.count) {
      this.bounds = this.bounds.slice(this.oldest);
      this.oldest = 0;
    }
    const start = this.bounds.at(-1)!;
    const beforeWrap = frame.copy(this.ring, start % this.size);
    if (beforeWrap < frame.length) frame.copy(this.ring, 0, beforeWrap);
    this.bounds.push(start + frame.length);
    this.created++;
  }

  /** A copy of a frame. The oldest one that is kept has the number 0. */
  at(number: number): Buffer {
    const start = this.bounds[this.oldest + number]!;
    const frame = Buffer.allocUnsafe(this.bounds[this.oldest + number + 1]! - start);
    const beforeWrap = this.ring.copy(frame, 0, start % this.size);
    this.ring.copy(frame, beforeWrap);
    return frame;
  }
}
