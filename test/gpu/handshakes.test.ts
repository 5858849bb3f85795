// What Linux's driver leaves untried of the GPU's handshakes.
import { beforeEach, expect, test } from "vitest";
import { SECOND } from "../peripherals/bench.ts";
import { GpuBench } from "./bench.ts";

let bench;
beforeEach(() => {
  bench = new GpuBench();
});

test("a reset abandons a GPU job", () => {
  bench.write("MALI.MALI_PP_CMD", { START_RENDERING: 1 });
  expect(bench.read("MALI.MALI_PP_STATUS.RENDERING_ACTIVE")).toBe(1);
  bench.write("MALI.MALI_PP_CMD", { SOFT_RESET: 1 });
  bench.advance(SECOND);
  expect([bench.read("MALI.MALI_PP_STATUS"), bench.read("MALI.MALI_PP_INT_RAWSTAT")]).toEqual([0, 1 << 12]);
});

test("the GPU's power unit interrupts for each change but the one that leaves nothing on", () => {
  bench.write("MALI.MALI_PMU_INT_MASK", 1);
  const change = (register, domains) => {
    bench.write("MALI.MALI_PMU_INT_CLEAR", 1);
    bench.write(`MALI.MALI_PMU_POWER_${register}`, domains);
    return [bench.read("MALI.MALI_PMU_STATUS"), bench.interrupt("MALI_PMU")];
  };
  expect([change("DOWN", 4), change("DOWN", 3), change("UP", 2)]).toEqual([
    [4, true],
    [7, false],
    [5, true],
  ]);
});
