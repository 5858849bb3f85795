// The sections of a comparison as lines of text. A section with nothing to say has no lines.
import { columns } from "../../base/columns.ts";
import { printable } from "../../base/printable.ts";
import { formatTime, inRegister } from "../explain.ts";
import { formatRun } from "../readable.ts";
import { isAccess, isDataPort, type TraceRecord } from "../record.ts";
import type { Gap } from "./align.ts";
import type { BlockDifferences } from "./block.ts";
import type { Comparison } from "./comparison.ts";
import { type Both, counted, LABELS, SIDES } from "./sides.ts";
import { type Ending, fieldRows } from "./state.ts";
import type { TextDifferences } from "./text.ts";
import type { Action, Usage } from "./usage.ts";

function line(label: string, record: TraceRecord | undefined): string {
  return `${label.padStart(4)} ${record ? formatRun({ first: record, last: record, count: 1 }) : " (the trace ends)"}`;
}

/** Of two accesses to one register, the fields that differ. */
function fields(a: TraceRecord | undefined, b: TraceRecord | undefined): string[] {
  if (!(a && b && isAccess(a) && isAccess(b) && a.layout && a.reg === b.reg && a.op === b.op)) return [];
  if (isDataPort(a.layout)) return [];
  const rows = fieldRows(a.layout, inRegister(a, a.layout).word, inRegister(b, a.layout).word);
  return columns(
    rows.map(([name, ours, theirs]) => [name!, `A: ${ours}`, `B: ${theirs}`]),
    "    ",
  );
}

const pair = ([a, b]: Both<TraceRecord | undefined>) => [line("A", a), line("B", b), ...fields(a, b)];
const after = (matching: number) => `after ${counted(matching, "matching action")}`;

export function firstReadSection({ firstRead }: Comparison): string[] {
  return firstRead ? [`First read that differs, ${after(firstRead.matching)}`, ...pair(firstRead.records)] : [];
}

export function divergenceSection({ divergence, divergenceMatters }: Comparison): string[] {
  if (!divergence) return [];
  const context = divergenceMatters ? divergence.context.map((record) => line("both", record)) : [];
  return [`First divergence, ${after(divergence.matching)}`, ...context, ...pair(divergence.records)];
}

export function endingSection(title: string, endings: readonly Ending[]): string[] {
  return endings.length > 0 ? columns([[title, "A", "B"], ...endings.flatMap(({ rows }) => rows)]) : [];
}

/** At most `most` items of each side. A long place gets no more than its share, so that later ones show too. */
function excerpt<T>(
  places: readonly Gap<T>[],
  totals: Both<number>,
  most: number,
  format: (place: Gap<T>) => string[],
) {
  const share = Math.max(3, Math.floor(most / places.length));
  const shown = [0, 0];
  const lines: string[] = [];
  for (const place of places) {
    const part: Gap<T> = [[], []];
    for (const side of SIDES) part[side] = place[side].slice(0, Math.min(share, most - shown[side]!));
    if (SIDES.some((side) => part[side].length === 0 && place[side].length > 0)) break;
    for (const side of SIDES) shown[side]! += part[side].length;
    lines.push(...format(part));
    if (SIDES.some((side) => part[side].length < place[side].length) && place !== places.at(-1)) lines.push("  ...");
  }
  const left = SIDES.filter((side) => totals[side] > shown[side]!).map(
    (side) => `${totals[side] - shown[side]!} more in ${LABELS[side]}`,
  );
  return left.length > 0 ? [...lines, `  ... ${left.join(" and ")}; raise --top to see them`] : lines;
}

function onlyIn(totals: Both<number>, noun: string): string {
  const sides = SIDES.filter((side) => totals[side] > 0);
  return sides.map((side) => `${counted(totals[side], noun)} only in ${LABELS[side]}`).join(", ");
}

function actionLines(place: Gap<Action>): string[] {
  const [a, b] = place;
  const lines = SIDES.flatMap((side) =>
    place[side].map(({ record, accesses }) => {
      const [first, ...callers] = line(LABELS[side], record).split("\n");
      return [first + (accesses > 1 ? `  (the first of ${accesses} in a row)` : ""), ...callers].join("\n");
    }),
  );
  return a.length === 1 && b.length === 1 ? [...lines, ...fields(a[0]!.record, b[0]!.record)] : lines;
}

export function blockSection({ block, places, totals }: BlockDifferences, most: number): string[] {
  return [`${block}: ${onlyIn(totals, "action")}`, ...excerpt(places, totals, most, actionLines)];
}

export function orderSection({ block, moves }: BlockDifferences, most: number): string[] {
  const count = (side: 0 | 1) => moves.reduce((sum, place) => sum + place[side].length, 0);
  return [`${block}: the same actions in another order`, ...excerpt(moves, [count(0), count(1)], most, actionLines)];
}

export function textSection({ title, places, totals }: TextDifferences, most: number): string[] {
  const lines = excerpt(places, totals, most, (place) =>
    SIDES.flatMap((side) =>
      place[side].map(
        ({ ns, text }) => `${LABELS[side].padStart(4)} ${formatTime(ns).padStart(12)}  ${printable(text)}`,
      ),
    ),
  );
  return [`${title}: ${onlyIn(totals, "line")}`, ...lines];
}

function explanation({ role, followsTheClock, accesses }: Usage): string {
  if (followsTheClock) return "its values follow the clock";
  if (role === "text") return "time stamps or the order of lines";
  if (accesses[0] !== accesses[1]) return "routine actions, more or less often";
  return role === "pointer" ? "buffers at other addresses" : "routine actions, in another order";
}

export function routineSection(usages: readonly Usage[]): string[] {
  const rows = usages.map((usage) => [usage.name, ...usage.accesses.map(String), explanation(usage)]);
  return rows.length > 0 ? columns([["Put down to timing", "Actions in A", "in B", ""], ...rows]) : [];
}
