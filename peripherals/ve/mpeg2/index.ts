// The MPEG-2 decoder. A job is one picture, a frame or a field, of which the stream need hold only the slices.
import { DecodingError } from "../decoding-error.ts";
import type { Decoder, Engine, Outcome } from "../engine.ts";
import { Bits } from "./bits.ts";
import { pictureOf } from "./picture.ts";
import { Slices } from "./slices.ts";

/** Bytes. It bounds a job's time, and is several times what the standard's highest level allows a picture. */
const LONGEST_STREAM = 8 << 20;
/** Zeros after the stream, so that a look ahead stays inside the array. */
const PADDING = 8;

function readStream({ regs, dma }: Engine): Bits {
  const { ADDRESS_LOW, ADDRESS_HIGH } = regs.VE_MPEG_VLD_ADDR_REG;
  const offset = regs.VE_MPEG_VLD_OFFSET_REG.value;
  const start = ADDRESS_HIGH.value * 2 ** 28 + ADDRESS_LOW.value * 16 + (offset >>> 3);
  // Some drivers give the buffer's last byte as its end, and cedrus the one after.
  const room = regs.VE_MPEG_VLD_END_ADDR_REG.value + 1 - start;
  if (room <= 0) throw new DecodingError("setting", "The bitstream starts after the end of its buffer");
  const end = Math.min((offset & 7) + regs.VE_MPEG_VLD_LEN_REG.value, room * 8, LONGEST_STREAM * 8);
  const length = Math.ceil(end / 8);
  const bytes = new Uint8Array(length + PADDING);
  if (length > 0 && !dma.read(start, bytes.subarray(0, length)))
    throw new DecodingError("address", "The bitstream lies outside RAM");
  return new Bits(bytes, offset & 7, end);
}

function decode(engine: Engine): Outcome {
  const { VE_MPEG_MBADDR_REG: first, VE_MPEG_CRTMBADDR_REG: reached } = engine.regs;
  let bits: Bits | undefined;
  let slices: Slices | undefined;
  const done = () => ({ macroblocks: slices?.macroblocks ?? 0, bits: bits?.position ?? 0 });
  try {
    const picture = pictureOf(engine);
    const { columns, rows } = picture;
    if (first.X.value >= columns || first.Y.value >= rows)
      throw new DecodingError("setting", "The first macroblock is outside the picture");
    bits = readStream(engine);
    slices = new Slices(bits, picture, first.Y.value * columns + first.X.value);
    try {
      slices.decode();
    } finally {
      reached.value = first.X.insert(Math.floor(slices.next / columns), slices.next % columns);
    }
    return done();
  } catch (error) {
    if (!(error instanceof DecodingError)) throw error;
    return { ...done(), failure: error };
  }
}

/** The MPEG unit has no bit reader for the guest. */
export const mpeg2: Decoder = { decode, parse() {} };
