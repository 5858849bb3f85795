// Moments of a run. The instruction count alone is not enough: time passes in WFI, and inputs take no time.

export interface Position {
  readonly instructions: number;
  readonly time: number;
  /** How many inputs have been applied. */
  readonly inputs: number;
}

export function compare(a: Position, b: Position): number {
  return a.instructions - b.instructions || a.time - b.time || a.inputs - b.inputs;
}

/** Stands for the first moment with this instruction count. */
export function earliestAt(instructions: number): Position {
  return { instructions, time: 0, inputs: 0 };
}
