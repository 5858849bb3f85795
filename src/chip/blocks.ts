// The GR8 on one page: each block's name, base, interrupts, gate, clocks, DMA requests and pins, by address.
// The bus, the register map, the checks and the wiring all take these facts from here.
import { ccmBlock } from "../../peripherals/ccm/registers.ts";
import { cirBlock } from "../../peripherals/cir/registers.ts";
import { codecBlock } from "../../peripherals/codec/registers.ts";
import { cpuControlBlock } from "../../peripherals/cpu-control/registers.ts";
import { cryptoBlock } from "../../peripherals/crypto/registers.ts";
import { csiBlock } from "../../peripherals/csi/registers.ts";
import { debeBlock } from "../../peripherals/debe/registers.ts";
import { defeBlock } from "../../peripherals/defe/registers.ts";
import { dmaBlock } from "../../peripherals/dma/registers.ts";
import { dramcBlock } from "../../peripherals/dramc/registers.ts";
import { ehciBlock } from "../../peripherals/ehci/registers.ts";
import { emacBlock } from "../../peripherals/emac/registers.ts";
import { hdmiBlock } from "../../peripherals/hdmi/registers.ts";
import { i2sBlock } from "../../peripherals/i2s/registers.ts";
import { iepBlock } from "../../peripherals/iep/registers.ts";
import { intcBlock } from "../../peripherals/intc/registers.ts";
import { keypadBlock } from "../../peripherals/keypad/registers.ts";
import { lradcBlock } from "../../peripherals/lradc/registers.ts";
import { maliBlock } from "../../peripherals/mali/registers.ts";
import { mmcBlock } from "../../peripherals/mmc/registers.ts";
import { nfcBlock } from "../../peripherals/nand/registers.ts";
import { ohciBlock } from "../../peripherals/ohci/registers.ts";
import { otgBlock } from "../../peripherals/otg/registers.ts";
import { owaBlock } from "../../peripherals/owa/registers.ts";
import { pioBlock } from "../../peripherals/pio/registers.ts";
import { pmuBlock } from "../../peripherals/pmu/registers.ts";
import { pwmBlock } from "../../peripherals/pwm/registers.ts";
import { sidBlock } from "../../peripherals/sid/registers.ts";
import { spiBlock } from "../../peripherals/spi/registers.ts";
import { sramcBlock } from "../../peripherals/sramc/registers.ts";
import { syncTimerBlock } from "../../peripherals/sync-timer/registers.ts";
import { tconBlock } from "../../peripherals/tcon/registers.ts";
import { timerBlock } from "../../peripherals/timer/registers.ts";
import { tpBlock } from "../../peripherals/tp/registers.ts";
import { tveBlock } from "../../peripherals/tve/registers.ts";
import { twiBlock } from "../../peripherals/twi/registers.ts";
import { uartBlock } from "../../peripherals/uart/registers.ts";
import { usbPhyBlock, usbPmuBlock } from "../../peripherals/usb-phy/registers.ts";
import { veBlock } from "../../peripherals/ve/registers.ts";
import { EIGHT, FOUR, lines, type Placed, table } from "./row.ts";

// biome-ignore format: a row for each block
export const BLOCKS = table({
  SRAMC:  { base: 0x01c00000, block: sramcBlock },
  DRAMC:  { base: 0x01c01000, block: dramcBlock, gate: "ahb-sdram", clocks: { module: "pll5-ddr" } },
  DMA:    { base: 0x01c02000, block: dmaBlock, irq: 27, gate: "ahb-dma" },
  NFC:    { base: 0x01c03000, block: nfcBlock, irq: 37, gate: "ahb-nand", clocks: { module: "nand" },
            dma: { data: "nand" },
            pins: { we: "NWE", re: "NRE", ale: "NALE", cle: "NCLE", ce0: "NCE0", rb0: "NRB0", ...lines("NDQ", EIGHT) } },
  SPI0:   { base: 0x01c05000, block: spiBlock, irq: 10, gate: "ahb-spi0", clocks: { module: "spi0" },
            dma: { rx: "spi0-rx", tx: "spi0-tx" },
            pins: { clk: "SPI0_CLK", mosi: "SPI0_MOSI", miso: "SPI0_MISO", cs0: "SPI0_CS0" } },
  SPI1:   { base: 0x01c06000, block: spiBlock, irq: 11, gate: "ahb-spi1", clocks: { module: "spi1" },
            dma: { rx: "spi1-rx", tx: "spi1-tx" },
            pins: { clk: "SPI1_CLK", mosi: "SPI1_MOSI", miso: "SPI1_MISO", cs0: "SPI1_CS0", cs1: "SPI1_CS1" } },
  CSI:    { base: 0x01c09000, block: csiBlock, irq: 42, gate: "ahb-csi", clocks: { dram: "dram-csi" },
            pins: { pclk: "CSI_PCLK", hsync: "CSI_HSYNC", vsync: "CSI_VSYNC", ...lines("CSI_D", EIGHT) } },
  TVE:    { base: 0x01c0a000, block: tveBlock, gate: "ahb-tve" },
  EMAC:   { base: 0x01c0b000, block: emacBlock, irq: 55, gate: "ahb-emac", dma: { rx: "emac-rx", tx: "emac-tx" },
            pins: { txen: "ETXEN", txck: "ETXCK", rxdv: "ERXDV", rxck: "ERXCK", mdc: "EMDC", mdio: "EMDIO",
                    ...lines("ETXD", FOUR), ...lines("ERXD", FOUR) } },
  TCON:   { base: 0x01c0c000, block: tconBlock, irq: 44, gate: "ahb-lcd",
            clocks: { panel: "lcd-ch0", tv: "lcd-ch1-sclk1" }, pins: { clk: "LCD_CLK" } },
  VE:     { base: 0x01c0e000, block: veBlock, irq: 53, gate: "ahb-ve", clocks: { module: "ve", dram: "dram-ve" } },
  MMC0:   { base: 0x01c0f000, block: mmcBlock, irq: 32, gate: "ahb-sd0", clocks: { module: "sd0" },
            pins: { clk: "SDC0_CLK", cmd: "SDC0_CMD", ...lines("SDC0_D", FOUR) } },
  MMC1:   { base: 0x01c10000, block: mmcBlock, irq: 33, gate: "ahb-sd1", clocks: { module: "sd1" },
            pins: { clk: "SDC1_CLK", cmd: "SDC1_CMD", ...lines("SDC1_D", FOUR) } },
  MMC2:   { base: 0x01c11000, block: mmcBlock, irq: 34, gate: "ahb-sd2", clocks: { module: "sd2" },
            pins: { clk: "SDC2_CLK", cmd: "SDC2_CMD", ...lines("SDC2_D", EIGHT) } },
  // The manual's module "USB HCI" is EHCI, OHCI and USBPMU here.
  OTG:    { base: 0x01c13000, block: otgBlock, irq: 38, gate: "ahb-otg" },
  USBPHY: { base: 0x01c13400, block: usbPhyBlock },
  EHCI:   { base: 0x01c14000, block: ehciBlock, irq: 39, gate: "ahb-ehci" },
  OHCI:   { base: 0x01c14400, block: ohciBlock, irq: 40, gate: "ahb-ohci", clocks: { module: "usb-ohci" } },
  USBPMU: { base: 0x01c14800, block: usbPmuBlock },
  CE:     { base: 0x01c15000, block: cryptoBlock, irq: 54, gate: "ahb-ce", clocks: { module: "ce" },
            dma: { rx: "ce-rx", tx: "ce-tx" } },
  HDMI:   { base: 0x01c16000, block: hdmiBlock },
  SPI2:   { base: 0x01c17000, block: spiBlock, irq: 12, gate: "ahb-spi2", clocks: { module: "spi2" },
            dma: { rx: "spi2-rx", tx: "spi2-tx" },
            pins: { clk: "SPI2_CLK", mosi: "SPI2_MOSI", miso: "SPI2_MISO", cs0: "SPI2_CS0", cs1: "SPI2_CS1" } },
  CCM:    { base: 0x01c20000, block: ccmBlock },
  INTC:   { base: 0x01c20400, block: intcBlock, irq: { NMI: 0 } },
  PIO:    { base: 0x01c20800, block: pioBlock, irq: 28, gate: "apb0-pio", awaitsInput: true },
  TIMER:  { base: 0x01c20c00, block: timerBlock,
            irq: { TIMER0: 22, TIMER1: 23, TIMER2: 24, TIMER3: 25, TIMER4: 67, TIMER5: 68 },
            clocks: { slow: "osc32k", crystal: "osc24m", pll: "pll6-third", avs: "avs" } },
  PWM:    { base: 0x01c20e00, block: pwmBlock, clocks: { crystal: "osc24m" } },
  OWA:    { base: 0x01c21000, block: owaBlock, irq: 13, gate: "apb0-owa", clocks: { module: "owa" },
            dma: { tx: "owa-tx" }, pins: { output: "OWA_DO" } },
  CIR:    { base: 0x01c21800, block: cirBlock, irq: 5, gate: "apb0-ir", awaitsInput: true, clocks: { module: "ir" },
            dma: { rx: "ir-rx" }, pins: { rx: "IR_RX" } },
  I2S:    { base: 0x01c22400, block: i2sBlock, irq: 16, gate: "apb0-i2s", clocks: { module: "i2s" },
            dma: { rx: "i2s-rx", tx: "i2s-tx" },
            pins: { output: "I2S_DO", input: "I2S_DI", bclk: "I2S_BCLK", lrck: "I2S_LRCK" } },
  LRADC:  { base: 0x01c22800, block: lradcBlock, irq: 31, awaitsInput: true },
  CODEC:  { base: 0x01c22c00, block: codecBlock, irq: 30, gate: "apb0-codec", clocks: { module: "codec" },
            dma: { rx: "codec-rx", tx: "codec-tx" } },
  KEYPAD: { base: 0x01c23000, block: keypadBlock, gate: "apb0-keypad", awaitsInput: true },
  CPUCTL: { base: 0x01c23400, block: cpuControlBlock },
  SID:    { base: 0x01c23800, block: sidBlock },
  TP:     { base: 0x01c25000, block: tpBlock, irq: 29, awaitsInput: true, clocks: { crystal: "osc24m", pll: "pll2" },
            dma: { rx: "tp" } },
  PMU:    { base: 0x01c25400, block: pmuBlock, irq: 49 },
  UART0:  { base: 0x01c28000, block: uartBlock, irq: 1, gate: "apb1-uart0", awaitsInput: true,
            dma: { rx: "uart0-rx", tx: "uart0-tx" }, pins: { tx: "UART0_TX", rx: "UART0_RX", cts: "UART0_CTS" } },
  UART1:  { base: 0x01c28400, block: uartBlock, irq: 2, gate: "apb1-uart1", awaitsInput: true,
            dma: { rx: "uart1-rx", tx: "uart1-tx" }, pins: { tx: "UART1_TX", rx: "UART1_RX", cts: "UART1_CTS" } },
  UART2:  { base: 0x01c28800, block: uartBlock, irq: 3, gate: "apb1-uart2", awaitsInput: true,
            dma: { rx: "uart2-rx", tx: "uart2-tx" }, pins: { tx: "UART2_TX", rx: "UART2_RX", cts: "UART2_CTS" } },
  UART3:  { base: 0x01c28c00, block: uartBlock, irq: 4, gate: "apb1-uart3", awaitsInput: true,
            dma: { rx: "uart3-rx", tx: "uart3-tx" }, pins: { tx: "UART3_TX", rx: "UART3_RX", cts: "UART3_CTS" } },
  TWI0:   { base: 0x01c2ac00, block: twiBlock, irq: 7, gate: "apb1-twi0", pins: { sck: "TWI0_SCK", sda: "TWI0_SDA" } },
  TWI1:   { base: 0x01c2b000, block: twiBlock, irq: 8, gate: "apb1-twi1", pins: { sck: "TWI1_SCK", sda: "TWI1_SDA" } },
  TWI2:   { base: 0x01c2b400, block: twiBlock, irq: 9, gate: "apb1-twi2", pins: { sck: "TWI2_SCK", sda: "TWI2_SDA" } },
  MALI:   { base: 0x01c40000, block: maliBlock,
            irq: { MALI_GP: 69, MALI_GPMMU: 70, MALI_PP: 71, MALI_PPMMU: 72, MALI_PMU: 73 }, gate: "ahb-mali",
            clocks: { module: "mali" } },
  STIMER: { base: 0x01c60000, block: syncTimerBlock, irq: { STIMER0: 82, STIMER1: 83 }, gate: "ahb-stimer" },
  // The two halves of the display engine share one interrupt.
  DEFE:   { base: 0x01e00000, block: defeBlock, irq: 47, gate: "ahb-fe", clocks: { module: "fe", dram: "dram-fe" } },
  DEBE:   { base: 0x01e60000, block: debeBlock, irq: 47, gate: "ahb-be", clocks: { module: "be", dram: "dram-be" } },
  IEP:    { base: 0x01e70000, block: iepBlock, gate: "ahb-iep" },
});

export type BlockName = keyof typeof BLOCKS;

export const PLACEMENTS: readonly Placed[] = Object.values(BLOCKS).sort((a, b) => a.base - b.base);
