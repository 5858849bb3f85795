// The heat map: a tile for each register, as hot as it was busy, in rows by block.
import type { Kind } from "../chunk.ts";
import { element, formatCount } from "./dom.ts";
import { isAccessKind, type Rows, type Trace } from "./model.ts";

interface Tile {
  readonly name: string;
  read: number;
  write: number;
}

const MOST_TILES_IN_A_BLOCK = 400;
/** An array longer than this is a buffer or a table, and gets one tile. */
const LONGEST_ARRAY = 16;

function tileName({ layouts }: Trace, { name, block }: Kind): string {
  const array = layouts.get(name)?.spec.array;
  if (!array || typeof array.indices !== "number" || array.indices <= LONGEST_ARRAY) return name || block;
  return `${block}.${array.name.replace("%s", "*")}`;
}

function tilesByBlock(trace: Trace, rows: Rows): Map<string, Map<string, Tile>> {
  const { kinds, kind, count } = trace;
  const totals = new Float64Array(kinds.length);
  for (let index = 0; index < rows.length; index++) totals[kind[rows[index]!]!]! += count[rows[index]!]!;
  const blocks = new Map<string, Map<string, Tile>>();
  for (const [index, entry] of kinds.entries()) {
    if (!isAccessKind(entry) || totals[index] === 0) continue;
    const tiles = blocks.get(entry.block) ?? new Map<string, Tile>();
    const name = tileName(trace, entry);
    const tile = tiles.get(name) ?? { name, read: 0, write: 0 };
    tile[entry.op === "read" ? "read" : "write"] += totals[index]!;
    blocks.set(entry.block, tiles.set(name, tile));
  }
  return blocks;
}

/** `chosen` gets the name on a tile that is clicked. */
export function heatMap(trace: Trace, rows: Rows, chosen: (name: string) => void): HTMLElement[] {
  const total = ({ read, write }: Tile) => read + write;
  const offset = ({ name }: Tile) => trace.layouts.get(name)?.offset ?? Number.MAX_VALUE;
  const blocks = Array.from(tilesByBlock(trace, rows), ([block, byName]) => {
    const tiles = [...byName.values()].sort((a, b) => total(b) - total(a)).slice(0, MOST_TILES_IN_A_BLOCK);
    return { block, peak: total(tiles[0]!), tiles: tiles.sort((a, b) => offset(a) - offset(b)) };
  }).sort((a, b) => b.peak - a.peak);
  const hottest = Math.log1p(blocks[0]?.peak ?? 1);

  const button = (className: string, label: string, name: string) => {
    const node = element("button", className, label);
    node.addEventListener("click", () => chosen(name));
    return node;
  };
  const tileButton = (tile: Tile) => {
    const heat = Math.log1p(total(tile)) / hottest;
    const label = tile.name.replace(/^(\w+?)\d*\.(\1_)?/, "").replace(/_REG$/, "");
    const node = button(heat > 0.72 ? "tile hot" : "tile", label, tile.name);
    node.style.setProperty("--heat", `${Math.round(heat * 100)}%`);
    node.title = `${tile.name}: ${formatCount(tile.read)} reads, ${formatCount(tile.write)} writes`;
    return node;
  };
  return blocks.flatMap(({ block, tiles }) => [
    button("block", block, block),
    element("div", "tiles", ...tiles.map(tileButton)),
  ]);
}
