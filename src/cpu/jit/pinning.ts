// Chooses the loops in which registers live in WebAssembly locals. Elsewhere they live in memory between blocks, which
// makes entering and leaving compiled code free.
import { isDead, slotBit } from "../ir/liveness.ts";
import { Kind } from "../ir/value.ts";
import type { RegionNode } from "./region-node.ts";
import type { Loop } from "./structure.ts";

/** Sets of slots, as `slotBit` has them. */
export interface Pins {
  readonly used: number;
  readonly written: number;
}

/** Loading and storing the registers pays off if this many instructions run between entering and leaving. */
const SHORTEST_STAY = 40;

export function pinsFor(loop: Loop): Pins | undefined {
  const first = loop.nodes[0]!.number;
  const isOutside = (node: RegionNode) => node.number < first || node.number >= first + loop.nodes.length;
  let work = 0;
  let entries = 0;
  let used = 0;
  let written = 0;
  for (const node of loop.nodes) {
    work += node.runs * node.length;
    // A call stores and reloads the registers, as leaving and entering does.
    if (node.block.isCall) entries += node.runs;
    for (const from of node.predecessors) if (isOutside(from)) entries += Math.min(from.runs, node.runs);
    for (const value of node.ir) {
      if (isDead(value)) continue;
      if (value.kind === Kind.Set) written |= slotBit(value.number);
      else if (value.kind === Kind.Get) used |= slotBit(value.number);
    }
  }
  return work >= entries * SHORTEST_STAY ? { used: used | written, written } : undefined;
}

export function* slotsIn(set: number): Iterable<number> {
  for (let bit = 0; set >> bit !== 0; bit++) if ((set >> bit) & 1) yield bit * 4;
}
