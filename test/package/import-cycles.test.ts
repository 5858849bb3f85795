// `npm run lint` refuses import cycles, even those made only of types. It runs here on a small project with our rules.
import { spawnSync } from "node:child_process";
import { copyFileSync, mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { projectRoot } from "../../scripts/lib/tools.js";
import { temporaryFolder } from "../support/cleanup.ts";

/** Lints two files. The first imports a type from the second, whose text is given. */
function lint(folder, second) {
  const cwd = temporaryFolder();
  for (const file of ["biome.json", "package.json", ".gitignore"])
    copyFileSync(join(projectRoot, file), join(cwd, file));
  symlinkSync(join(projectRoot, "node_modules"), join(cwd, "node_modules"));
  mkdirSync(join(cwd, folder), { recursive: true });
  writeFileSync(join(cwd, folder, "a.ts"), 'import type { B } from "./b.ts";\n\nexport type A = B[];\n');
  writeFileSync(join(cwd, folder, "b.ts"), second);
  return spawnSync("npm", ["run", "lint"], { cwd, encoding: "utf8" });
}

test.each(["src/session", "gdbstub", "peripherals/kit"])(
  "the linter refuses a cycle of type imports in %s",
  (folder) => {
    const { status, stderr } = lint(folder, 'import type { A } from "./a.ts";\n\nexport type B = { a: A };\n');
    expect(stderr).toContain("noImportCycles");
    expect(status).toBe(1);
  },
);

test("the linter accepts a type import that runs one way", () => {
  const { status, stderr } = lint("src/cpu", "export type B = number;\n");
  expect(status, stderr).toBe(0);
});
