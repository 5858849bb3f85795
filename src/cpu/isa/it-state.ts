// The IT state, which holds the conditions for the rest of a Thumb IT block.

/** The IT state after one instruction. */
export function advanceIt(it: number): number {
  return (it & 7) === 0 ? 0 : (it & 0xe0) | ((it << 1) & 0x1f);
}
