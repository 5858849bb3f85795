// The quick run of the comparison with Unicorn. `npm run compare:cpu` is the long one.
import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";

test("every encoding agrees with Unicorn on both engines, singly and in random blocks", () => {
  const { stdout, stderr } = spawnSync(process.execPath, ["scripts/compare-cpu.js", "--cases", "30000"], {
    encoding: "utf8",
  });
  const [summary, ...failures] = stdout.trimEnd().split("\n").reverse();
  expect(failures.reverse().join("\n") + stderr).toBe("");
  const { cases, inBlocks, uncovered } = JSON.parse(summary);
  expect(uncovered).toEqual([]);
  expect(cases).toBeGreaterThanOrEqual(30000);
  expect(inBlocks).toBeGreaterThan(1000);
});
