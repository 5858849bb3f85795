// The environment in which soft-float operations read the FPSCR's modes and raise its flags.
import { Fpscr } from "../../../../src/cpu/vfp/fpscr.ts";

/** The modes that NEON uses, whatever the FPSCR says. */
export const STANDARD_FPSCR = Fpscr.FZ | Fpscr.DN;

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
}
