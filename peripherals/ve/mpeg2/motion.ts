// Reads a macroblock's motion vectors, and predicts it with them (H.262, 7.6).
import { type Bits, CodeTable, damaged } from "./bits.ts";
import { FRAME, type Picture } from "./picture.ts";
import { type Area, predict } from "./prediction.ts";
import { MOTION_CODES } from "./tables.ts";

/** The values of frame_motion_type and field_motion_type. The second means halves of 16 by 8 in a field picture. */
export const MOTION = { FIELDS: 1, FRAME_OR_HALVES: 2, DUAL_PRIME: 3 };
const LARGEST_F_CODE = 9;

const motionCodes = new CodeTable("a motion vector", MOTION_CODES);

/** Scales a vector between fields of one parity to fields that are `distance` apart, rounding away from zero. */
const scaled = (vector: number, distance: number) => (vector * distance + (vector > 0 ? 1 : 0)) >> 1;

export class Motion {
  /** The kind that needs only one vector. */
  readonly whole: number;
  /** Forward and backward, and in each the first and second vector's x and y. */
  private readonly predictors = new Int32Array(8);
  private readonly area: Area = { field: FRAME, left: 0, top: 0, height: 16, isAveraged: false };
  private row = 0;

  constructor(
    private readonly bits: Bits,
    private readonly picture: Picture,
  ) {
    this.whole = picture.field === FRAME ? MOTION.FRAME_OR_HALVES : MOTION.FIELDS;
  }

  resetPredictors(): void {
    this.predictors.fill(0);
  }

  moveTo(column: number, row: number): void {
    this.area.left = column * 16;
    this.area.isAveraged = false;
    this.row = row;
  }

  /** Predicts with the last vector, and from the field of the same parity. `direction` is 1 for backward. */
  repeat(direction: number): void {
    this.predictWhole(direction, this.picture.field);
  }

  /** An intra macroblock's vector only serves to predict later ones. */
  readConcealment(): void {
    this.readWhole(0);
    this.bits.read(1);
  }

  decode(direction: number, kind: number): void {
    if (kind === this.whole) this.predictWhole(direction, this.readWhole(direction));
    else if (kind === MOTION.DUAL_PRIME) this.decodeDualPrime(direction);
    else {
      const { field } = this.picture;
      const halved = field === FRAME ? 1 : 0;
      for (let half = 0; half < 2; half++) {
        const from = this.bits.read(1);
        const x = this.readComponent(direction * 4 + half * 2, 0);
        const y = this.readComponent(direction * 4 + half * 2 + 1, halved);
        if (field === FRAME) this.place(half, this.row * 8, 8);
        else this.place(field, this.row * 16 + half * 8, 8);
        this.predict(direction, from, x, y);
      }
      this.area.isAveraged = true;
    }
  }

  /** Returns the field that the vector points into. */
  private readWhole(direction: number): number {
    const from = this.picture.field === FRAME ? FRAME : this.bits.read(1);
    this.readComponent(direction * 4, 0);
    this.readComponent(direction * 4 + 1, 0);
    this.sharePredictors(direction);
    return from;
  }

  private predictWhole(direction: number, from: number): void {
    this.place(this.picture.field, this.row * 16, 16);
    this.predict(direction, from, this.predictors[direction * 4]!, this.predictors[direction * 4 + 1]!);
    this.area.isAveraged = true;
  }

  /** Each field is the average of both reference fields. The other parity's vector follows from the one that is sent. */
  private decodeDualPrime(direction: number): void {
    const { field, isTopFirst } = this.picture;
    const x = this.readComponent(direction * 4, 0);
    const nudgeX = this.readNudge();
    const y = this.readComponent(direction * 4 + 1, field === FRAME ? 1 : 0);
    const nudgeY = this.readNudge();
    this.sharePredictors(direction);
    for (let parity = 0; parity < 2; parity++) {
      if (field === FRAME) this.place(parity, this.row * 8, 8);
      else if (field === parity) this.place(parity, this.row * 16, 16);
      else continue;
      const distance = field === FRAME && isTopFirst === (parity === 1) ? 3 : 1;
      this.area.isAveraged = false;
      this.predict(direction, parity, x, y);
      this.area.isAveraged = true;
      this.predict(direction, 1 - parity, scaled(x, distance) + nudgeX, scaled(y, distance) + nudgeY + parity * 2 - 1);
    }
  }

  private readNudge(): number {
    return this.bits.read(1) === 0 ? 0 : 1 - 2 * this.bits.read(1);
  }

  private sharePredictors(direction: number): void {
    this.predictors.copyWithin(direction * 4 + 2, direction * 4, direction * 4 + 2);
  }

  /** `halved` is 1 where the vector counts lines of a field, and its predictor those of a frame. */
  private readComponent(index: number, halved: number): number {
    const { bits, predictors } = this;
    const range = this.picture.ranges[(index >> 2) * 2 + (index & 1)]!;
    if (range === 0 || range > LARGEST_F_CODE) throw damaged("The stream has a vector that its f_code does not allow");
    const extraBits = range - 1;
    const code = bits.code(motionCodes);
    let vector = predictors[index]! >> halved;
    // A predictor that was doubled may be out of range. As in FFmpeg, it wraps around only if it changes.
    if (code !== 0) {
      const isNegative = bits.read(1) === 1;
      const change = extraBits > 0 ? ((code - 1) << extraBits) + bits.read(extraBits) + 1 : code;
      const unused = 32 - 5 - extraBits;
      vector = ((isNegative ? vector - change : vector + change) << unused) >> unused;
    }
    predictors[index] = vector << halved;
    return vector;
  }

  private place(field: number, top: number, height: number): void {
    this.area.field = field;
    this.area.top = top;
    this.area.height = height;
  }

  private predict(direction: number, from: number, x: number, y: number): void {
    const { output, references } = this.picture;
    predict(output, this.area, references[direction * 2 + (from & 1)]!, from, x, y);
  }
}
