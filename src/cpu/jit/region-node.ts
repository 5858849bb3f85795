// One block as a node of a region's control-flow graph.
import type { Value } from "../ir/value.ts";
import type { BlockOrder } from "./order.ts";

export interface RegionNode {
  readonly block: BlockOrder;
  readonly offset: number;
  /** In instructions. Shorter than the block if another block starts inside it. */
  readonly length: number;
  /** The step of each instruction, and of what follows the last. */
  readonly steps: readonly number[];
  readonly ir: readonly Value[];
  readonly runs: number;
  readonly successors: RegionNode[];
  readonly predecessors: RegionNode[];
  /** Whether the dispatcher can start here. */
  isEntry: boolean;
  checksBudget: boolean;
  /** The most instructions that can run from its start to the next check. */
  reach: number;
  /** Its place in the order of writing. */
  number: number;
}
