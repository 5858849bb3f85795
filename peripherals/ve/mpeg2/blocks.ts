// Reads a macroblock's coefficients, scales them, and adds their transform to the picture (H.262, 7.2 to 7.5).
import { type Bits, CodeTable, damaged } from "./bits.ts";
import { FRAME, type Picture } from "./picture.ts";
import { CHROMA_DC_SIZES, COEFFICIENTS, END_OF_BLOCK, ESCAPE, LUMA_DC_SIZES, nonLinearScale } from "./tables.ts";
import { addCoefficient, finishBlock, startBlock } from "./transform.ts";

const coefficientTables = COEFFICIENTS.map((codes) => new CodeTable("a coefficient", codes));
const [lumaSizes, chromaSizes] = [LUMA_DC_SIZES, CHROMA_DC_SIZES].map((codes) => new CodeTable("a DC size", codes));

const saturated = (value: number) => Math.max(-2048, Math.min(value, 2047));

export class Blocks {
  private scale = 0;
  /** The last DC coefficient of Y, Cb and Cr. */
  private readonly predictors = new Int32Array(3);

  constructor(
    private readonly bits: Bits,
    private readonly picture: Picture,
  ) {}

  readQuantiser(): void {
    const code = this.bits.read(5);
    if (code === 0) throw damaged("The stream has a quantiser scale of zero");
    this.scale = this.picture.isNonLinear ? nonLinearScale(code) : code * 2;
  }

  resetPredictors(): void {
    this.predictors.fill(128 << this.picture.dcPrecision);
  }

  /** `byFields` says that each luma block of a frame's macroblock holds lines of one field. */
  decode(column: number, row: number, pattern: number, isIntra: boolean, byFields: boolean): void {
    const { field, output } = this.picture;
    const { stride } = output.luma;
    const line = field === FRAME ? stride : stride * 2;
    const left = (field === 1 ? stride : 0) + column * 16;
    const kept = isIntra ? 0 : 1;
    for (let block = 0; block < 6; block++) {
      if ((pattern & (32 >> block)) === 0) continue;
      this.readBlock(block < 4 ? 0 : block - 3, isIntra);
      if (block < 4) {
        const start = left + (block & 1) * 8 + (row * 16 + (block >> 1) * (byFields ? 1 : 8)) * line;
        finishBlock(output.luma.bytes, start, 1, byFields ? line * 2 : line, kept);
      } else finishBlock(output.chroma.bytes, left + (block & 1) + row * 8 * line, 2, line, kept);
    }
  }

  private readDc(component: number): number {
    const size = this.bits.code(component === 0 ? lumaSizes! : chromaSizes!);
    if (size > 0) {
      const difference = this.bits.read(size);
      this.predictors[component]! += difference >> (size - 1) ? difference : difference + 1 - (1 << size);
    }
    return saturated(this.predictors[component]! << (3 - this.picture.dcPrecision));
  }

  private readBlock(component: number, isIntra: boolean): void {
    const { bits, picture, scale } = this;
    const table = coefficientTables[isIntra ? picture.intraTable : 0]!;
    const weights = isIntra ? picture.intraWeights : picture.interWeights;
    let index = -1;
    let sum = 0;
    let last = 0;
    startBlock();
    if (isIntra) {
      index = 0;
      sum = this.readDc(component);
      addCoefficient(0, sum);
    }
    for (;;) {
      // No block ends before its first coefficient, so there a single bit stands for a level of 1.
      const code = index < 0 && bits.peek(1) === 1 ? bits.read(1) : bits.code(table);
      if (code === END_OF_BLOCK) break;
      let level = code & 63;
      let isNegative: boolean;
      if (code === ESCAPE) {
        index += bits.read(6) + 1;
        level = bits.read(12);
        isNegative = level >= 2048;
        if (isNegative) level = 4096 - level;
      } else {
        index += (code >> 6) + 1;
        isNegative = bits.read(1) === 1;
      }
      if (index > 63) throw damaged("The stream has a block of more than 64 coefficients");
      const place = picture.scan[index]!;
      const size = ((isIntra ? level * 2 : level * 2 + 1) * weights[place]! * scale) >> 5;
      const value = saturated(isNegative ? -size : size);
      sum += value;
      if (place === 63) last = value;
      else addCoefficient(place, value);
    }
    // Mismatch control: the last coefficient makes the sum odd, which keeps results away from halves.
    last ^= ~sum & 1;
    if (last !== 0) addCoefficient(63, last);
  }
}
