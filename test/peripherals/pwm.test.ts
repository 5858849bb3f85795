// The pulse-width modulators' outputs.
import { expect, onTestFinished, test } from "vitest";
import { MICROSECOND, MILLISECOND } from "./bench.ts";
import { sharedBench } from "./shared-bench.ts";

const bench = sharedBench();
const { pwm } = bench.machine.soc.system;

/** Edges from now on, as microseconds and level. */
function record(channel) {
  const edges = [];
  onTestFinished(channel.listen((level) => edges.push([bench.now / MICROSECOND, level])));
  return edges;
}

test("the output follows period and duty, with events only while somebody listens", () => {
  bench.write("PWM.PWM_CH1_PERIOD_REG", { PWM_ENT_CYC: 99, PWM_ACT_CYC: 25 });
  bench.write("PWM.PWM_CTRL_REG", { PWM_CH1_EN: 1, PWM_CH1_CLK_GATING: 1, PWM_CH1_ACT_STATE: 1, PWM_CH1_PRESCAL: 2 });
  bench.advance(1100 * MICROSECOND);
  expect([pwm[1].level, pwm[1].nextEdge, bench.machine.clock.next]).toEqual([true, 1250 * MICROSECOND, Infinity]);
  const edges = record(pwm[1]);
  bench.advance(1200 * MICROSECOND);
  expect(edges).toEqual([
    [1250, false],
    [2000, true],
    [2250, false],
  ]);
});

test("pulse mode sends one pulse and clears its start bit", () => {
  bench.write("PWM.PWM_CH0_PERIOD_REG", { PWM_ACT_CYC: 10 });
  bench.write("PWM.PWM_CTRL_REG", { PWM_CH0_EN: 1, SCLK_CH0_GATING: 1, PWM_CHANNEL0_MODE: 1 });
  const edges = record(pwm[0]);
  bench.advance(MILLISECOND);
  bench.modify("PWM.PWM_CTRL_REG", { PWM_CH0_PUL_START: 1 });
  bench.advance(MILLISECOND);
  expect(edges).toEqual([
    [1000, false],
    [1050, true],
  ]);
  expect(bench.read("PWM.PWM_CTRL_REG.PWM_CH0_PUL_START")).toBe(0);
});

test("bypass puts out the crystal's clock", () => {
  bench.write("PWM.PWM_CTRL_REG", { PWM0_BYPASS: 1 });
  const edges = record(pwm[0]);
  bench.advance(MICROSECOND);
  expect(edges).toHaveLength(48);
});
