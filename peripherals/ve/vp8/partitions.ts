// Finds a frame's partitions in guest memory. The first holds the header and the modes, and the others the tokens.
import { DecodingError } from "../decoding-error.ts";
import type { Engine } from "../engine.ts";
import { BoolDecoder } from "./bool-decoder.ts";

/** In VE_H264_VLD_ADDR_REG: no more of the stream will follow this buffer. */
const IS_LAST_BUFFER = 1 << 29;
/** More than the largest picture needs, even if it is noise. */
const MOST_BYTES = 32 << 20;
const SIZE_BYTES = 3;

/** The frame's buffer. The register keeps the address's top four bits in its lowest four. */
function buffer({ regs }: Engine): { address: number; length: number } {
  const packed = regs.VE_H264_VLD_ADDR_REG.value;
  const address = ((packed & 0x0ffffff0) | (packed << 28)) >>> 0;
  const length = Math.min(regs.VE_H264_VLD_END_REG.value - address, regs.VE_H264_VLD_LEN_REG.value >>> 3, MOST_BYTES);
  return { address, length };
}

export const firstPartitionStart = ({ regs }: Engine) => regs.VE_H264_VLD_OFFSET_REG.value >>> 3;
const firstPartitionEnd = (engine: Engine) =>
  firstPartitionStart(engine) + (engine.regs.VE_H264_EXTRA_BUFFER2_REG.value >>> 3);

/** The bytes between two offsets of the buffer, or as many of them as it has. */
function read(engine: Engine, start: number, end: number): Uint8Array {
  const { address, length } = buffer(engine);
  const bytes = new Uint8Array(Math.max(0, Math.min(end, length) - start));
  if (bytes.length > 0 && !engine.dma.read(address + start, bytes))
    throw new DecodingError("address", "The VP8 bitstream lies outside RAM");
  return bytes;
}

export function readFirstPartition(engine: Engine, start: number, most: number): Uint8Array {
  return read(engine, start, Math.min(start + most, firstPartitionEnd(engine)));
}

/** The sizes of all but the last come first. */
export function openTokenPartitions(engine: Engine): BoolDecoder[] {
  const { regs } = engine;
  const cutShort = () =>
    new DecodingError(
      regs.VE_H264_VLD_ADDR_REG.value & IS_LAST_BUFFER ? "stream" : "ran-out",
      "A VP8 partition reaches past the end of the bitstream",
    );
  const count = 1 << regs.VE_VP8_PPS_REG.PARTITIONS.value;
  const bytes = read(engine, regs.VE_H264_SHS_QP_REG.value, Infinity);
  let start = SIZE_BYTES * (count - 1);
  if (firstPartitionEnd(engine) > buffer(engine).length || start > bytes.length) throw cutShort();
  return Array.from({ length: count }, (_, index) => {
    const at = SIZE_BYTES * index;
    const end =
      index === count - 1 ? bytes.length : start + (bytes[at]! | (bytes[at + 1]! << 8) | (bytes[at + 2]! << 16));
    if (end > bytes.length) throw cutShort();
    const partition = new BoolDecoder(bytes.subarray(start, end));
    start = end;
    return partition;
  });
}
