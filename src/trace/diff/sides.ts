// A comparison has two of everything: one for trace A, and one for trace B.

export type Side = 0 | 1;
export type Both<T> = [T, T];

export const SIDES = [0, 1] as const;
export const LABELS = ["A", "B"] as const;

export function both<T>(make: (side: Side) => T): Both<T> {
  return [make(0), make(1)];
}

/** `1 line` or `3 lines`. */
export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}
