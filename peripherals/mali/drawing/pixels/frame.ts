// What the pixel processor's registers say of a frame, and of the buffers that its tiles go to.
import type { PixelJob } from "../../jobs.ts";
import { field } from "../numbers.ts";
import { OUTPUT_FORMATS } from "./formats.ts";

const Word = { FLAGS: 3, DEPTH: 4, STENCIL: 5, COLOUR: 6, WIDTH: 10, HEIGHT: 11, HALF_ROWS: 17, SCALING: 21 };
const Source = { DEPTH: 1, COLOUR: 2 };
const TILED = 2;

function outputOf([source, address, code, , layout, pitch, flags, samples, sampleDistance]: readonly number[]) {
  if (source !== Source.DEPTH && source !== Source.COLOUR) return [];
  return {
    isDepth: source === Source.DEPTH,
    address: address!,
    format: OUTPUT_FORMATS[code!],
    isTiled: layout === TILED,
    /** In tiles if it is tiled, and otherwise in bytes. */
    pitch: layout === TILED ? field(pitch!, 0, 16) : field(pitch!, 0, 16) * 8,
    swapsRedAndBlue: source === Source.COLOUR && field(flags!, 2, 1) === 1,
    /** A bit for each sample that is kept apart. With none, a pixel is the mean of its samples. */
    samples: field(samples!, 0, 4),
    sampleDistance: sampleDistance!,
  };
}

export function frameOf({ frame, outputs }: PixelJob) {
  const hasFloats = field(frame[Word.FLAGS]!, 0, 1) === 1;
  const channel = (n: number) =>
    hasFloats
      ? field(frame[Word.COLOUR + (n >> 1)]!, (n & 1) * 16, 16) / 0xffff
      : field(frame[Word.COLOUR]!, n * 8, 8) / 255;
  return {
    width: field(frame[Word.WIDTH]!, 0, 14) + 1,
    height: field(frame[Word.HEIGHT]!, 0, 14) + 1,
    /** If it is given, a shader's gl_FragCoord.y counts up from this row, and not down from the top. */
    originRow: field(frame[Word.SCALING]!, 10, 1) ? (field(frame[Word.HALF_ROWS]!, 0, 15) + 1) / 2 : undefined,
    /** The tile keeps colours as half floats, and not in eight bits. */
    hasFloats,
    clearColour: [0, 1, 2, 3].map(channel),
    clearDepth: field(frame[Word.DEPTH]!, 0, 24),
    clearStencil: field(frame[Word.STENCIL]!, 0, 8),
    outputs: outputs.flatMap(outputOf),
  };
}

export type Frame = ReturnType<typeof frameOf>;
export type Output = Frame["outputs"][number];
