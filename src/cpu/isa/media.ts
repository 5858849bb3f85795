// The meaning of the saturating, packing, extending and lane-by-lane integer instructions.
import type { Value } from "../ir/value.ts";
import { Slot } from "../layout.ts";
import { type Op, PC } from "./op.ts";
import { Shift, shiftByImmediate } from "./shifter.ts";

function lane(value: Value, index: number, width: number, signed: boolean): Value {
  return signed ? value.signedBits(index * width, width) : value.bits(index * width, width);
}

function pack(lanes: readonly Value[]): Value {
  const width = 32 / lanes.length;
  return lanes.map((value, index) => value.bits(0, width).shl(index * width)).reduce((all, next) => all.or(next));
}

function indices(width: number): number[] {
  return width === 8 ? [0, 1, 2, 3] : width === 16 ? [0, 1] : [0];
}

/** Limits a signed value to the range of `width` bits. */
function clamp(op: Op, value: Value, width: number, signed: boolean): Value {
  const highest = 2 ** (signed ? width - 1 : width) - 1;
  const lowest = signed ? -highest - 1 : 0;
  return op.select(value.gt(highest), highest, op.select(value.lt(lowest), lowest, value));
}

/** QADD, QSUB, QDADD and QDSUB. */
export function saturatingAdd(op: Op, d: number, n: number, m: number, subtracts: number, doubles: number): void {
  let saturated = op.constant(0);
  const combine = (left: Value, right: Value, minus: number) => {
    const result = minus ? left.sub(right) : left.add(right);
    const overflowed = result
      .xor(left)
      .and(minus ? left.xor(right) : result.xor(right))
      .shr(31);
    saturated = overflowed.or(saturated);
    return op.select(overflowed, left.sar(31).xor(0x7fffffff), result);
  };
  op.setReg(d, combine(op.reg(m), doubles ? combine(op.reg(n), op.reg(n), 0) : op.reg(n), subtracts));
  op.noteSaturation(saturated);
}

/** SSAT and USAT on a word, or their 16-bit forms on each half. `limit` is as encoded. */
export function saturate(op: Op, d: number, value: Value, laneWidth: number, limit: number, unsigned: number): void {
  const before = indices(laneWidth).map((index) => lane(value, index, laneWidth, true));
  const after = before.map((part) => clamp(op, part, unsigned ? limit : limit + 1, !unsigned));
  op.setReg(d, pack(after));
  op.noteSaturation(after.map((part, index) => part.ne(before[index]!)).reduce((any, next) => any.or(next)));
}

export enum LaneOperation {
  ADD16,
  ASX,
  SAX,
  SUB16,
  ADD8,
  SUB8,
}

export enum LaneResult {
  /** Wraps, and sets the GE flags. */
  Plain,
  Saturated,
  Halved,
}

/**
 * SADD16, UQSUB8, SHASX and the other parallel additions and subtractions. An argument is undefined when the encoding
 * names no such operation.
 */
export function parallel(
  op: Op,
  { d, n, m, U }: Readonly<Record<"d" | "n" | "m" | "U", number>>,
  operation: LaneOperation | undefined,
  result: LaneResult | undefined,
): void {
  if (operation === undefined || result === undefined) {
    op.undefined();
    return;
  }
  const width = operation >= LaneOperation.ADD8 ? 8 : 16;
  const exchanges = operation === LaneOperation.ASX || operation === LaneOperation.SAX;
  const adds = (index: number) =>
    exchanges
      ? (operation === LaneOperation.ASX) === (index === 1)
      : operation === LaneOperation.ADD16 || operation === LaneOperation.ADD8;
  const exact = indices(width).map((index) => {
    const left = lane(op.reg(n), index, width, !U);
    const right = lane(op.reg(m), exchanges ? 1 - index : index, width, !U);
    return adds(index) ? left.add(right) : left.sub(right);
  });
  if (result === LaneResult.Saturated) op.setReg(d, pack(exact.map((value) => clamp(op, value, width, !U))));
  else if (result === LaneResult.Halved) op.setReg(d, pack(exact.map((value) => value.sar(1))));
  else {
    op.setReg(d, pack(exact));
    const flagsOf = (value: Value, index: number) =>
      value.ge(U && adds(index) ? 1 << width : 0).mul(width === 8 ? 1 << index : 3 << (index * 2));
    op.set(
      Slot.GE,
      exact.map(flagsOf).reduce((all, next) => all.or(next)),
    );
  }
}

/** SEL. */
export function selectBytes(op: Op, d: number, n: number, m: number): void {
  // The multiplication spreads the four GE bits a byte apart.
  const mask = op.get(Slot.GE).mul(0x00204081).and(0x01010101).mul(0xff);
  op.setReg(d, op.reg(n).and(mask).or(op.reg(m).and(mask.not())));
}

/** USAD8, and USADA8 unless `a` is the PC. */
export function sumOfDifferences(op: Op, d: number, n: number, m: number, a: number): void {
  let sum = a === PC ? op.constant(0) : op.reg(a);
  for (const index of indices(8)) {
    const difference = lane(op.reg(n), index, 8, false).sub(lane(op.reg(m), index, 8, false));
    sum = sum.add(difference.xor(difference.sar(31)).sub(difference.sar(31)));
  }
  op.setReg(d, sum);
}

/** PKHBT and PKHTB. */
export function packHalves(op: Op, d: number, n: number, m: number, topFirst: number, amount: number): void {
  const shifted = shiftByImmediate(op, op.reg(m), topFirst ? Shift.ASR : Shift.LSL, amount).value;
  const kept = topFirst ? 0xffff0000 : 0xffff;
  op.setReg(d, op.reg(n).and(kept).or(shifted.and(~kept)));
}

export enum Extension {
  Halfword,
  TwoBytes,
  Byte,
}

/** SXTB, UXTAH and their kin, which add to register `n` unless it is the PC. */
export function extend(
  op: Op,
  d: number,
  n: number,
  m: number,
  rotation: number,
  extension: Extension,
  unsigned: number,
): void {
  const source = op.reg(m).ror(rotation * 8);
  const plusN = (value: Value, shift: number) => (n === PC ? value : value.add(op.reg(n).shr(shift)));
  if (extension === Extension.TwoBytes) {
    op.setReg(d, pack([0, 1].map((index) => plusN(lane(source, index * 2, 8, !unsigned), index * 16))));
  } else op.setReg(d, plusN(lane(source, 0, extension === Extension.Byte ? 8 : 16, !unsigned), 0));
}
