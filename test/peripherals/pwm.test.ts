// The pulse-width modulators' outputs.
import { expect, onTestFinished, test } from "vitest";
import { MICROSECOND, MILLISECOND } from "./bench.ts";
import { sharedBench } from "./shared-bench.ts";

const bench = sharedBench();
const { pwm } = bench.machine;

/** Goes from edge to edge for a while. Returns each as microseconds and level. */
function follow(channel, duration) {
  const end = bench.now + duration;
  const edges = [];
  while (channel.nextEdge <= end) {
    bench.advance(channel.nextEdge - bench.now);
    edges.push([bench.now / MICROSECOND, channel.level]);
  }
  return edges;
}

test("the output follows period and duty, without events", () => {
  bench.write("PWM.PWM_CH1_PERIOD_REG", { PWM_ENT_CYC: 99, PWM_ACT_CYC: 25 });
  bench.write("PWM.PWM_CTRL_REG", { PWM_CH1_EN: 1, PWM_CH1_CLK_GATING: 1, PWM_CH1_ACT_STATE: 1, PWM_CH1_PRESCAL: 2 });
  expect([pwm[1].wave, bench.machine.clock.next]).toEqual([{ period: MILLISECOND, high: 250 * MICROSECOND }, Infinity]);
  expect(follow(pwm[1], 1300 * MICROSECOND)).toEqual([
    [250, false],
    [1000, true],
    [1250, false],
  ]);
});

test("pulse mode sends one pulse and clears its start bit", () => {
  bench.write("PWM.PWM_CH0_PERIOD_REG", { PWM_ACT_CYC: 10 });
  bench.write("PWM.PWM_CTRL_REG", { PWM_CH0_EN: 1, SCLK_CH0_GATING: 1, PWM_CHANNEL0_MODE: 1 });
  const changes = [];
  onTestFinished(pwm[0].onReshape(() => changes.push([bench.now / MICROSECOND, pwm[0].level])));
  bench.advance(MILLISECOND);
  bench.modify("PWM.PWM_CTRL_REG", { PWM_CH0_PUL_START: 1 });
  bench.advance(MILLISECOND);
  expect(changes).toEqual([
    [1000, false],
    [1050, true],
  ]);
  expect(bench.read("PWM.PWM_CTRL_REG.PWM_CH0_PUL_START")).toBe(0);
});

test("bypass puts out the crystal's clock", () => {
  bench.write("PWM.PWM_CTRL_REG", { PWM0_BYPASS: 1 });
  expect(follow(pwm[0], MICROSECOND)).toHaveLength(48);
});
