// gr8 trace diff: what two runs do differently, with what matters first and what timing explains last.
import { printable } from "../../base/printable.ts";
import { listed } from "../../base/suggestion.ts";
import type { TraceFile } from "../read/trace-file.ts";
import type { BlockDifferences } from "./block.ts";
import { Comparison } from "./comparison.ts";
import * as format from "./sections.ts";
import { type Both, both } from "./sides.ts";
import { compareStates, type Ending, RegisterState } from "./state.ts";
import { stepsOf } from "./steps.ts";
import { notingTransfers } from "./transfers.ts";
import type { Usage } from "./usage.ts";

const USUAL_ROWS = 10;

const blockName = ({ name }: Ending) => name.split(".")[0]!;
const total = ({ totals }: BlockDifferences) => totals[0] + totals[1];

/** The differences, sorted by how much they are likely to matter. */
function rank(comparison: Comparison, endings: readonly Ending[]) {
  const [settings, statuses, passing] = (["setting", "status", "passing"] as const).map((kind) =>
    endings.filter((ending) => ending.kind === kind),
  ) as [Ending[], Ending[], Ending[]];
  const all = Array.from(comparison.blocks.values(), (block) => block.differences());
  const lasts = ({ block }: BlockDifferences) => Number(settings.some((ending) => blockName(ending) === block));
  const start = ({ places }: BlockDifferences) => Math.min(...(places[0] ?? []).flat().map(({ record }) => record.ns));
  const blocks = all.filter(total).sort((a, b) => lasts(b) - lasts(a) || start(a) - start(b));
  const place = (ending: Ending) => blocks.findIndex(({ block }) => block === blockName(ending)) >>> 0;
  settings.sort((a, b) => place(a) - place(b));
  const reordered = all.filter((block) => total(block) === 0 && block.moves.length > 0);
  const texts = new Map(Array.from(comparison.texts, ([name, text]) => [name, text.differences()]));
  for (const [name, { totals }] of texts) if (totals[0] + totals[1] === 0) texts.delete(name);
  const shown = new Set(
    [...blocks, ...reordered].flatMap(({ places, moves }) => [places, moves].flat(3).map(({ usage }) => usage)),
  );
  const routine = [...comparison.usages.byName.values()]
    .filter((usage) => usage.digests[0] !== usage.digests[1] && !shown.has(usage) && !texts.has(usage.name))
    .sort((a, b) => a.name.localeCompare(b.name, "en"));
  return { settings, statuses, passing, blocks, reordered, texts: [...texts.values()], routine };
}

/** Timing seldom doubles the number of actions, so it is worth a word. */
const isLopsided = ({ accesses: [a, b] }: Usage) => Math.max(a, b) > 2 * Math.min(a, b);

function verdict(comparison: Comparison, found: ReturnType<typeof rank>): string[] {
  const { divergence, divergenceMatters, firstRead, resets } = comparison;
  const sentence = (start: string, names: string[]) =>
    names.length > 0 ? [`${start} ${listed([...new Set(names)], 12)}.`] : [];
  const parting = divergenceMatters ? divergence!.actions.flatMap((action) => action?.usage.block ?? []) : [];
  const acting = found.blocks.length > 0 ? found.blocks.map(({ block }) => block) : parting;
  const busier = found.routine.filter(isLopsided).map(({ block }) => block);
  const matters = [
    ...sentence("Settings end up different in", found.settings.map(blockName)),
    ...sentence("Actions differ in", acting),
    ...(resets[0] === resets[1] ? [] : [`Resets differ: ${resets[0]} in A and ${resets[1]} in B.`]),
    ...sentence("One run does over twice as much routine work in", busier),
    ...sentence("The last status differs in", found.statuses.map(blockName)),
  ];
  if (matters.length > 0) return matters;
  if (divergenceMatters) return ["The runs are reset at different points."];
  if (!divergence && firstRead) return ["The actions are the same, but a read differs."];
  const kinds = [
    "timing",
    ...(found.reordered.length > 0 ? ["the order of actions"] : []),
    ...(found.routine.some(({ role }) => role === "pointer") ? ["the addresses of buffers"] : []),
    ...(found.texts.length > 0 ? ["console text"] : []),
  ];
  return [`Nothing but ${new Intl.ListFormat("en-GB").format(kinds)} differs.`];
}

function sectionsOf(comparison: Comparison, endings: readonly Ending[], most: number): string[][] {
  const found = rank(comparison, endings);
  const parting = [format.firstReadSection(comparison), format.divergenceSection(comparison)];
  // What parts two runs that were in step may be the cause of everything else.
  const leads = comparison.divergenceMatters || !comparison.divergence;
  const told = leads ? (comparison.divergence?.actions ?? []) : [];
  const isNews = (block: BlockDifferences) =>
    total(block) > 2 || block.places.flat(2).some(({ content }) => !told.some((one) => one?.content === content));
  const transfersOn = ({ block }: BlockDifferences) => {
    const lines = comparison.transfers.get(block)?.differences();
    return lines?.places.length ? format.textSection(lines, most) : [];
  };
  const passing = found.passing.map((ending) => ({ ...ending, rows: ending.rows.slice(0, 1) }));
  return [
    verdict(comparison, found),
    ...(leads ? parting : []),
    format.endingSection("Final values that differ", found.settings),
    ...found.blocks.flatMap((block) => [transfersOn(block), isNews(block) ? format.blockSection(block, most) : []]),
    format.endingSection("Status last seen", found.statuses),
    ...found.texts.map((text) => format.textSection(text, most)),
    ...found.reordered.map((block) => format.orderSection(block, most)),
    format.routineSection(found.routine),
    format.endingSection("Still changing at the end", passing),
    ...(leads ? [] : parting),
  ];
}

/** `most` is how many actions or lines of each run a section shows. */
export async function diff(a: TraceFile, b: TraceFile, most = USUAL_ROWS): Promise<{ differs: boolean; text: string }> {
  const files: Both<TraceFile> = [a, b];
  const states = both((side) => new RegisterState(files[side].kind !== "dump"));
  const isOrdered = files.every(({ kind }) => kind !== "dump");
  const comparison = new Comparison();
  const steps = both((side) => {
    const batches = notingTransfers(files[side], (...transfer) => comparison.addTransfer(side, ...transfer));
    return stepsOf(isOrdered ? batches : files[side].batches, states[side]);
  });
  if (isOrdered) await comparison.read(steps);
  for (const rest of steps) while (!(await rest.next()).done);

  const endings = compareStates(...states, comparison.usages);
  const hasParted = Boolean(comparison.divergence ?? comparison.firstRead);
  const differs = hasParted || endings.length > 0;
  const shared = [...states[0].registers.keys()].filter((name) => states[1].registers.has(name)).length;
  const sections = [
    [`A: ${printable(a.name)}`, `B: ${printable(b.name)}`],
    ...(isOrdered && differs ? sectionsOf(comparison, endings, most) : []),
    isOrdered ? [] : format.endingSection("Final values that differ", endings),
    isOrdered && !hasParted ? ["No divergence"] : [],
    endings.length > 0 ? [] : [`The final values agree (registers in both: ${shared})`],
  ];
  const text = sections.filter((lines) => lines.length > 0).map((lines) => lines.join("\n"));
  return { differs, text: `${text.join("\n\n")}\n` };
}
