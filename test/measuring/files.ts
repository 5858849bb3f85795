// Reads what --coverage and --profile write.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { temporaryFolder } from "../support/cli.ts";

export const outputFile = (name) => join(temporaryFolder(), name);

/** The counts of the one source file whose path ends so: `lines` by number, and `functions` by name. */
export function coverageOf(path, ending) {
  const records = readFileSync(path, "utf8").split("end_of_record\n");
  const found = records.filter((record) => record.includes(`${ending}\n`));
  if (found.length !== 1) throw new Error(`${found.length} records are for ${ending}`);
  const pairs = (pattern) => [...found[0].matchAll(pattern)];
  return {
    lines: Object.fromEntries(pairs(/^DA:(\d+),(\d+)$/gm).map(([, line, count]) => [line, Number(count)])),
    functions: Object.fromEntries(pairs(/^FNDA:(\d+),(.+)$/gm).map(([, count, name]) => [name, Number(count)])),
  };
}

/** The microseconds of the stacks that match. */
export function timeIn(path, pattern = /./) {
  const lines = readFileSync(path, "utf8").trimEnd().split("\n");
  const stacks = lines.map((line) => /^(.+) ([1-9]\d*)$/.exec(line));
  return stacks.reduce((total, [, stack, count]) => total + (pattern.test(stack) ? Number(count) : 0), 0);
}
