// Lines up two sequences, and finds the way again after each difference, in time that grows only with their length.
import { type Both, both, SIDES } from "./sides.ts";

/** Two items match if either of their hashes does. */
export interface Item {
  readonly effect: number;
  readonly content: number;
}

/** Items that have no match, at the same place in both sequences. One of the sides may be empty. */
export type Gap<T> = Both<T[]>;

/** Adds a word to a hash. The result has 30 bits, which V8 stores without allocating. */
export function mix(hash: number, word: number): number {
  const first = Math.imul(Math.imul(hash + 1, 0x9e3779b1) ^ word, 0x85ebca6b);
  return Math.imul(first ^ (first >>> 15), 0xc2b2ae35) >>> 2;
}

/** The hash of what starts at an index, if enough items are left. */
type Landmark = (items: readonly Item[], index: number) => number | undefined;

/** Three items in a row seldom match by chance. The weaker landmarks are only tried in the gaps that those leave. */
const LANDMARKS: readonly Landmark[] = [
  (items, at) => items[at + 2] && mix(mix(items[at]!.effect, items[at + 1]!.effect), items[at + 2]!.effect),
  (items, at) => items[at]?.effect,
  (items, at) => items[at]?.content,
];

/** The nearest indices at which both sides have the same landmark. The search looks no further than it then skips. */
function meeting(items: Gap<Item>, from: Both<number>, landmark: Landmark): Both<number> | undefined {
  const seen = both(() => new Map<number, number>());
  const furthest = Math.max(items[0].length - from[0], items[1].length - from[1]);
  for (let distance = 0; distance < furthest; distance++) {
    for (const side of SIDES) {
      const index = from[side] + distance;
      const hash = landmark(items[side], index);
      if (hash === undefined) continue;
      const other = seen[1 - side]!.get(hash);
      if (other !== undefined) return side === 0 ? [index, other] : [other, index];
      if (!seen[side].has(hash)) seen[side].set(hash, index);
    }
  }
  return undefined;
}

/** Reports the gaps before the last match, and returns what comes after it. */
function walk<T extends Item>(items: Gap<T>, landmark: Landmark, onGap: (gap: Gap<T>) => void): Gap<T> {
  const [a, b] = items;
  let [i, j] = [0, 0];
  for (; i < a.length && j < b.length; i++, j++) {
    if (a[i]!.effect === b[j]!.effect || a[i]!.content === b[j]!.content) continue;
    const next = meeting(items, [i, j], landmark);
    if (!next) break;
    onGap([a.slice(i, next[0]), b.slice(j, next[1])]);
    [i, j] = next;
  }
  return [a.slice(i), b.slice(j)];
}

/** Holds the items of both sides until they are lined up. */
export class Aligner<T extends Item> {
  pending: Gap<T> = [[], []];

  /** `counts` says whether an item still takes part, which may have changed while it waited. */
  constructor(
    private readonly onGap: (gap: Gap<T>) => void,
    private readonly counts: (item: T) => boolean = () => true,
  ) {}

  get size(): number {
    return this.pending[0].length + this.pending[1].length;
  }

  /** Lets go of everything up to the last sure match. What follows that may yet find its match. */
  settle(): void {
    const items = both((side) => this.pending[side].filter(this.counts));
    this.pending = walk(items, LANDMARKS[0]!, (gap) => this.refine(gap));
  }

  /** After `settle`: stops waiting for a match for this share of the items, the oldest first. */
  giveUp(share: number): void {
    this.refine(both((side) => this.pending[side].splice(0, Math.ceil(this.pending[side].length * share))));
  }

  private refine(gap: Gap<T>, level = 1): void {
    if (gap[0].length + gap[1].length === 0) return;
    const landmark = LANDMARKS[level];
    if (!landmark) return void this.onGap(gap);
    const finer = (part: Gap<T>) => this.refine(part, level + 1);
    finer(walk(gap, landmark, finer));
  }
}
