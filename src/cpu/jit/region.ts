// A group of blocks as a control-flow graph of IR, arranged for WebAssembly's structured control flow.
import { itAt, offsetAt } from "../engine/bytecode.ts";
import type { Block, CodePage } from "../engine/code-page.ts";
import type { Translator } from "../engine/translator.ts";
import { analyse } from "../ir/liveness.ts";
import { Kind, type Value } from "../ir/value.ts";
import { arrange, type Item } from "./structure.ts";

export interface RegionNode {
  readonly block: Block;
  readonly offset: number;
  /** In instructions. Shorter than the block if another block starts inside it. */
  readonly length: number;
  /** The bytecode address of each instruction, and of what follows the last. */
  readonly bytecode: readonly number[];
  readonly ir: readonly Value[];
  readonly runs: number;
  readonly successors: RegionNode[];
  readonly predecessors: RegionNode[];
  /** Whether the dispatcher can start here. */
  isEntry: boolean;
  /** Its place in the order of writing. */
  number: number;
}

export interface Region {
  readonly page: CodePage;
  /** In the order of writing. */
  readonly nodes: readonly RegionNode[];
  readonly nodeAt: ReadonlyMap<number, RegionNode>;
  readonly items: readonly Item[];
}

/** Interpreted runs of a block that was compiled without an entry, after which it gets one. */
const RUNS_FOR_ENTRY = 64;

export function buildRegion(
  blocks: readonly Block[],
  translator: Translator,
  runsOf: (block: Block) => number,
): Region {
  const { page } = blocks[0]!;
  const starts = new Set(blocks.map((block) => block.offset));
  const returnSites = new Set(blocks.filter((block) => block.isCall).map((block) => block.end));
  const nodeAt = new Map<number, RegionNode>();
  for (const block of blocks) {
    const bytecode = translator.bytecodeOf(block);
    let length = 1;
    for (; length < block.length; length++) {
      const position = translator.positionAt(bytecode[length]!);
      if (itAt(position) === 0 && starts.has(offsetAt(position))) break;
    }
    const runs = runsOf(block);
    if (block.slot !== undefined && runs - block.runsWhenCompiled > RUNS_FOR_ENTRY) block.needsEntry = true;
    const ir = translator.intermediate(page, bytecode, length);
    const isEntry = block.needsEntry || returnSites.has(block.offset);
    const { offset } = block;
    nodeAt.set(offset, {
      block,
      offset,
      length,
      bytecode,
      ir,
      runs,
      successors: [],
      predecessors: [],
      isEntry,
      number: 0,
    });
  }
  for (const node of nodeAt.values()) {
    analyse(node.ir, true);
    for (const { kind, number } of node.ir) {
      const successor = kind === Kind.Jump ? nodeAt.get(number) : undefined;
      successor?.predecessors.push(node);
      if (successor) node.successors.push(successor);
    }
  }
  return { page, nodeAt, ...arrange([...nodeAt.values()]) };
}
