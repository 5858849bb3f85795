// Moves units of the decoded picture between the job's copy and guest memory.
import { output } from "./references.ts";
import { slice } from "./slice.ts";

/** How many lines of the frame's luma a unit spans. */
const unitLines = () => (slice.isField || slice.isMbaff ? 32 : 16);

/** Splits the units from `first` up to `end` into their rows. */
export function forEachRow(
  first: number,
  end: number,
  visit: (row: number, left: number, right: number) => void,
): void {
  const { width } = slice;
  if (first >= end) return;
  for (let row = Math.floor(first / width); row * width < end; row++)
    visit(row, Math.max(first - row * width, 0), Math.min(end - row * width, width));
}

export function fetchUnits(row: number, left: number, right: number): void {
  const lines = unitLines();
  output.luma.fetch(left * 16, row * lines, right * 16, (row + 1) * lines);
  output.chroma.fetch(left * 16, (row * lines) >> 1, right * 16, ((row + 1) * lines) >> 1);
}

/** Whole rows go together, so that most tiles are one transfer. */
export function storeUnits(first: number, end: number): void {
  const { width } = slice;
  const lines = unitLines();
  for (let unit = first; unit < end; ) {
    const left = unit % width;
    const right = Math.min(width, left + end - unit);
    const rows = right - left === width ? Math.floor((end - unit) / width) : 1;
    const top = Math.floor(unit / width) * lines;
    output.luma.store(left * 16, top, right * 16, top + rows * lines);
    output.chroma.store(left * 16, top >> 1, right * 16, (top + rows * lines) >> 1);
    unit += rows * (right - left);
  }
}
