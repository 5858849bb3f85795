// Keeps the manual's links, its table of pages and its list of monitor commands true.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { projectRoot } from "../../scripts/lib/tools.js";
import { startRig } from "../robustness/rig.ts";

const DOCS = readdirSync(join(projectRoot, "docs"))
  .filter((name) => name.endsWith(".md"))
  .map((name) => `docs/${name}`);

const prose = (page) => readFileSync(join(projectRoot, page), "utf8").replace(/^```.*?^```/gms, "");
const captures = (text, pattern) => Array.from(text.matchAll(pattern), ([, capture]) => capture);
const linksOf = (page) => captures(prose(page), /\]\((?!\w+:)([^)\s]+)\)/g);

/** As GitHub makes them. */
const anchorsOf = (page) =>
  captures(prose(page).toLowerCase(), /^#+ (.*)$/gm).map((title) => title.replace(/[^\w -]/g, "").replaceAll(" ", "-"));

test("every relative link leads to a file, and to a heading if it names one", () => {
  const broken = ["README.md", ...DOCS].flatMap((page) =>
    linksOf(page)
      .filter((link) => {
        const [path, anchor] = link.split("#");
        const target = path ? join(dirname(page), path) : page;
        return !existsSync(join(projectRoot, target)) || (anchor && !anchorsOf(target).includes(anchor));
      })
      .map((link) => `${page}: ${link}`),
  );
  expect(broken).toEqual([]);
});

test("the README links to every page", () => {
  const linked = linksOf("README.md").map((link) => link.split("#")[0]);
  expect(DOCS.filter((page) => !linked.includes(page))).toEqual([]);
});

test("the reference lists every monitor command", async () => {
  const { session } = await startRig();
  const [, listed] = prose("docs/gdb.md").split(/^## Monitor commands$|^## Semihosting$/m);
  const reference = listed + prose("docs/semihosting.md") + prose("docs/stacks.md") + prose("docs/debugging-linux.md");
  const names = session.debugger.commands.commands.map(({ name }) => name);
  expect(names).toContain("watch");
  expect(names.filter((name) => !new RegExp(`\`${name}[\` ]`).test(reference))).toEqual([]);
});
