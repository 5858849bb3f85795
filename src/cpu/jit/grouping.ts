// Splits the blocks of a page that have been run into connected groups. Each is roughly one guest function.
import type { Block, CodePage } from "../engine/code-page.ts";

/**
 * An orphan is a block that starts inside another and is no branch's target. It is compiled only if it has run at least
 * this fraction as often as the outer block.
 */
const ORPHAN_SHARE = 1 / 16;

/** The offsets that follow a block within its function: a call leads to its return address, not to its target. */
function linksOf(block: Block): (number | undefined)[] {
  return [block.target, block.continues || block.isCall ? block.end : undefined, ...(block.cases ?? [])];
}

export function groupBlocks(
  page: CodePage,
  runsOf: (block: Block) => number,
  fewestRuns: number,
  keepAll: boolean,
): Block[][] {
  const run = [...page.blocks.values()].filter((block) => runsOf(block) >= (keepAll ? 1 : fewestRuns));
  run.sort((a, b) => a.offset - b.offset);
  const named = new Set(run.flatMap(linksOf));

  // Returning from an interrupt makes a block that starts wherever the guest was interrupted. Compiling such orphans
  // would only split the real blocks.
  const blocks: Block[] = [];
  for (const block of run) {
    const outer = blocks.at(-1);
    const isOrphan = outer && outer.end > block.offset && !named.has(block.offset) && block.slot === undefined;
    if (keepAll || !isOrphan || runsOf(block) >= runsOf(outer) * ORPHAN_SHARE) blocks.push(block);
  }

  const indexAt = new Map<number | undefined, number>(blocks.map((block, index) => [block.offset, index]));
  const parents = blocks.map((_, index) => index);
  const rootOf = (start: number): number => {
    let index = start;
    while (parents[index] !== index) index = parents[index] = parents[parents[index]!]!;
    return index;
  };
  blocks.forEach((block, index) => {
    const inner = blocks[index + 1];
    for (const offset of [...linksOf(block), inner && inner.offset < block.end ? inner.offset : undefined]) {
      const other = indexAt.get(offset);
      if (other !== undefined) parents[rootOf(other)] = rootOf(index);
    }
  });

  const groups = new Map<number, Block[]>();
  blocks.forEach((block, index) => {
    const group = groups.get(rootOf(index));
    if (group) group.push(block);
    else groups.set(rootOf(index), [block]);
  });
  return [...groups.values()];
}
