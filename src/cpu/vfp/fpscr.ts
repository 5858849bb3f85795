// The FPSCR's fields, and how a native raises its flags.
import type { NativeBuilder } from "../ir/native-builder.ts";
import type { Operand } from "../ir/value.ts";
import { Slot } from "../layout.ts";

export const Fpscr = {
  /** The cumulative flags: invalid operation, division by zero, overflow, underflow, inexact and input denormal. */
  IOC: 1 << 0,
  DZC: 1 << 1,
  OFC: 1 << 2,
  UFC: 1 << 3,
  IXC: 1 << 4,
  IDC: 1 << 7,
  LEN: 7 << 16,
  STRIDE: 3 << 20,
  RMODE: 3 << 22,
  FZ: 1 << 24,
  DN: 1 << 25,
  QC: 1 << 27,
  NZCV: 0xf << 28,
} as const;

/** The Cortex-A8 has neither trap enables nor half precision, so the other bits read as zero. */
export const FPSCR_WRITABLE = Object.values<number>(Fpscr).reduce((all, field) => all | field);

/** The values of RMODE, in place. */
export const Rounding = { NEAREST: 0, UP: 1 << 22, DOWN: 2 << 22, TOWARD_ZERO: 3 << 22 } as const;

/** The values of NZCV after a comparison, in place. */
export const Ordering = { LESS: 0b1000 << 28, EQUAL: 0b0110 << 28, GREATER: 0b0010 << 28, UNORDERED: 0b0011 << 28 };

export function raise(f: NativeBuilder, flags: Operand): void {
  f.store(Slot.FPSCR, f.load(Slot.FPSCR).or(flags));
}
