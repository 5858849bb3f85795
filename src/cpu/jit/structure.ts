// Orders a control-flow graph into nested loops, in which every other edge goes forward. Past a certain
// depth loops do not nest, and an edge that goes backward passes through the top of the deepest.
import type { RegionNode } from "./region-node.ts";

export interface Loop {
  /** The header comes first. */
  readonly items: readonly Item[];
  /** All of its nodes, which are numbered consecutively. */
  readonly nodes: readonly RegionNode[];
  /**
   * Whether it can be entered at a node other than its header. If so, the code at its top must choose which node to go
   * to.
   */
  readonly hasSideEntries: boolean;
  /** The nodes that the code before it branches to, busiest first. */
  readonly approaches: readonly RegionNode[];
}

export type Item = RegionNode | Loop;

/** The work of arranging loops, and of compiling them, grows with the square of their depth. */
const DEEPEST_LOOP = 16;

export function isLoop(item: Item): item is Loop {
  return "items" in item;
}

export function nodesOf(item: Item): readonly RegionNode[] {
  return isLoop(item) ? item.nodes : [item];
}

/** The strongly connected components, in an order in which edges go forward. Edges to `header` are ignored. */
function components(nodes: readonly RegionNode[], header: RegionNode | undefined): RegionNode[][] {
  const DONE = Number.POSITIVE_INFINITY;
  const order = new Map(nodes.map((node) => [node, -1]));
  const stack: RegionNode[] = [];
  const found: RegionNode[][] = [];
  const visit = (node: RegionNode): number => {
    const own = stack.push(node) - 1;
    order.set(node, own);
    let lowest = own;
    // The successor that is visited last is placed next, so that should be the likelier one.
    for (const next of node.successors.toSorted((a, b) => a.runs - b.runs)) {
      const seen = next === header ? undefined : order.get(next);
      if (seen !== undefined) lowest = Math.min(lowest, seen < 0 ? visit(next) : seen);
    }
    if (lowest < own) return lowest;
    const component = stack.splice(own);
    for (const member of component) order.set(member, DONE);
    found.push(component);
    return DONE;
  };
  for (const node of header ? [header] : nodes) if (order.get(node) === -1) visit(node);
  return found.reverse();
}

function itemsOf(nodes: readonly RegionNode[], header: RegionNode | undefined, depth: number): Item[] {
  return components(nodes, header).map((members) => {
    const only = members[0]!;
    const isPlain = members.length === 1 && (only === header || !only.successors.includes(only));
    return isPlain ? only : loopOf(members, depth + 1);
  });
}

function loopOf(members: readonly RegionNode[], depth: number): Loop {
  const inside = new Set(members);
  // Prefer a header that the preceding code branches to. That way in is used far more often than one from the
  // dispatcher.
  const approaches = members.filter((node) => node.predecessors.some((from) => !inside.has(from)));
  approaches.sort((a, b) => b.runs - a.runs);
  const entered = new Set([...approaches, ...members.filter((node) => node.isEntry)]);
  const [header = members.reduce((best, node) => (node.offset < best.offset ? node : best))] = entered;
  const isFlat = depth === DEEPEST_LOOP;
  const items: Item[] = isFlat
    ? [header, ...members.filter((node) => node !== header)]
    : itemsOf(members, header, depth);
  // The interpreter must be able to get back into an inner loop. Elsewhere it soon reaches the header.
  const hasSideEntries = isFlat || entered.size > 1 || items.some(isLoop);
  header.isEntry = true;
  if (hasSideEntries) for (const item of items) if (!isLoop(item)) item.isEntry = true;
  return { items, nodes: items.flatMap(nodesOf), hasSideEntries, approaches };
}

/** Also numbers the nodes and settles which are entries. */
export function arrange(graph: readonly RegionNode[]): { items: Item[]; nodes: RegionNode[] } {
  const items = itemsOf(graph, undefined, 0);
  for (const item of items) if (!isLoop(item)) item.isEntry = true;
  const nodes = items.flatMap(nodesOf);
  nodes.forEach((node, number) => {
    node.number = number;
  });
  return { items, nodes };
}
