// The DRAM and SRAM controllers, the fuses, and the state that earlier boot stages leave.
import { expect, test } from "vitest";
import { CURRENT_REVISION } from "../../peripherals/kit/index.ts";
import { MILLISECOND } from "./bench.ts";
import { sharedBench } from "./shared-bench.ts";

const bench = sharedBench();

function initialiseDram(BUS_WIDTH) {
  bench.write("DRAMC.SDR_DCR", { TYPE: 1, BUS_WIDTH, CHIP_DENSITY: 3 });
  bench.write("DRAMC.SDR_DRR", { TREFI: 2807, TRFC: 58 });
  bench.write("DRAMC.SDR_MR", { CAS_LAT: 2 });
  for (const line of [0, 1, 2]) bench.write(`DRAMC.SDR_DLLCR${line}`, { NRESET: 1 });
  bench.write("DRAMC.SDR_MCR", { DCLK_OUT: 1, RESET: 1 });
  bench.write("DRAMC.SDR_CSR", 0);
  for (const step of ["INIT", "DATA_TRAINING"]) {
    bench.write("DRAMC.SDR_CCR", { [step]: 1 });
    expect(bench.read(`DRAMC.SDR_CCR.${step}`)).toBe(1);
    bench.advanceUntil(() => bench.read("DRAMC.SDR_CCR") === 0);
  }
  return { failed: bench.read("DRAMC.SDR_CSR.DTERR"), isUp: bench.machine.dramc.isUp };
}

test("DRAM trains on a 16-bit bus only, and is down again after a reset", () => {
  bench.write("CCM.PLL5_CFG_REG", 0xb1048f91);
  expect(initialiseDram(3)).toEqual({ failed: 1, isUp: false });
  expect(initialiseDram(1)).toEqual({ failed: 0, isUp: true });
  bench.machine.reset("debugger");
  expect(bench.machine.dramc.isUp).toBe(false);
  expect(bench.diagnostics).toEqual([]);
});

test("DRAM initialisation without PLL5 never ends, and says why", () => {
  bench.write("DRAMC.SDR_CCR", { INIT: 1 });
  bench.advance(100 * MILLISECOND);
  expect(bench.read("DRAMC.SDR_CCR.INIT")).toBe(1);
  expect(bench.diagnostics).toEqual([expect.stringMatching(/^clock-gated DRAMC/)]);
});

test("the version register and the fuses name the same family, and the fuses cannot be written", () => {
  expect(bench.read("SRAMC.SRAM_VER_REG.SOC_ID")).toBe(0);
  bench.write("SRAMC.SRAM_VER_REG", { VER_READ_EN: 1 });
  bench.write("SID.SID_KEY0_REG", 0);
  expect([bench.read("SRAMC.SRAM_VER_REG.SOC_ID"), bench.read("SID.SID_KEY0_REG.SOC_ID")]).toEqual([0x1625, 0x1625]);
});

test("the bootloader's state has U-Boot's register values, with DRAM up", () => {
  const { machine } = bench;
  machine.leaveAsBootloader(1);
  bench.advance(10 * MILLISECOND);
  const registers = ["PLL1_CFG_REG", "PLL5_CFG_REG", "PLL6_CFG_REG", "CPU_AHB_APB0_CFG_REG"];
  expect(registers.map((name) => bench.read(`CCM.${name}`))).toEqual([0xa1005510, 0xb1048f91, 0xa1009911, 0x20112]);
  expect([machine.clocks.cpu.hz, machine.clocks["apb1-uart1"].hz, machine.dramc.isUp]).toEqual([1008e6, 24e6, true]);
  expect(bench.diagnostics).toEqual([]);
});

test.each([
  [CURRENT_REVISION, 0x1c],
  [1, 0x16],
])("the bootloader's state in revision %i has DCDC2 at step %i", (revision, step) => {
  bench.machine.revision = revision;
  bench.machine.leaveAsBootloader(1);
  const pmic = bench.machine.i2c[0].deviceAt(0x34);
  pmic.start(false);
  pmic.write(0x23);
  expect(pmic.read()).toBe(step);
});
