// The clocks as earlier boot stages leave them, for starting a guest without running those stages.
import type { Field, RegistersOf } from "../kit/index.ts";
import type { ccmBlock } from "./registers.ts";

export type Preset = (regs: RegistersOf<typeof ccmBlock>) => readonly (readonly [Field, number])[];

const CPU_FROM_PLL1 = 2;
const FROM_PLL6 = 1;

/** The CPU on PLL1 at its default 384 MHz, with AHB at half of that. */
export const bootRomClocks: Preset = (regs) => [
  [regs.PLL1_CFG_REG.PLL1_ENABLE, 1],
  [regs.CPU_AHB_APB0_CFG_REG.CPU_CLK_SRC_SEL, CPU_FROM_PLL1],
  [regs.APB0_GATING_REG.PIO_APB_GATING, 1],
];

/** As U-Boot sets a C.H.I.P.: CPU 1008, AXI 336, AHB 168, DRAM 360, PLL6 600 and MBUS 300 MHz. */
export const bootloaderClocks =
  (consoleUart: number): Preset =>
  (regs) => [
    ...bootRomClocks(regs),
    [regs.PLL1_CFG_REG.PLL1_FACTOR_N, 21],
    [regs.PLL1_CFG_REG.PLL1_FACTOR_K, 1],
    [regs.CPU_AHB_APB0_CFG_REG.AXI_CLK_DIV_RATIO, 2],
    [regs.CPU_AHB_APB0_CFG_REG.APB0_CLK_RATIO, 1],
    [regs.PLL5_CFG_REG.PLL5_FACTOR_N, 15],
    [regs.PLL5_CFG_REG.PLL5_FACTOR_K, 1],
    [regs.PLL5_CFG_REG.PLL5_FACTOR_M, 1],
    [regs.PLL5_CFG_REG.PLL5_ENABLE, 1],
    [regs.PLL5_CFG_REG.DDR_CLK_OUT_EN, 1],
    [regs.PLL6_CFG_REG.PLL6_FACTOR_K, 1],
    [regs.PLL6_CFG_REG.PLL6_ENABLE, 1],
    [regs.MBUS_SCLK_CFG_REG.MBUS_SCLK_SRC, FROM_PLL6],
    [regs.MBUS_SCLK_CFG_REG.MBUS_SCLK_RATIO_M, 1],
    [regs.MBUS_SCLK_CFG_REG.MBUS_SCLK_GATING, 1],
    [regs.AHB_GATING_REG0.SDRAM_AHB_GATING, 1],
    [regs.AHB_GATING_REG0.DLL_AHB_GATING, 1],
    [regs.APB1_GATING_REG.TWI0_APB_GATING, 1],
    ...([0, 1, 2, 3] as const)
      .filter((uart) => uart === consoleUart)
      .map((uart) => [regs.APB1_GATING_REG[`UART${uart}_APB_GATING`], 1] as const),
  ];
