// The kept recordings notice a change that is made without a switch. Each change is made to a copy of the built
// command, which is one file wherever the sources lie.
import { cpSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { projectRoot } from "../../scripts/lib/tools.js";
import { GR8, temporaryFolder } from "../support/cli.ts";
import { expectedOf, replay } from "./kept.js";

const SET = join(projectRoot, "test/history/version-1");
const { recordings } = expectedOf(SET);

/** Returns the path of a command in which the number that follows `before` has been changed. */
function mutated(before, change) {
  const pattern = new RegExp(`(?<=${before.source})\\d[\\de]*`, "g");
  const code = readFileSync(join(dirname(GR8), "command.js"), "utf8");
  expect(code.match(pattern) ?? [], `the one number after ${before} in the bundle`).toHaveLength(1);
  const folder = temporaryFolder();
  cpSync(dirname(GR8), join(folder, "dist"), { recursive: true, filter: (path) => !path.endsWith(".map") });
  for (const name of ["node_modules", "package.json"]) symlinkSync(join(projectRoot, name), join(folder, name));
  writeFileSync(
    join(folder, "dist/command.js"),
    code.replace(pattern, (number) => change(Number(number))),
  );
  return join(folder, "dist/gr8.js");
}

const BUS_LATENCY = /\bACCESS_TIME\d*\s*=\s*/;

/** The first line of a replay's output that is not the recorded one. */
async function firstDifference(gr8, name) {
  const { output } = await replay(gr8, SET, name);
  return recordings[name].output.find((line, index) => line !== output[index]);
}

test("a copy with nothing changed agrees", async () => {
  expect(
    await replay(
      mutated(BUS_LATENCY, (same) => same),
      SET,
      "system",
    ),
  ).toEqual(recordings.system);
});

test.each([
  ["a fuse of the SID", /"Fuses 63 to 32",\s*\{\s*SERIAL:\s*\w+\(\s*31,\s*0,\s*/, "sweep-after-rom", /^SID at reset/],
  ["a register's reset value", /\bMMC_BCNTR:[^)]*\breset:\s*/, "sweep-after-rom", /^MMC0 at reset/],
  ["the bus latency", BUS_LATENCY, "two-wire", /^axp209 buffer/],
  ["the rate of timer 3", /\bTIMER3_DIVIDERS\d*\s*=\s*\[\s*/, "system", /^timers/],
])("%s, changed by one, is noticed in the step that uses it", async (_, before, name, step) => {
  expect(
    await firstDifference(
      mutated(before, (number) => number + 1),
      name,
    ),
  ).toMatch(step);
});
