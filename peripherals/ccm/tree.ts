// The clock tree: for every clock, its source, gate and arithmetic in terms of the CCM's fields.
import type { Field, RegistersOf } from "../kit/index.ts";
import type { ccmBlock } from "./registers.ts";

type CcmRegisters = RegistersOf<typeof ccmBlock>;

export const MHZ = 1e6;
const CRYSTAL_HZ = 24 * MHZ;
const SLOW_HZ = 32768;
const VIDEO_STEP = 3 * MHZ;
const VIDEO_FRACTIONS = [270 * MHZ, 297 * MHZ];

export interface ClockNode {
  /** Undefined for an oscillator, and where a reserved source is selected. */
  readonly source: () => ClockNode | undefined;
  readonly rate: (sourceHz: number) => number;
  readonly gate?: Field;
  /** The rates that the manual allows while it runs. */
  readonly range?: readonly [least: number, most: number];
  /** A rate above the range at which a mainline driver runs it on real boards. */
  readonly proven?: number;
  /** While this is set the range does not apply. */
  readonly bypass?: Field;
  /** Drivers set its source and its divider in two steps, so it may be out of range for a moment. */
  readonly settles?: boolean;
}

type Rest = Partial<ClockNode>;

const from = (parent: ClockNode, rest: Rest): ClockNode => ({ source: () => parent, rate: (hz) => hz, ...rest });
const gated = (parent: ClockNode, gate: Field) => from(parent, { gate });
const scaled = (parent: ClockNode, factor: number) => from(parent, { rate: (hz) => hz * factor });
const mux = (select: Field, parents: readonly (ClockNode | undefined)[], rest: Rest): ClockNode => ({
  source: () => parents[select.value],
  rate: (hz) => hz,
  ...rest,
});
const divide = (m: Field | undefined, n?: Field) => (hz: number) => hz / ((m?.value ?? 0) + 1) / 2 ** (n?.value ?? 0);
const upTo = (megahertz: number): Rest => ({ range: [0, megahertz * MHZ], settles: true });

function plls(regs: CcmRegisters) {
  const { PLL1_CFG_REG: core, PLL2_CFG_REG: audio, PLL2_TUN_REG: pattern, PLL3_CFG_REG: video0 } = regs;
  const { PLL4_CFG_REG: ve, PLL5_CFG_REG: ddr, PLL6_CFG_REG: peripheral, PLL7_CFG_REG: video1 } = regs;
  const osc32k: ClockNode = { source: () => undefined, rate: () => SLOW_HZ };
  const osc24m: ClockNode = { source: () => undefined, rate: () => CRYSTAL_HZ, gate: regs.OSC24M_CFG_REG.OSC24M_EN };
  const vco = (gate: Field, n: Field, k: Field, most: number, bypass?: Field) =>
    from(osc24m, {
      gate,
      bypass,
      range: [240 * MHZ, most * MHZ],
      rate: (hz) => (bypass?.isSet ? hz : hz * n.value * (k.value + 1)),
    });
  const output = (parent: ClockNode, rate: (hz: number) => number, gate?: Field) =>
    from(parent, { gate, rate: (hz) => (parent.bypass?.isSet ? hz : rate(hz)) });
  const video = (gate: Field, integer: Field, fraction: Field, factor: Field) =>
    from(osc24m, {
      gate,
      range: [27 * MHZ, 381 * MHZ],
      rate: (hz) => hz && (integer.isSet ? VIDEO_STEP * factor.value : VIDEO_FRACTIONS[fraction.value]!),
    });

  const vco1 = vco(core.PLL1_ENABLE, core.PLL1_FACTOR_N, core.PLL1_FACTOR_K, 2000);
  const vco4 = vco(ve.PLL4_ENABLE, ve.PLL4_FACTOR_N, ve.PLL4_FACTOR_K, 2000, ve.PLL4_OUT_BYPASS_EN);
  const vco5 = vco(ddr.PLL5_ENABLE, ddr.PLL5_FACTOR_N, ddr.PLL5_FACTOR_K, 2000, ddr.PLL5_OUT_BYPASS_EN);
  const { PLL6_ENABLE, PLL6_FACTOR_N, PLL6_FACTOR_K, PLL6_BYPASS_EN } = peripheral;
  const vco6 = vco(PLL6_ENABLE, PLL6_FACTOR_N, PLL6_FACTOR_K, 3000, PLL6_BYPASS_EN);
  const audio4x = from(osc24m, {
    gate: audio.PLL2_ENABLE,
    rate: (hz) => {
      const fraction = pattern.SIG_DELT_PAT_EN.isSet ? pattern.WAVE_BOT.value / 2 ** pattern.WAVE_BOT.layout.width : 0;
      return (hz * ((audio.PLL2_FACTOR_N.value || 1) + fraction)) / (audio.PLL2_PRE_DIV.value || 1);
    },
  });
  const pll3 = video(video0.PLL3_ENABLE, video0.PLL3_MODE_SEL, video0.PLL3_FUNC_SET, video0.PLL3_FACTOR_M);
  const pll7 = video(video1.PLL7_ENABLE, video1.PLL7_MODE_SEL, video1.PLL7_FRAC_SET, video1.PLL7_FACTOR_M);
  const pll6 = output(vco6, (hz) => hz / 2);
  return {
    osc32k,
    osc24m,
    "pll1-vco": vco1,
    pll1: output(vco1, divide(core.PLL1_FACTOR_M, core.PLL1_OUT_EXT_DIVP)),
    "pll2-4x": audio4x,
    pll2: from(audio4x, { rate: divide(audio.PLL2_POST_DIV) }),
    "pll2-2x": scaled(audio4x, 1 / 2),
    "pll2-8x": scaled(audio4x, 2),
    pll3,
    "pll3-2x": scaled(pll3, 2),
    "pll4-vco": vco4,
    pll4: output(vco4, divide(ve.PLL4_FACTOR_M, ve.PLL4_OUT_EXT_DIV_P)),
    "pll5-vco": vco5,
    "pll5-ddr": {
      ...output(vco5, divide(ddr.PLL5_FACTOR_M), ddr.DDR_CLK_OUT_EN),
      // Manual 3.4.1. U-Boot runs several sun5i boards at the next multiple of 24 MHz.
      range: [0, 400 * MHZ],
      proven: 408 * MHZ,
    } satisfies ClockNode,
    pll5: output(vco5, divide(undefined, ddr.PLL5_OUT_EXT_DIV_P)),
    "pll6-vco": vco6,
    pll6,
    /** What the manual calls PLL6/6: a sixth of the oscillator. */
    "pll6-third": scaled(pll6, 1 / 3),
    pll7,
    "pll7-2x": scaled(pll7, 2),
  };
}

type Plls = ReturnType<typeof plls>;

function buses(regs: CcmRegisters, { osc32k, osc24m, pll1, pll6, ...pll }: Plls) {
  const { CPU_AHB_APB0_CFG_REG: ratios, APB1_CLK_DIV_REG: apb1Ratio } = regs;
  const { AHB_GATING_REG0: ahb0, AHB_GATING_REG1: ahb1, APB0_GATING_REG: apb0Gates, APB1_GATING_REG: apb1Gates } = regs;
  const cpu = mux(ratios.CPU_CLK_SRC_SEL, [osc32k, osc24m, pll1, pll["pll6-third"]], { range: [0, 1200 * MHZ] });
  // The limit is from U-Boot's clock_set_pll1.
  const axi = from(cpu, { rate: divide(ratios.AXI_CLK_DIV_RATIO), range: [0, 450 * MHZ] });
  const ahb = mux(ratios.AHB_CLK_SRC_SEL, [axi, cpu, pll6], {
    rate: divide(undefined, ratios.AHB_CLK_DIV_RATIO),
    ...upTo(300),
  });
  // Manual 3.4.1. Linux moves AHB to PLL6, and so runs this one at 150 MHz.
  const apb0 = from(ahb, {
    rate: (hz) => hz / 2 ** (ratios.APB0_CLK_RATIO.value || 1),
    range: [0, 138 * MHZ],
    proven: 150 * MHZ,
  });
  const apb1 = mux(apb1Ratio.APB1_CLK_SRC_SEL, [osc24m, pll6, osc32k], {
    rate: divide(apb1Ratio.CLK_RAT_M, apb1Ratio.CLK_RAT_N),
    ...upTo(138),
  });
  return {
    cpu,
    axi,
    ahb,
    apb0,
    apb1,
    "axi-dram": gated(axi, regs.AXI_GATING_REG.DRAM_AXI_GATING),
    "ahb-otg": gated(ahb, ahb0.USBOTG_AHB_GATING),
    "ahb-ehci": gated(ahb, ahb0.EHCI_AHB_GATING),
    "ahb-ohci": gated(ahb, ahb0.OHCI_AHB_GATING),
    "ahb-ce": gated(ahb, ahb0.CE_AHB_GATING),
    "ahb-dma": gated(ahb, ahb0.DMA_AHB_GATING),
    "ahb-bist": gated(ahb, ahb0.BIST_AHB_GATING),
    "ahb-sd0": gated(ahb, ahb0.SD0_AHB_GATING),
    "ahb-sd1": gated(ahb, ahb0.SD1_AHB_GATING),
    "ahb-sd2": gated(ahb, ahb0.SD2_AHB_GATING),
    "ahb-nand": gated(ahb, ahb0.NAND_AHB_GATING),
    "ahb-sdram": gated(ahb, ahb0.SDRAM_AHB_GATING),
    "ahb-emac": gated(ahb, ahb0.EMAC_AHB_GATING),
    "ahb-ts": gated(ahb, ahb0.TS_AHB_GATING),
    "ahb-spi0": gated(ahb, ahb0.SPI0_AHB_GATING),
    "ahb-spi1": gated(ahb, ahb0.SPI1_AHB_GATING),
    "ahb-spi2": gated(ahb, ahb0.SPI2_AHB_GATING),
    "ahb-stimer": gated(ahb, ahb0.STIMER_AHB_GATING),
    "ahb-ve": gated(ahb, ahb1.VE_AHB_GATING),
    "ahb-tve": gated(ahb, ahb1.TVE_AHB_GATING),
    "ahb-lcd": gated(ahb, ahb1.LCD_AHB_GATING),
    "ahb-csi": gated(ahb, ahb1.CSI_AHB_GATING),
    "ahb-be": gated(ahb, ahb1.BE_AHB_GATING),
    "ahb-fe": gated(ahb, ahb1.FE_AHB_GATING),
    "ahb-iep": gated(ahb, ahb1.IEP_AHB_GATING),
    "ahb-mali": gated(ahb, ahb1.MALI_AHB_GATING),
    "apb0-codec": gated(apb0, apb0Gates.CODEC_APB_GATING),
    "apb0-owa": gated(apb0, apb0Gates.OWA_APB_GATING),
    "apb0-i2s": gated(apb0, apb0Gates.I2S_APB_GATING),
    "apb0-pio": gated(apb0, apb0Gates.PIO_APB_GATING),
    "apb0-ir": gated(apb0, apb0Gates.IR_APB_GATING),
    "apb0-keypad": gated(apb0, apb0Gates.KEYPAD_APB_GATING),
    "apb1-twi0": gated(apb1, apb1Gates.TWI0_APB_GATING),
    "apb1-twi1": gated(apb1, apb1Gates.TWI1_APB_GATING),
    "apb1-twi2": gated(apb1, apb1Gates.TWI2_APB_GATING),
    "apb1-uart0": gated(apb1, apb1Gates.UART0_APB_GATING),
    "apb1-uart1": gated(apb1, apb1Gates.UART1_APB_GATING),
    "apb1-uart2": gated(apb1, apb1Gates.UART2_APB_GATING),
    "apb1-uart3": gated(apb1, apb1Gates.UART3_APB_GATING),
  };
}

function modules(regs: CcmRegisters, pll: Plls) {
  const { osc32k, osc24m, pll2, pll3, pll4, pll5, pll6, pll7, "pll5-ddr": ddr } = pll;
  const { LCD_CH0_CFG_REG: lcd0, LCD_CH1_CFG_REG: lcd1, MBUS_SCLK_CFG_REG: mbus, USBPHY_CFG_REG: usb } = regs;
  const { DRAM_SCLK_CFG_REG: ports } = regs;
  const general = [osc24m, pll6, pll5];
  const display = [pll3, pll7, pll5];
  const lcd = [pll3, pll7, pll["pll3-2x"], pll["pll7-2x"]];
  const divided = (
    register: Record<"SCLK_GATING" | "CLK_SRC_SEL" | "CLK_DIV_RATIO_M", Field> & { CLK_DIV_RATIO_N?: Field },
    sources: readonly (ClockNode | undefined)[],
    rest: Rest = {},
  ) =>
    mux(register.CLK_SRC_SEL, sources, {
      gate: register.SCLK_GATING,
      rate: divide(register.CLK_DIV_RATIO_M, register.CLK_DIV_RATIO_N),
      ...rest,
    });
  const audio = ({ SCLK_GATING: gate, CLK_DIV_RATIO_N: tap }: CcmRegisters["I2S_SCLK_CFG_REG"]) =>
    mux(tap, [pll["pll2-8x"], pll["pll2-4x"], pll["pll2-2x"], pll2], { gate, ...upTo(100) });
  const be = divided(regs.BE_CFG_REG, display);
  const lcd1Second = mux(lcd1.SCLK2_SRC_SEL, lcd, { gate: lcd1.SCLK2_GATING, rate: divide(lcd1.CLK_DIV_RATIO_M) });
  return {
    nand: divided(regs.NAND_SCLK_CFG_REG, general, upTo(200)),
    sd0: divided(regs.SD0_SCLK_CFG_REG, general, upTo(200)),
    sd1: divided(regs.SD1_SCLK_CFG_REG, general, upTo(200)),
    sd2: divided(regs.SD2_SCLK_CFG_REG, general, upTo(200)),
    ts: divided(regs.TS_SCLK_CFG_REG, general),
    ce: divided(regs.CE_SCLK_CFG_REG, general, upTo(200)),
    spi0: divided(regs.SPI0_SCLK_CFG_REG, general, upTo(200)),
    spi1: divided(regs.SPI1_SCLK_CFG_REG, general, upTo(200)),
    spi2: divided(regs.SPI2_SCLK_CFG_REG, general, upTo(200)),
    ir: divided(regs.IR_SCLK_CFG_REG, general, upTo(100)),
    i2s: audio(regs.I2S_SCLK_CFG_REG),
    owa: audio(regs.OWA_SCLK_CFG_REG),
    keypad: divided(regs.KEYPAD_SCLK_CFG_REG, [osc24m, undefined, osc32k]),
    "usb-ohci": gated(pll6, usb.OHCI_SCLK_GATING),
    "usb-phy0": gated(pll6, usb.USBPHY0_CLK_GATING),
    "usb-phy1": gated(pll6, usb.USBPHY1_CLK_GATING),
    "dram-ve": gated(ddr, ports.VE_DCLK_GATING),
    "dram-csi": gated(ddr, ports.CSI_DCLK_GATING),
    "dram-ts": gated(ddr, ports.TS_DCLK_GATING),
    "dram-tve": gated(ddr, ports.TVE_DCLK_GATING),
    "dram-fe": gated(ddr, ports.FE_DCLK_GATING),
    "dram-be": gated(ddr, ports.BE_DCLK_GATING),
    "dram-ace": gated(ddr, ports.ACE_DCLK_GATING),
    "dram-iep": gated(ddr, ports.IEP_DCLK_GATING),
    be,
    fe: divided(regs.FE_CFG_REG, display),
    "lcd-ch0": mux(lcd0.CLK_SRC_SEL, lcd, { gate: lcd0.SCLK_GATING }),
    "lcd-ch1-sclk2": lcd1Second,
    "lcd-ch1-sclk1": from(lcd1Second, { gate: lcd1.SCLK1_GATING, rate: divide(lcd1.SCLK1_SRC_SEL) }),
    csi: divided(regs.CSI_CFG_REG, [osc24m, pll3, pll7, undefined, undefined, pll["pll3-2x"], pll["pll7-2x"]]),
    ve: gated(pll4, regs.VE_CFG_REG.SCLK_GATING),
    codec: gated(pll2, regs.AUDIO_CODEC_SCLK_CFG_REG.SCLK_GATING),
    avs: gated(osc24m, regs.AVS_SCLK_CFG_REG.SCLK_GATING),
    mali: divided(regs.MALI_CLOCK_CFG_REG, [pll3, pll4, pll5, pll7, pll["pll7-2x"]], upTo(381)),
    mbus: mux(mbus.MBUS_SCLK_SRC, general, {
      gate: mbus.MBUS_SCLK_GATING,
      rate: divide(mbus.MBUS_SCLK_RATIO_M, mbus.MBUS_SCLK_RATIO_N),
      ...upTo(300),
    }),
    iep: gated(be, regs.IEP_SCLK_CFG_REG.IEP_SCLK_GATING),
  };
}

/** Every clock comes after those that can feed it. */
export function clockTree(regs: CcmRegisters) {
  const sources = plls(regs);
  return { ...sources, ...buses(regs, sources), ...modules(regs, sources) };
}

export type ClockName = keyof ReturnType<typeof clockTree>;
