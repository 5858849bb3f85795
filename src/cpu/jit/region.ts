// A group of blocks as a control-flow graph of IR, arranged for WebAssembly's structured control flow.

import type { InstructionDecoder, PageSource } from "../engine/decoder.ts";
import { itAt, offsetAt } from "../engine/steps.ts";
import { analyse } from "../ir/liveness.ts";
import { shareLookups } from "../ir/sharing.ts";
import { Kind, Transfer, type Value } from "../ir/value.ts";
import type { Shadow } from "../probe/shadow.ts";
import type { RegionOrder } from "./order.ts";
import type { RegionNode } from "./region-node.ts";
import { arrange, type Item } from "./structure.ts";

export interface Region {
  readonly page: PageSource;
  /** Only under a probe. */
  readonly shadow: Shadow | undefined;
  /** In the order of writing. */
  readonly nodes: readonly RegionNode[];
  readonly nodeAt: ReadonlyMap<number, RegionNode>;
  readonly items: readonly Item[];
  /** The likeliest entry. */
  readonly start: RegionNode;
}

const NOWHERE: readonly number[] = [];

function destinationsOf({ block }: RegionNode, { kind, number }: Value): readonly number[] {
  if (kind === Kind.Jump) return [number];
  if (kind !== Kind.JumpTo) return NOWHERE;
  return number === Transfer.Call ? [block.end] : (block.cases ?? NOWHERE);
}

/**
 * A budget check may cover this many instructions beyond its own block. So up to this many instructions before a
 * deadline are left to the interpreter.
 */
const LONGEST_REACH = 48;

/**
 * Chooses the blocks that check the budget. A check covers the longest path from it to the next check, so most blocks
 * need none.
 */
function placeBudgetChecks(nodes: readonly RegionNode[], start: RegionNode): void {
  start.checksBudget = true;
  for (const node of nodes) {
    for (const next of node.successors) {
      if (next.number <= node.number || (node.block.isCall && next.offset === node.block.end)) next.checksBudget = true;
    }
  }
  for (const node of nodes.toReversed()) {
    const unchecked = node.successors.filter((next) => !next.checksBudget);
    node.reach = node.length + Math.max(0, ...unchecked.map((next) => next.reach));
    if (node.reach > LONGEST_REACH) node.checksBudget = true;
  }
}

export function buildRegion({ page, blocks }: RegionOrder, decoder: InstructionDecoder): Region {
  const starts = new Set(blocks.map((block) => block.offset));
  const returnSites = new Set(blocks.filter((block) => block.isCall).map((block) => block.end));
  const nodeAt = new Map<number, RegionNode>();
  for (const block of blocks) {
    const { steps, positions, runs } = block;
    let length = 1;
    for (; length < steps.length - 1; length++)
      if (itAt(positions[length]!) === 0 && starts.has(offsetAt(positions[length]!))) break;
    const plain = decoder.several(page, positions, length);
    const ir = block.sharesLookups ? shareLookups(plain) : plain;
    const isEntry = block.needsEntry || returnSites.has(block.offset);
    const { offset } = block;
    nodeAt.set(offset, {
      block,
      offset,
      length,
      steps,
      ir,
      runs,
      successors: [],
      predecessors: [],
      isEntry,
      checksBudget: false,
      reach: 0,
      number: 0,
    });
  }
  for (const node of nodeAt.values()) {
    for (const offset of new Set(node.ir.flatMap((value) => destinationsOf(node, value)))) {
      const successor = nodeAt.get(offset);
      successor?.predecessors.push(node);
      if (successor) node.successors.push(successor);
    }
  }
  const graph = [...nodeAt.values()];
  const start = graph.filter((node) => node.predecessors.length === 0).sort((a, b) => b.runs - a.runs)[0] ?? graph[0]!;
  start.isEntry = true;
  const { items, nodes } = arrange(graph);
  placeBudgetChecks(nodes, start);
  const overwrites = new Map<number, number>();
  for (const node of nodes.toReversed()) {
    const overwritten = analyse(node.ir, true, (offset) => overwrites.get(offset) ?? 0);
    if (!node.checksBudget) overwrites.set(node.offset, overwritten);
  }
  return { page, shadow: page.mode.probed ? decoder.probing.shadow : undefined, nodeAt, start, items, nodes };
}
