// The frames that the driver lists in SRAM, and the slice's reference lists. A picture is named by its frame's slot
// times 2, plus 1 for a bottom field.
import type { Engine } from "../engine.ts";
import { Plane } from "../planes.ts";
import { here } from "./macroblocks.ts";
import { clamp, slice, wrongSetting } from "./slice.ts";

// Places in SRAM, in words.
const FRAME_TABLE = 0x100;
const LISTS = [0x190, 0x199];
const SLOTS = 18;

// The words of a slot. Its first two are the order counts of its fields.
const INFO = 2;
const LUMA = 3;
const CHROMA = 4;
export const MOTION_BUFFERS = 5;

// How a frame was coded.
export const AS_FRAME = 0;
export const AS_FIELDS = 1;
const LONG_TERM = 1;

const table = new Int32Array(SLOTS * 8);

export const addressIn = (picture: number, word: number) => table[(picture >> 1) * 8 + word]! >>> 0;
export const codingOf = (picture: number) => (table[(picture >> 1) * 8 + INFO]! >> 8) & 3;
export const isLongTerm = (picture: number) =>
  ((table[(picture >> 1) * 8 + INFO]! >> (4 * (picture & 1))) & 3) === LONG_TERM;
export const fieldOrder = (picture: number) => table[(picture >> 1) * 8 + (picture & 1)]!;
/** The order count of a field or of its frame, whichever the current macroblock is. */
export const orderOf = (picture: number) =>
  here.isField ? fieldOrder(picture) : Math.min(fieldOrder(picture & ~1), fieldOrder(picture | 1));

export class Frame {
  readonly luma = new Plane();
  readonly chroma = new Plane();
  lumaView: DataView = new DataView(new ArrayBuffer(0));
  chromaView: DataView = this.lumaView;

  open({ dma }: Engine, name: string, picture: number): this {
    const { width, frameHeight } = slice;
    this.luma.open(dma, name, addressIn(picture, LUMA), width * 16, frameHeight * 16);
    this.chroma.open(dma, name, addressIn(picture, CHROMA), width * 16, frameHeight * 8);
    this.lumaView = new DataView(this.luma.bytes.buffer);
    this.chromaView = new DataView(this.chroma.bytes.buffer);
    return this;
  }
}

export const output = new Frame();
let outputSlot = 0;
export const currentPicture = () => outputSlot * 2 + here.parity;

const lists = new Uint8Array(64);
/** Frames are handed out in the order of their first use, so that few of them ever grow. */
const pool = Array.from({ length: SLOTS }, () => new Frame());
/** The frames of the slice's lists, by slot. */
export const frames = [...pool];

export function readReferences(engine: Engine): void {
  const { sram, regs } = engine;
  table.set(sram.subarray(FRAME_TABLE, FRAME_TABLE + table.length));
  if (regs.VE_H264_OUTPUT_FRAME_IDX_REG.value >= SLOTS) throw wrongSetting("The decoded picture's slot does not exist");
  outputSlot = regs.VE_H264_OUTPUT_FRAME_IDX_REG.value;
  output.open(engine, "The decoded picture", outputSlot * 2);
  const opened = new Set<number>();
  for (let list = 0; list < slice.lists; list++) {
    for (let index = 0; index < slice.referenceCounts[list]!; index++) {
      const entry = (sram[LISTS[list]! + (index >> 2)]! >>> (8 * (index & 3))) & 255;
      const slot = entry >> 1;
      if (slot >= SLOTS) throw wrongSetting("A reference list names a slot that does not exist");
      lists[list * 32 + index] = slice.isField ? entry : slot * 2;
      if (!opened.has(slot)) frames[slot] = pool[opened.size]!.open(engine, "A reference picture", entry);
      opened.add(slot);
    }
  }
}

/** 1 if the current macroblock sees each frame of a list as two fields, with that of its own parity first. */
export const listShift = () => (slice.isMbaff && here.isField ? 1 : 0);

export function pictureAt(list: number, index: number): number {
  if (listShift() === 0) return lists[list * 32 + index]!;
  return lists[list * 32 + (index >> 1)]! | ((index & 1) ^ here.parity);
}

export const NO_DISTANCE = 0x10000;

/** How far the current picture is from one picture towards another, in 256ths (DistScaleFactor in 8.4.1.2.3). */
export function distanceScale(from: number, to: number): number {
  const whole = clamp(orderOf(to) - orderOf(from), -128, 127);
  if (whole === 0 || isLongTerm(from)) return NO_DISTANCE;
  const part = clamp(orderOf(currentPicture()) - orderOf(from), -128, 127);
  const inverse = ((16384 + (Math.abs(whole) >> 1)) / whole) | 0;
  return clamp((part * inverse + 32) >> 6, -1024, 1023);
}
