// How the front end finds its three components in memory (manual 6.1.4.6 to 6.1.4.16).
import type { RegistersOf } from "../kit/index.ts";
import { type MemoryPeek, needs, packedRow, REVERSED_BYTES } from "../video/picture.ts";
import type { Settings } from "../video/settings.ts";
import { type defeBlock, INPUT_FORMATS, INPUT_MODES } from "./registers.ts";

type Regs = RegistersOf<typeof defeBlock>;

/** The first `count` samples of one line of a component. */
export type Samples = (y: number, count: number) => Uint8Array;

/** A component is every `step`th byte of a plane's line, from `first` on. */
type Layout = readonly [plane: number, first: number, step: number];

const TILE = 32;

/** By DATA_PS: the bytes of the first Y, U and V in a pair of pixels. */
const PAIRS = [
  [1, 0, 2],
  [0, 1, 3],
  [1, 2, 0],
  [0, 3, 1],
] as const;

/** By DATA_PS: the bytes of Y, U and V, or of green, red and blue, in a pixel's word. */
const YUV_WORDS = [
  [1, 2, 3],
  [2, 1, 0],
] as const;
const RGB_WORDS = [
  [2, 1, 3],
  [1, 2, 0],
] as const;

function layoutsOf(mode: number, format: number, sequence: number): Layout[] {
  const swap = sequence & 1;
  switch (mode) {
    case INPUT_MODES.PLANAR:
    case INPUT_MODES.TILED_PLANAR:
      return [0, 1, 2].map((plane) => [plane, 0, 1]);
    case INPUT_MODES.UV_COMBINED:
    case INPUT_MODES.TILED_UV_COMBINED:
      return [
        [0, 0, 1],
        [1, swap, 2],
        [1, 1 - swap, 2],
      ];
    case INPUT_MODES.INTERLEAVED:
      if (format === INPUT_FORMATS.YUV422) return PAIRS[sequence]!.map((first, index) => [0, first, index ? 4 : 2]);
      if (format === INPUT_FORMATS.YUV444) return YUV_WORDS[swap]!.map((first) => [0, first, 4]);
      if (format === INPUT_FORMATS.RGB) return RGB_WORDS[swap]!.map((first) => [0, first, 4]);
  }
  return [];
}

/** A plane of 32 by 32 byte tiles, as a memory in which the wanted line starts at 0. */
function tiledLine(memory: MemoryPeek, start: number, stride: number, line: number, firstLine: number): MemoryPeek {
  const tileRowStride = stride + (TILE - 1) * TILE;
  const base = start + Math.floor(line / TILE) * tileRowStride + ((line % TILE) - firstLine) * TILE;
  return (address, into) => {
    for (let done = 0; done < into.length; ) {
      const column = (address + done) % TILE;
      memory(base + (address + done - column) * TILE + column, into.subarray(done, done + TILE - column));
      done += TILE - column;
    }
  };
}

/** Y, U and V, or green, red and blue. Subsampling needs no thought here: each channel is told its own size. */
export function inputComponents(regs: Regs, settings: Settings, memory: MemoryPeek): Samples[] {
  const { DATA_MOD, DATA_FMT, DATA_PS, BYTE_SEQ } = settings.of(regs.DEFE_INPUT_FMT_REG);
  const layouts = layoutsOf(DATA_MOD, DATA_FMT, DATA_PS);
  needs(
    [layouts.length > 0 && DATA_FMT <= INPUT_FORMATS.RGB, "DEFE_INPUT_FMT_REG holds a reserved format"],
    [DATA_FMT !== INPUT_FORMATS.CSI_RGB, "the front end's CSI_RGB format is not modelled"],
  );
  const tiled = DATA_MOD >= INPUT_MODES.TILED_PLANAR;
  const order = BYTE_SEQ * REVERSED_BYTES;
  return layouts.map(([plane, first, step]) => {
    const start = settings.word(regs.DEFE_BUF_ADDR_REG[plane]!);
    const stride = settings.word(regs.DEFE_LINESTRD_REG[plane]!);
    const { X_OFFSET0, Y_OFFSET0 } = settings.of(regs.DEFE_TB_OFF_REG[plane]!);
    return (y, count) => {
      const byte = tiled
        ? packedRow(tiledLine(memory, start, stride, y + Y_OFFSET0, Y_OFFSET0), X_OFFSET0 * 8, 8, count * step, order)
        : packedRow(memory, (start + y * stride) * 8, 8, count * step, order);
      const samples = new Uint8Array(count);
      for (let x = 0; x < count; x++) samples[x] = byte(first + x * step);
      return samples;
    };
  });
}
