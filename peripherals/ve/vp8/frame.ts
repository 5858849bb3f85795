// One job: decodes a frame's macroblocks, filters them, and writes the picture.
import { DecodingError } from "../decoding-error.ts";
import type { Engine, Outcome } from "../engine.ts";
import { Plane } from "../planes.ts";
import type { BoolDecoder } from "./bool-decoder.ts";
import { resumeFirstPartition } from "./header-reader.ts";
import { predictInter } from "./inter.ts";
import { predictIntra } from "./intra.ts";
import { LoopFilter } from "./loop-filter.ts";
import { INTRA } from "./macroblock.ts";
import { ModeReader } from "./modes.ts";
import { openTokenPartitions } from "./partitions.ts";
import type { Picture } from "./pixels.ts";
import { Residual } from "./residual.ts";
import { SegmentMap } from "./segment-map.ts";
import { readSettings, type Settings } from "./settings.ts";
import { loadTable } from "./table.ts";
import { TokenReader } from "./tokens.ts";

/** By reference, so the frame being decoded comes first. */
const pictures = (
  [
    ["REC", "decoded"],
    ["FWD", "last"],
    ["BWD", "golden"],
    ["ALT", "alternate"],
  ] as const
).map(([register, name]) => ({ register, name, luma: new Plane(), chroma: new Plane() }));

function openPictures({ regs, dma }: Engine, { columns, rows, isKey }: Settings): void {
  for (const { register, name, luma, chroma } of isKey ? pictures.slice(0, 1) : pictures) {
    luma.open(dma, `The ${name} VP8 frame's luma`, regs[`VE_VP8_${register}_LUMA_REG`].value, 16 * columns, 16 * rows);
    chroma.open(
      dma,
      `The ${name} VP8 frame's chroma`,
      regs[`VE_VP8_${register}_CHROMA_REG`].value,
      16 * columns,
      8 * rows,
    );
  }
}

class Frame {
  macroblocks = 0;
  private readonly settings: Settings;
  private readonly first: BoolDecoder;
  private readonly partitions: BoolDecoder[];
  private readonly segments: SegmentMap;
  private readonly modes: ModeReader;
  private readonly tokens: TokenReader;
  private readonly filter: LoopFilter;
  private readonly residual = new Residual();
  private readonly picture: Picture = pictures[INTRA]!;

  constructor(engine: Engine) {
    const settings = readSettings(engine);
    this.settings = settings;
    this.first = resumeFirstPartition(engine);
    this.partitions = openTokenPartitions(engine);
    const { probabilities, trees } = loadTable(engine);
    this.segments = new SegmentMap(engine, settings);
    this.modes = new ModeReader(this.first, settings, probabilities, trees, this.segments);
    this.tokens = new TokenReader(settings, probabilities, this.residual);
    this.filter = new LoopFilter(settings);
    openPictures(engine, settings);
  }

  get bits(): number {
    return 8 * this.partitions.reduce((sum, { position }) => sum + position, this.first.position);
  }

  /** If it fails part of the way down, the rows that it finished are still written. */
  decode(): void {
    const { rows, columns } = this.settings;
    const { luma, chroma } = this.picture;
    let row = 0;
    try {
      for (; row < rows; row++) this.decodeRow(row);
    } finally {
      this.filter.run(this.picture, row);
      luma.store(0, 0, 16 * columns, 16 * row);
      chroma.store(0, 0, 16 * columns, 8 * row);
    }
    this.segments.save();
  }

  private decodeRow(row: number): void {
    const { settings, picture, residual } = this;
    const partition = this.partitions[row % this.partitions.length]!;
    for (let column = 0; column < settings.columns; column++) {
      const block = this.modes.read(column, row);
      this.tokens.read(partition, block, column);
      if (this.first.isExhausted || partition.isExhausted)
        throw new DecodingError("stream", "A VP8 partition ends before its last macroblock");
      if (block.reference === INTRA) predictIntra(picture, block, column, row, residual);
      else predictInter(picture, pictures[block.reference]!, block, column, row, settings);
      if (block.hasTokens) {
        residual.addLuma(picture.luma, column, row);
        residual.addChroma(picture.chroma, column, row);
      }
      this.filter.note(block, column, row);
      this.macroblocks++;
    }
  }
}

export function decode(engine: Engine): Outcome {
  let frame: Frame | undefined;
  try {
    frame = new Frame(engine);
    frame.decode();
    return { macroblocks: frame.macroblocks, bits: frame.bits };
  } catch (failure) {
    if (!(failure instanceof DecodingError)) throw failure;
    return { macroblocks: frame?.macroblocks ?? 0, bits: frame?.bits ?? 0, failure };
  }
}
