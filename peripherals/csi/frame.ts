// How a captured frame lies in memory, one line at a time.
import { INPUT_FORMATS } from "./registers.ts";
import { bayer, blueChroma, luma, redChroma, type Scene } from "./scene.ts";

interface Layout {
  readonly kind: "raw" | "planar" | "combined" | "tiled" | "interleaved";
  /** Chroma is kept for even lines only. */
  readonly is420: boolean;
  /** Both fields of interlaced input make one frame. */
  readonly isWoven: boolean;
}

/** What the block takes from its registers at vertical sync. Positions are the sensor's pixels and lines. */
export interface Frame extends Layout {
  readonly left: number;
  readonly width: number;
  readonly top: number;
  readonly height: number;
  /** 2 when the frame is one field. */
  readonly lineStep: number;
  readonly stride: number;
  readonly buffers: readonly number[];
}

/** Stores bytes through one of the three FIFOs. */
export type Store = (fifo: number, address: number, bytes: Uint8Array) => void;

const KINDS = ["planar", "combined", "tiled"] as const;
const INTERLEAVED = 15;
const TILE = 16;

/** Undefined for a pair of formats that the block lacks. */
export function layoutFor(input: number, output: number): Layout | undefined {
  if (input === INPUT_FORMATS.RAW) return output === 0 ? { kind: "raw", is420: false, isWoven: false } : undefined;
  const isInterlaced = input === INPUT_FORMATS.CCIR656;
  if (isInterlaced && output === INTERLEAVED) return { kind: "interleaved", is420: false, isWoven: true };
  // Each kind has four codes: field 4:2:2, field 4:2:0, frame 4:2:0 and frame 4:2:2.
  const [kind, variant] = [KINDS[output >> 2], output % 4];
  const isWoven = variant >= 2;
  if (!kind || !(isInterlaced || (input === INPUT_FORMATS.YUV422 && !isWoven))) return undefined;
  return { kind, isWoven, is420: variant === 1 || variant === 2 };
}

/** Returns the line's summed brightness. */
export function storeLine(frame: Frame, line: number, scene: Scene, store: Store): number {
  const { kind, left, width, top, height, lineStep, stride, buffers } = frame;
  const y = top + line * lineStep;
  const bottom = top - (top % lineStep) + height * lineStep;
  const put = (fifo: number, row: number, bytes: Uint8Array, pitch = stride) => {
    const buffer = buffers[fifo]!;
    if (kind !== "tiled") return store(fifo, buffer + row * pitch, bytes);
    const start = buffer + (row - (row % TILE)) * pitch + (row % TILE) * TILE;
    for (let x = 0; x < bytes.length; x += TILE) store(fifo, start + x * TILE, bytes.subarray(x, x + TILE));
  };

  const lumas = new Uint8Array(width);
  const chromas = new Uint8Array(width);
  let brightness = 0;
  for (let x = 0; x < width; x++) {
    const colour = scene(left + x, y, left + width, bottom);
    lumas[x] = kind === "raw" ? bayer(colour, left + x, y) : luma(colour);
    brightness += lumas[x]!;
    if (x % 2 === 1) continue;
    chromas[x] = blueChroma(colour);
    chromas[x + 1] = redChroma(colour);
  }

  if (kind === "interleaved") {
    const uyvy = new Uint8Array(width * 2).map((_, byte) => (byte % 2 ? lumas : chromas)[byte >> 1]!);
    put(line % 2, line >> 1, uyvy);
    return brightness;
  }
  put(0, line, lumas);
  if (kind === "raw" || (frame.is420 && line % 2 === 1)) return brightness;
  const row = frame.is420 ? line / 2 : line;
  if (kind !== "planar") put(1, row, chromas);
  else {
    for (const side of [0, 1]) {
      const plane = new Uint8Array(width >> 1).map((_, x) => chromas[x * 2 + side]!);
      put(1 + side, row, plane, stride >> 1);
    }
  }
  return brightness;
}
