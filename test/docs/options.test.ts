// Keeps the command, the library, its declarations and the manual in step with the table of options.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { projectRoot } from "../../scripts/lib/tools.js";
import { flagName, OPTION_LIST } from "../../src/session/options/configuration.ts";
import { failureOf, open } from "../api/support.ts";
import { runGr8 } from "../support/cli.ts";

const NAMES = OPTION_LIST.map(([name]) => name);
/** The library's own: a callback, and an older way to give the images. */
const LIBRARY_ONLY = ["media", "onLog"];

const captures = (text, pattern) => Array.from(text.matchAll(pattern), ([, capture]) => capture);

function rowOf([name, { kind, usage = "", isPositional, help, manual }]) {
  const spelling = isPositional ? usage : `--${flagName(name)} ${usage.replace(" or ", "|")}`.trim();
  const meaning = `${manual ?? help[0].toUpperCase() + help.slice(1)}${kind === "repeated" && !isPositional ? ". May repeat" : ""}`;
  return `| ${[`\`${spelling}\``, `\`${name}\``, meaning].map((cell) => cell.replaceAll("|", "\\|")).join(" | ")} |\n`;
}

test("docs/cli.md has the table of options (to rewrite it: npx vitest run test/docs/options.test.ts --update)", async () => {
  const page = join(projectRoot, "docs/cli.md");
  const groups = [...new Set(OPTION_LIST.map(([, { group }]) => group))];
  const rows = groups.flatMap((group) => OPTION_LIST.filter(([, option]) => option.group === group)).map(rowOf);
  const [before, after] = readFileSync(page, "utf8").split(/^\| Option \| In the library .*\n(?:\|.*\n)*/m);
  const table = `| Option | In the library | Meaning |\n| --- | --- | --- |\n${rows.join("")}`;
  await expect(before + table + after).toMatchFileSnapshot(page);
});

test.each(["run", "serve"])("gr8 %s has a flag for each option, and no other", async (command) => {
  const { stdout } = await runGr8([command, "--help"]);
  const flags = OPTION_LIST.filter(([, { isPositional }]) => !isPositional).map(([name]) => flagName(name));
  expect(captures(stdout, /^(?: {6}| {2}-h, )--([\w-]+)/gm).sort()).toEqual([...flags, "help", "version"].sort());
});

test("the library declares each option, and no other", () => {
  const declarations = readFileSync(join(projectRoot, "src/api/public.d.ts"), "utf8");
  const bodies = captures(declarations, /^export interface (?:Program|MachineOptions) .*?\{$(.*?)^\}/gms);
  expect(captures(bodies.join(""), /^ {2}(\w+)\?:/gm).sort()).toEqual([...NAMES, ...LIBRARY_ONLY].sort());
});

test("the library checks the value of each option", async () => {
  for (const name of NAMES) {
    const { code, message } = await failureOf(() => open({ [name]: () => {} }));
    expect([code, message]).toEqual(["bad-input", expect.stringMatching(new RegExp(`\\b${name} must be`))]);
  }
});
