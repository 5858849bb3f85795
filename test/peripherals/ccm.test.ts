// The clock tree's arithmetic, gates and range checks.
import { expect, test } from "vitest";
import { MILLISECOND } from "./bench.ts";
import { sharedBench } from "./shared-bench.ts";

const bench = sharedBench();

const { clocks } = bench.machine;
const megahertz = (...names) => names.map((name) => clocks[name].hz / 1e6);

test("everything runs from the crystal after a reset, with the modules gated", () => {
  expect(megahertz("cpu", "axi", "ahb", "apb0", "apb1")).toEqual([24, 24, 12, 6, 24]);
  expect(megahertz("pll1", "pll6", "apb1-uart1", "spi0")).toEqual([0, 0, 0, 0]);
});

test.each([
  ["PLL1_CFG_REG", 0xa1005000, "pll1", 384],
  ["PLL1_CFG_REG", { PLL1_ENABLE: 1, PLL1_FACTOR_N: 21, PLL1_FACTOR_K: 1 }, "pll1", 1008],
  ["PLL1_CFG_REG", { PLL1_ENABLE: 1, PLL1_FACTOR_N: 20, PLL1_FACTOR_M: 2, PLL1_OUT_EXT_DIVP: 2 }, "pll1", 40],
  ["PLL2_CFG_REG", { PLL2_ENABLE: 1, PLL2_FACTOR_N: 80, PLL2_PRE_DIV: 20, PLL2_POST_DIV: 3 }, "pll2", 24],
  ["PLL3_CFG_REG", { PLL3_ENABLE: 1, PLL3_MODE_SEL: 1, PLL3_FACTOR_M: 11 }, "pll3-2x", 66],
  ["PLL4_CFG_REG", { PLL4_ENABLE: 1, PLL4_OUT_BYPASS_EN: 1, PLL4_FACTOR_M: 1 }, "pll4", 24],
  ["PLL5_CFG_REG", 0xb1048f91, "pll5-ddr", 360],
  ["PLL5_CFG_REG", 0xb1048f91, "pll5", 720],
  ["PLL6_CFG_REG", 0xa1009911, "pll6", 600],
  ["PLL7_CFG_REG", { PLL7_ENABLE: 1, PLL7_FRAC_SET: 1 }, "pll7", 297],
])("%s set to %j runs %s at %d MHz", (register, value, clock, expected) => {
  bench.write(`CCM.${register}`, value);
  expect(megahertz(clock)).toEqual([expected]);
  expect(bench.diagnostics).toEqual([]);
});

test("the audio PLL's fractional pattern gives a multiple of 44.1 kHz", () => {
  bench.write("CCM.PLL2_TUN_REG", 0xc0010d84);
  bench.write("CCM.PLL2_CFG_REG", { PLL2_ENABLE: 1, PLL2_FACTOR_N: 7, PLL2_PRE_DIV: 8 });
  expect(clocks.pll2.hz / 512).toBeCloseTo(44100, 0);
});

test("a module clock follows its PLL, its dividers and its gate, and tells its consumer", () => {
  const seen = [];
  clocks.sd0.onChange(() => seen.push(clocks.sd0.hz));
  bench.write("CCM.SD0_SCLK_CFG_REG", { SCLK_GATING: 1, CLK_SRC_SEL: 1, CLK_DIV_RATIO_N: 2, CLK_DIV_RATIO_M: 2 });
  bench.write("CCM.PLL6_CFG_REG", 0xa1009911);
  bench.modify("CCM.PLL6_CFG_REG", { PLL6_FACTOR_N: 20 });
  bench.modify("CCM.SD0_SCLK_CFG_REG", { SCLK_GATING: 0 });
  expect(seen).toEqual([50e6, 40e6, 0]);
});

test("a PLL out of range and a stopped CPU clock are reported", () => {
  bench.write("CCM.PLL4_CFG_REG", { PLL4_ENABLE: 1, PLL4_FACTOR_N: 31, PLL4_FACTOR_K: 3 });
  bench.modify("CCM.CPU_AHB_APB0_CFG_REG", { CPU_CLK_SRC_SEL: 2 });
  expect(bench.diagnostics).toEqual([
    "clock-out-of-range CCM: The pll4-vco clock runs at 2976 MHz, above its limit of 2000 MHz",
    expect.stringContaining("CPU's clock source is stopped"),
  ]);
});

test("a module clock is reported only if it stays out of range", () => {
  bench.write("CCM.PLL6_CFG_REG", 0xa1009911);
  bench.write("CCM.SPI0_SCLK_CFG_REG", { SCLK_GATING: 1, CLK_SRC_SEL: 1 });
  bench.write("CCM.NAND_SCLK_CFG_REG", { SCLK_GATING: 1, CLK_SRC_SEL: 1 });
  bench.modify("CCM.SPI0_SCLK_CFG_REG", { CLK_DIV_RATIO_M: 5 });
  bench.advance(2 * MILLISECOND);
  expect(bench.diagnostics).toEqual([expect.stringContaining("nand clock runs at 600 MHz")]);
});
