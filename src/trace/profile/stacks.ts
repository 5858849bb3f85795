// A profile as the flame graph's page gets it.

/** Names joined by semicolons, the outermost first, and the guest time that was spent in that stack. */
export type FoldedStack = readonly [stack: string, microseconds: number];

export interface Profile {
  readonly title: string;
  readonly stacks: readonly FoldedStack[];
}

/** The innermost frame of a CPU that is asleep. */
export const IDLE = "[idle]";
