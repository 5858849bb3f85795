import { execFileSync } from "node:child_process";
import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { projectRoot } from "../../scripts/lib/tools.js";
import { GR8, startGr8, temporaryFolder } from "../support/cli.ts";
import { startGdb } from "../support/gdb.ts";

/** Addresses in DRAM depend on the compiler. */
const essence = (text) =>
  text
    .replace(/0x4\w{7}/g, "#")
    .replace(/\s+/g, " ")
    .trim();

test("each command in the guide to a first program prints what the guide shows", async () => {
  const cwd = temporaryFolder();
  cpSync(join(projectRoot, "examples/hello"), cwd, { recursive: true });
  const guide = readFileSync(join(projectRoot, "docs/first-program.md"), "utf8");
  const steps = [...guide.matchAll(/^(\$|\(gdb\)) (.*)\n((?:(?!\$ |\(gdb\) |```).*\n)*)/gm)];
  expect(steps.length).toBeGreaterThan(10);
  let gr8;
  let gdb;
  for (const [, prompt, command, shown] of steps) {
    const [program, ...words] = command.split(" ");
    let output = "";
    if (prompt !== "$") output = await gdb.command(command.replace(":1234", `127.0.0.1:${await gr8.gdbPort()}`));
    else if (words[0] === "serve") gr8 = startGr8(["serve", "--gdb", "0", ...words.slice(1)], { cwd });
    else if (program === "gdb-multiarch") gdb = await startGdb(join(cwd, words[0]));
    else
      output = execFileSync(...(program === "gr8" ? [process.execPath, [GR8, ...words]] : [program, words]), {
        cwd,
        stdio: "pipe",
      });
    expect(essence(String(output)), command).toContain(essence(shown));
  }
  await gr8.waitForExit();
  expect([gr8.stdout, gr8.exitCode]).toEqual(["Hello, GR8\n", 0]);
  expect(gr8.stderr).not.toContain("warning");
});
