// The size of DRAM belongs to the board.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { createMachine } from "../../src/api/index.ts";
import { runGr8, temporaryFolder } from "../support/cli.ts";
import { guests } from "../support/guests.ts";

const UPPER_HALF = 0x5000_0000;
const folder = temporaryFolder();
const board = join(folder, "large.json");
writeFileSync(board, JSON.stringify({ version: 1, name: "large", console: 1, pmic: "axp209", dram: 512 }));

test("U-Boot finds the 512 MiB of a board that has them", async () => {
  const gr8 = await runGr8(["run", guests.chipUBoot().image, "--board", board, "--speed", "max", "--until", "Core:"]);
  expect(gr8.stdout).toMatch(/DRAM: 512 MiB.*DRAM: +512 MiB/s);
});

test("two machines in one process each have their own, and a snapshot keeps every RAM in its place", async () => {
  const [small, large, restored] = await Promise.all([{}, { board }, { board }].map(createMachine));
  for (const machine of [small, large]) machine.writeWord(UPPER_HALF, 7);
  large.writeWord(0x100, 9);
  await large.saveSnapshot(join(folder, "large.snapshot"));
  await restored.restoreSnapshot(join(folder, "large.snapshot"));
  const words = [small, restored].map((machine) => [0x4000_0000, UPPER_HALF, 0x100].map((at) => machine.readWord(at)));
  await Promise.all([small, large, restored].map((machine) => machine.close()));
  expect(words).toEqual([
    [7, 7, 0],
    [0, 7, 9],
  ]);
});

test("a file may be loaded only where the board has DRAM", async () => {
  const run = (...args) => runGr8(["run", "--load", `${board}@${UPPER_HALF}`, "--timeout", "0.1", ...args]);
  expect([(await run()).exitCode, (await run("--board", board)).exitCode]).toEqual([2, 124]);
});
