// The power management unit: its message to the PMIC, its locked table and its idle counter.
import { expect, test } from "vitest";
import { MILLISECOND } from "./bench.ts";
import { sharedBench } from "./shared-bench.ts";

const bench = sharedBench();
const { machine } = bench;

function sendVoltage(value) {
  bench.write("PMU.PMU_IRQ_EN_REG", -1);
  bench.write("PMU.PMU_CPUVDD_VALUE_REG", value);
  bench.write("PMU.PMU_DVFS_CTRL_REG2", { VOLT_SET_EN: 1 });
  expect(bench.read("PMU.PMU_STATUS_REG.DVFS_BUSY")).toBe(1);
  bench.advanceUntil(() => bench.interrupt("PMU"));
  expect(bench.read("PMU.PMU_DVFS_CTRL_REG2")).toBe(0);
}

test("a voltage reaches the AXP209's DCDC2", () => {
  sendVoltage(0x1c);
  const pmic = machine.i2c[0].deviceAt(0x34);
  pmic.start(false);
  pmic.write(0x23);
  pmic.start(true);
  expect([pmic.read(), bench.read("PMU.PMU_IRQ_STATUS_REG")]).toEqual([0x1c, 1 << 2]);
});

test("a PMIC that does not answer is an error", () => {
  bench.write("PMU.PMU_TWI_ADDR_REG", 0x20);
  sendVoltage(0x1c);
  expect(bench.read("PMU.PMU_IRQ_STATUS_REG")).toBe(1 << 10);
});

test("the speed table is locked while scaling is on", () => {
  bench.write("PMU.PMU_VF_TABLE_REG11", 900);
  bench.write("PMU.PMU_DVFS_CTRL_REG0", { DVFS_EN: 1 });
  bench.write("PMU.PMU_VF_TABLE_REG11", 100);
  expect(bench.read("PMU.PMU_VF_TABLE_REG11.CPU_MAX_FREQ_125")).toBe(900);
});

test("the idle counter counts only sleep, and only while enabled", () => {
  const sleep = (time) => {
    machine.cpu.waiting = true;
    machine.run({ time: bench.now + time });
    machine.cpu.waiting = false;
  };
  expect(bench.read("PMU.CPU_IDLE_STATUS_REG")).toBe(0);
  sleep(MILLISECOND);
  bench.write("PMU.CPU_IDLE_COUNTER_CTRL_REG", { CPU_IDLE_CNT_EN: 1 });
  sleep(2 * MILLISECOND);
  bench.advance(4 * MILLISECOND);
  bench.modify("PMU.CPU_IDLE_COUNTER_CTRL_REG", { CPU_IDLE_RL_EN: 1 });
  expect([bench.read("PMU.CPU_IDLE_CNT_LOW_REG"), bench.read("PMU.CPU_IDLE_STATUS_REG")]).toEqual([48000, 1]);
  bench.write("PMU.CPU_IDLE_CNT_HIGH_REG", 5);
  bench.modify("PMU.CPU_IDLE_COUNTER_CTRL_REG", { CPU_IDLE_RL_EN: 1 });
  expect(bench.read("PMU.CPU_IDLE_CNT_LOW_REG")).toBe(0);
});
