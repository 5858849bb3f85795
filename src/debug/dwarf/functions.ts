// What the entry of a function, or of one copy of it, says about that function.
import type { Attribute, Entry } from "./unit.ts";

/** From a copy of a function to its definition, and on to its declaration. */
const MOST_REFERENCES = 8;

/** The entry itself, and then those that it leaves its description to. */
export function lineageOf(start: Entry): Entry[] {
  const entries: Entry[] = [];
  for (let entry: Entry | undefined = start; entry && entries.length < MOST_REFERENCES; ) {
    entries.push(entry);
    entry = entry.unit.follow(entry.values.origin ?? entry.values.specification);
  }
  return entries;
}

/** The name for the linker, where that says more, and the name in the source. */
export function namesOf(start: Entry, lineage = lineageOf(start)) {
  const first = (attribute: Attribute) => {
    const entry = lineage.find(({ values }) => values[attribute]);
    return entry?.unit.string(entry.values[attribute]);
  };
  return { linkage: first("linkageName"), plain: first("name") };
}

/** Discarded functions lie at address 0, on top of whatever a program really has there. */
export function isAtZero(entry: Entry): boolean {
  const { linkage, plain } = namesOf(entry);
  return entry.unit.file.functionsAtZero.has(linkage ?? plain ?? "");
}
