// Reads each macroblock's segment, reference and prediction modes (RFC 6386, sections 10, 11 and 16).
import type { BoolDecoder } from "./bool-decoder.ts";
import { KEY_CHROMA_MODE, KEY_SUBBLOCK_MODE } from "./constants.ts";
import {
  GOLDEN,
  INTRA,
  LAST,
  Macroblock,
  SUB_DC,
  SUB_HORIZONTAL,
  SUB_TRUE_MOTION,
  SUB_VERTICAL,
  SUBBLOCKS,
} from "./macroblock.ts";
import type { SegmentMap } from "./segment-map.ts";
import type { Settings } from "./settings.ts";
import {
  CHROMA_MODE,
  HAS_TOKENS,
  IS_GOLDEN,
  IS_INTRA,
  IS_LAST,
  KEY_LUMA_MODE,
  LUMA_MODE,
  SEGMENT,
  SUBBLOCK_MODE,
  type Trees,
} from "./table.ts";
import { VectorReader } from "./vectors.ts";

/** What a whole macroblock's mode counts as, for the subblocks next to it. */
const AS_SUBBLOCK = [SUB_DC, SUB_VERTICAL, SUB_HORIZONTAL, SUB_TRUE_MOTION];

export class ModeReader {
  /** Two rows that take turns. Each starts with a macroblock beyond the left edge. */
  private readonly rows: Macroblock[][];
  private readonly vectors: VectorReader;

  constructor(
    private readonly decoder: BoolDecoder,
    private readonly settings: Settings,
    private readonly probabilities: Uint8Array,
    private readonly trees: Trees,
    private readonly segments: SegmentMap,
  ) {
    this.rows = [0, 1].map(() => Array.from({ length: settings.columns + 1 }, () => new Macroblock()));
    this.vectors = new VectorReader(decoder, settings, probabilities, trees);
  }

  read(column: number, row: number): Macroblock {
    const { decoder, settings, probabilities } = this;
    const here = this.rows[row & 1]!;
    const before = this.rows[~row & 1]!;
    const block = here[column + 1]!;
    const left = here[column]!;
    const above = before[column + 1]!;
    const index = row * settings.columns + column;
    if (settings.namesSegments) {
      const half = decoder.bit(probabilities[SEGMENT]!);
      this.segments.set(index, 2 * half + decoder.bit(probabilities[SEGMENT + 1 + half]!));
    }
    block.segment = this.segments.get(index);
    block.hasTokens = !settings.maySkip || decoder.bit(probabilities[HAS_TOKENS]!) === 0;
    if (settings.isKey) this.readKey(block, left, above);
    else if (decoder.bit(probabilities[IS_INTRA]!) === 0) this.readIntra(block);
    else {
      block.reference = decoder.bit(probabilities[IS_LAST]!) ? GOLDEN + decoder.bit(probabilities[IS_GOLDEN]!) : LAST;
      this.vectors.read(block, left, above, before[column]!, column, row);
    }
    return block;
  }

  private readKey(block: Macroblock, left: Macroblock, above: Macroblock): void {
    const { decoder, trees } = this;
    const modes = block.subblockModes;
    block.mode = decoder.leaf(trees.keyLuma, this.probabilities, KEY_LUMA_MODE);
    if (block.mode !== SUBBLOCKS) modes.fill(AS_SUBBLOCK[block.mode]!);
    else {
      for (let at = 0; at < 16; at++) {
        const over = at < 4 ? above.subblockModes[at + 12]! : modes[at - 4]!;
        const beside = at & 3 ? modes[at - 1]! : left.subblockModes[at + 3]!;
        modes[at] = decoder.leaf(trees.subblock, KEY_SUBBLOCK_MODE, (over * 10 + beside) * 9);
      }
    }
    block.chromaMode = decoder.leaf(trees.chroma, KEY_CHROMA_MODE, 0);
  }

  private readIntra(block: Macroblock): void {
    const { decoder, trees, probabilities } = this;
    block.reference = INTRA;
    block.vectors.fill(0);
    block.mode = decoder.leaf(trees.luma, probabilities, LUMA_MODE);
    if (block.mode === SUBBLOCKS)
      for (let at = 0; at < 16; at++)
        block.subblockModes[at] = decoder.leaf(trees.subblock, probabilities, SUBBLOCK_MODE);
    block.chromaMode = decoder.leaf(trees.chroma, probabilities, CHROMA_MODE);
  }
}
