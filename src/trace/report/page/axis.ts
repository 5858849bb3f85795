// The timeline's scale. It is guest time, except that each long stretch in which nothing happens is cut short.

export interface Cut {
  /** In guest time. */
  readonly from: number;
  readonly to: number;
  /** Where it begins on the axis. */
  readonly at: number;
}

interface Moments {
  readonly ns: ArrayLike<number>;
  /** How long the row keeps the timeline busy. */
  lengthOf(row: number): number;
}

export const SHORTEST_SPAN = 200;
const MOST_CUTS = 16;
const SHORTEST_CUT_NS = 1e6;
/** As shares of the time that is left: the least that is worth cutting, and what a cut shrinks to. */
const [WORTH_CUTTING, CUT_WIDTH] = [0.06, 0.02];

/** The longest gaps between rows, the longest first, and the end of the last row. */
function survey({ ns, lengthOf }: Moments): { gaps: [from: number, to: number][]; last: number } {
  let gaps: [number, number][] = [];
  let last = ns[0] ?? 0;
  for (let row = 0; row < ns.length; row++) {
    if (ns[row]! - last >= SHORTEST_CUT_NS) gaps.push([last, ns[row]!]);
    last = Math.max(last, ns[row]! + lengthOf(row));
  }
  gaps = gaps.sort((a, b) => b[1] - b[0] - (a[1] - a[0])).slice(0, MOST_CUTS);
  return { gaps, last };
}

/** Positions are in nanoseconds, and equal guest time up to the first cut. */
export class Axis {
  readonly cuts: Cut[] = [];
  readonly cutWidth: number;
  readonly start: number;
  readonly end: number;

  constructor(moments: Moments, shrinks: boolean) {
    const { gaps, last } = survey(moments);
    this.start = moments.ns[0] ?? 0;
    // Cutting one gap makes the next look longer, so the last that is worth it decides for all that are longer.
    let [left, kept, count] = [last - this.start, last - this.start, 0];
    for (const [index, [from, to]] of (shrinks ? gaps : []).entries()) {
      left -= to - from;
      if (to - from > left * WORTH_CUTTING) [kept, count] = [left, index + 1];
    }
    this.cutWidth = Math.max(kept, SHORTEST_SPAN) * CUT_WIDTH;
    for (const [from, to] of gaps.slice(0, count).sort((a, b) => a[0] - b[0]))
      this.cuts.push({ from, to, at: this.positionOf(from) });
    this.end = Math.max(this.positionOf(last) + 1, this.start + SHORTEST_SPAN);
  }

  positionOf(ns: number): number {
    const cut = this.cuts.findLast(({ from }) => from < ns);
    if (!cut) return ns;
    const { from, to, at } = cut;
    return ns < to ? at + ((ns - from) / (to - from)) * this.cutWidth : at + this.cutWidth + (ns - to);
  }

  timeAt(position: number): number {
    const cut = this.cuts.findLast(({ at }) => at < position);
    if (!cut) return position;
    const { from, to, at } = cut;
    const past = position - at - this.cutWidth;
    return past < 0 ? from + ((position - at) / this.cutWidth) * (to - from) : to + past;
  }
}
