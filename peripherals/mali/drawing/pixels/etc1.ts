// ETC1, the compressed format of OpenGL ES 2: 4 by 4 pixels in 8 bytes.
import { field, signed } from "../numbers.ts";

export const ETC1_BYTES = 8;
// biome-ignore format: a table
const STEPS = [[2, 8], [5, 17], [9, 29], [13, 42], [18, 60], [24, 80], [33, 106], [47, 183]] as const;

/** Writes the pixels as words with red in the low byte, in rows that are `stride` words apart. */
export function decodeEtc1(bytes: DataView, at: number, into: Int32Array, to: number, stride: number): void {
  const [header, indices] = [bytes.getUint32(at), bytes.getUint32(at + 4)];
  const [isRelative, isStacked] = [field(header, 1, 1), field(header, 0, 1)];
  const base = (half: number, channel: number) => {
    const byte = field(header, 24 - channel * 8, 8);
    if (!isRelative) return field(byte, 4 - half * 4, 4) * 17;
    const five = ((byte >> 3) + half * signed(byte & 7, 3)) & 31;
    return (five << 3) | (five >> 2);
  };
  for (let pixel = 0; pixel < 16; pixel++) {
    const [x, y] = [pixel >> 2, pixel & 3];
    const half = (isStacked ? y : x) >> 1;
    const step =
      STEPS[field(header, 5 - half * 3, 3)]![field(indices, pixel, 1)]! * (field(indices, pixel + 16, 1) ? -1 : 1);
    let word = 0xff << 24;
    for (let channel = 0; channel < 3; channel++)
      word |= Math.min(Math.max(base(half, channel) + step, 0), 255) << (channel * 8);
    into[to + y * stride + x] = word;
  }
}
