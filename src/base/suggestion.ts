// Finds what the user probably meant to type, and lists the choices.

/** A name as it is shown, and the other ways in which it may be typed. */
export type Spellings = readonly [shown: string, ...typed: string[]];

const MOST_SUGGESTIONS = 3;
const SHORTEST_FRAGMENT = 3;

/** "; did you mean X?" for the candidates nearest to what was typed, or "" if none is near. */
export function suggestion(typed: string, candidates: readonly (string | Spellings)[]): string {
  const plain = (name: string) => name.toUpperCase().replaceAll("_", "");
  const wanted = plain(typed);
  const limit = Math.max(1, Math.min(4, Math.floor(wanted.length / 3)));
  const cost = (spelling: string): number => {
    const name = plain(spelling);
    const edits = Math.abs(wanted.length - name.length) > limit ? limit + 1 : slips(wanted, name);
    if (edits <= limit) return edits;
    return wanted.length >= SHORTEST_FRAGMENT && name.includes(wanted) ? limit + 1 : Number.POSITIVE_INFINITY;
  };
  const scored = candidates
    .map((candidate): Spellings => (typeof candidate === "string" ? [candidate] : candidate))
    .map((spellings) => ({ shown: spellings[0], cost: Math.min(...spellings.map(cost)) }));
  const least = scored.reduce((lowest, { cost }) => Math.min(lowest, cost), limit + 1);
  const nearest = scored.filter(({ cost }) => cost === least).slice(0, MOST_SUGGESTIONS);
  return nearest.length === 0 ? "" : `; did you mean ${nearest.map(({ shown }) => shown).join(" or ")}?`;
}

/** Edit distance, in which swapped neighbours count as one slip, so that short names get suggestions too. */
function slips(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, j) => j)];
  for (let i = 1; i <= a.length; i++) {
    const [above, row] = [rows[i - 1]!, [i]];
    for (let j = 1; j <= b.length; j++) {
      const swapped = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      const least = Math.min(above[j]! + 1, row[j - 1]! + 1, above[j - 1]! + Number(a[i - 1] !== b[j - 1]));
      row.push(swapped ? Math.min(least, rows[i - 2]![j - 2]! + 1) : least);
    }
    rows.push(row);
  }
  return rows[a.length]![b.length]!;
}

/** Names for a one-line message, cut short when there are many. */
export function listed(names: readonly string[], most = 6): string {
  return names.slice(0, most).join(", ") + (names.length > most ? ` and ${names.length - most} more` : "");
}
