// A guest memory access described in one word, as the IR, the bytecode and the slow path pass it around.

export interface AccessOptions {
  /** The address must be a multiple of this, whatever SCTLR.A says. */
  readonly alignment?: number;
  /** Checked with User permissions, as for LDRT. */
  readonly unprivileged?: boolean;
}

export const Access = {
  BYTES: 0x1ff,
  WRITE: 1 << 9,
  USER: 1 << 10,
  /** A privileged instruction that uses User permissions. */
  UNPRIVILEGED: 1 << 11,
  /** The size of each bus transfer: 1, 2 or 4. */
  UNIT_SHIFT: 12,
  /** A span that the JIT made for the accesses of several instructions. */
  SHARED: 1 << 15,
  /** The address bits that must be zero. */
  ALIGNMENT_SHIFT: 16,
} as const;

export function unitOf(access: number): number {
  return (access >> Access.UNIT_SHIFT) & 7;
}

export function alignmentMaskOf(access: number): number {
  return access >>> Access.ALIGNMENT_SHIFT;
}
