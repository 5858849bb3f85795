import { execFileSync, spawnSync } from "node:child_process";
import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { projectRoot } from "../../scripts/lib/tools.js";
import { GR8, temporaryFolder } from "../support/cli.ts";

/** Times, offsets and the lengths of polls depend on the compiler. Values and names do not. */
function essence(text) {
  return text
    .replace(/\+0x\w+|\b[\d.]+ [mun]?s\b|\d+\.\d{9}|\bx?\d{3,}\b/g, "#")
    .replace(/\s+/g, " ")
    .trim();
}

test("each command in the guide to finding a driver bug prints what the guide shows", () => {
  const folder = temporaryFolder();
  cpSync(join(projectRoot, "examples"), folder, { recursive: true });
  const cwd = join(folder, "driver-bug");
  const guide = readFileSync(join(projectRoot, "docs/finding-a-driver-bug.md"), "utf8");
  const steps = [...guide.matchAll(/^\$ (.*)\n((?:(?!\$ |```).*\n)*)/gm)];
  expect(steps.length).toBeGreaterThan(5);
  for (const [, command, output] of steps) {
    const script = `gr8() { "${process.execPath}" "${GR8}" "$@"; }; ${command}`;
    const { stdout, stderr, status } = spawnSync("sh", ["-c", script], { cwd, encoding: "utf8", timeout: 120_000 });
    expect(status, stderr).toBe(command.includes(" diff ") ? 1 : 0);
    expect(essence(stdout), command).toBe(essence(output));
  }
  execFileSync("vcd2fst", ["bad.vcd", "bad.fst"], { cwd });
});
