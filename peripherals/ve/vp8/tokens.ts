// Reads a macroblock's coefficients from a token partition, and scales them (RFC 6386, section 13).
import { type BoolDecoder, EVEN_ODDS } from "./bool-decoder.ts";
import type { Macroblock } from "./macroblock.ts";
import { FIRST_CHROMA, type Residual, SECOND_ORDER } from "./residual.ts";
import { CHROMA_STEPS, LUMA_STEPS, SECOND_ORDER_STEPS, type Settings } from "./settings.ts";
import { PER_BAND, PER_CONTEXT, PER_KIND, TOKENS } from "./table.ts";

/** Where the probabilities start for each kind of block. */
const LUMA_AC = TOKENS;
const LUMA_DCS = TOKENS + PER_KIND;
const CHROMA = TOKENS + 2 * PER_KIND;
const LUMA = TOKENS + 3 * PER_KIND;

const ZIGZAG = Uint8Array.of(0, 1, 4, 8, 5, 2, 3, 6, 9, 12, 13, 10, 7, 11, 14, 15);
/** By position, with a spare entry for the one after the last. */
const BANDS = Uint16Array.from([0, 1, 2, 3, 6, 4, 5, 6, 6, 6, 6, 6, 6, 6, 6, 7, 0], (band) => band * PER_BAND);

/** The probabilities of the extra bits of each range of large values. The ranges start at 5, 7, 11, 19, 35 and 67. */
const EXTRA_BITS = [
  [159],
  [165, 145],
  [173, 148, 140],
  [176, 155, 140, 135],
  [180, 157, 141, 134, 130],
  [254, 254, 243, 230, 196, 177, 153, 140, 133, 130, 129],
];

/** A macroblock's edge has a flag for four luma blocks, two of Cb, two of Cr, and the second-order block. */
const FLAGS = 9;
const CHROMA_FLAGS = 4;
const SECOND_ORDER_FLAG = 8;

export class TokenReader {
  /** Whether the nearest block had tokens: first to the left, and then above each column. */
  private readonly flags: Uint8Array;

  constructor(
    private readonly settings: Settings,
    private readonly probabilities: Uint8Array,
    private readonly residual: Residual,
  ) {
    this.flags = new Uint8Array(FLAGS * (settings.columns + 1));
  }

  /** Fills the residual, and clears the macroblock's `hasTokens` if every block turns out to be empty. */
  read(decoder: BoolDecoder, block: Macroblock, column: number): void {
    const { flags } = this;
    const { hasSubblocks } = block;
    const above = FLAGS * (column + 1);
    if (column === 0) flags.fill(0, 0, FLAGS);
    if (!block.hasTokens) {
      for (let at = hasSubblocks ? SECOND_ORDER_FLAG - 1 : SECOND_ORDER_FLAG; at >= 0; at--)
        flags[at] = flags[above + at] = 0;
      return;
    }
    const steps = this.settings.steps[block.segment]!;
    let any = 0;
    if (!hasSubblocks) {
      const flag = SECOND_ORDER_FLAG;
      any = this.readBlock(decoder, SECOND_ORDER, LUMA_DCS, flag, above + flag, steps, SECOND_ORDER_STEPS);
      if (any) this.residual.spreadSecondOrder();
    }
    const kind = hasSubblocks ? LUMA : LUMA_AC;
    for (let at = 0; at < 16; at++)
      any |= this.readBlock(decoder, at, kind, at >> 2, above + (at & 3), steps, LUMA_STEPS);
    for (let at = 0; at < 8; at++) {
      const over = above + CHROMA_FLAGS + 2 * (at >> 2) + (at & 1);
      any |= this.readBlock(decoder, FIRST_CHROMA + at, CHROMA, CHROMA_FLAGS + (at >> 1), over, steps, CHROMA_STEPS);
    }
    block.hasTokens = any !== 0;
  }

  /** Returns the block's flag. */
  private readBlock(
    decoder: BoolDecoder,
    index: number,
    kind: number,
    left: number,
    above: number,
    steps: Int32Array,
    pair: number,
  ): number {
    const { flags, probabilities } = this;
    const { coefficients, hasAc } = this.residual;
    let position = kind === LUMA_AC ? 1 : 0;
    let at = kind + BANDS[position]! + PER_CONTEXT * (flags[left]! + flags[above]!);
    const flag = decoder.bit(probabilities[at]!);
    flags[left] = flags[above] = flag;
    if (flag === 0) return 0;
    while (position < 16) {
      const next = kind + BANDS[position + 1]!;
      if (decoder.bit(probabilities[at + 1]!) === 0) {
        // A block cannot end straight after a zero, so that branch is not coded.
        at = next;
        position++;
        continue;
      }
      const size = decoder.bit(probabilities[at + 2]!) ? this.readLarge(decoder, at) : 1;
      at = next + (size === 1 ? PER_CONTEXT : 2 * PER_CONTEXT);
      const scaled = size * steps[position === 0 ? pair : pair + 1]!;
      coefficients[16 * index + ZIGZAG[position]!] = decoder.bit(EVEN_ODDS) ? -scaled : scaled;
      if (++position === 16 || decoder.bit(probabilities[at]!) === 0) break;
    }
    if (position > 1) hasAc[index] = 1;
    return 1;
  }

  private readLarge(decoder: BoolDecoder, at: number): number {
    const { probabilities } = this;
    if (decoder.bit(probabilities[at + 3]!) === 0)
      return decoder.bit(probabilities[at + 4]!) ? 3 + decoder.bit(probabilities[at + 5]!) : 2;
    let range: number;
    if (decoder.bit(probabilities[at + 6]!) === 0) range = decoder.bit(probabilities[at + 7]!);
    else {
      const half = decoder.bit(probabilities[at + 8]!);
      range = 2 + 2 * half + decoder.bit(probabilities[at + 9 + half]!);
    }
    const odds = EXTRA_BITS[range]!;
    let extra = 0;
    for (let bit = 0; bit < odds.length; bit++) extra = 2 * extra + decoder.bit(odds[bit]!);
    return 3 + (2 << range) + extra;
  }
}
