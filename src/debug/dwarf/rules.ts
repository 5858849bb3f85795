// How to get from a frame's registers to its caller's. DWARF, the ARM tables and the reading of code all give this form.

export const [SP, LR, PC] = [13, 14, 15];

/** The value of a register of the frame, plus a constant. */
export interface Sum {
  readonly register: number;
  readonly offset: number;
}

/** Where a caller's register is: in memory at an offset from the frame's base, in another register, or nowhere. */
export type Location = { readonly at: number } | { readonly register: number } | "lost";

export interface Rule {
  /** DWARF's canonical frame address. It is the caller's sp, unless `saved` has that. */
  readonly base: Sum;
  /** By register number. Any other register is unchanged, and the caller's pc is its lr unless it is given. */
  readonly saved: ReadonlyMap<number, Location>;
}
