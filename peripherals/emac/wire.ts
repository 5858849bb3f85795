// The sizes of Ethernet frames, and their time on the wire.

export const CHECKSUM_BYTES = 4;
/** Without the checksum. */
export const SHORTEST_FRAME = 60;
/** The most that a FIFO takes as one frame. */
export const LONGEST_FRAME = 2048;
/** The preamble, the checksum and the gap that follows. */
const OVERHEAD = 8 + CHECKSUM_BYTES + 12;

/** In nanoseconds. */
export function wireTime(length: number, isFast: boolean): number {
  return (Math.max(length, SHORTEST_FRAME) + OVERHEAD) * (isFast ? 80 : 800);
}

/** A copy, with zeros up to the shortest length. */
export function padded(frame: Uint8Array): Uint8Array {
  const copy = new Uint8Array(Math.max(frame.length, SHORTEST_FRAME));
  copy.set(frame);
  return copy;
}
