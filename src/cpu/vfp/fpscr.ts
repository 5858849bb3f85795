// The FPSCR's fields, and the environment in which soft-float operations read its modes and raise its flags.
import { Slot } from "../layout.ts";
import type { CpuState } from "../state.ts";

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

/** The modes that NEON uses, whatever the FPSCR says. */
export const STANDARD_FPSCR = Fpscr.FZ | Fpscr.DN;

/** The values of RMODE, in place. */
export const Rounding = { NEAREST: 0, UP: 1 << 22, DOWN: 2 << 22, TOWARD_ZERO: 3 << 22 } as const;

/** The values of NZCV after a comparison, in place. */
export const Ordering = { LESS: 0b1000 << 28, EQUAL: 0b0110 << 28, GREATER: 0b0010 << 28, UNORDERED: 0b0011 << 28 };

export class FloatEnvironment {
  /** The cumulative flags raised so far. */
  flags = 0;

  /** `modes` is laid out as the FPSCR. */
  constructor(readonly modes: number) {}

  get rounding(): number {
    return this.modes & Fpscr.RMODE;
  }

  get flushesToZero(): boolean {
    return (this.modes & Fpscr.FZ) !== 0;
  }

  raise(flags: number): void {
    this.flags |= flags;
  }

  /** Adds the raised flags to the FPSCR. */
  commit(state: CpuState): void {
    state.set(Slot.FPSCR, state.get(Slot.FPSCR) | this.flags);
  }
}
