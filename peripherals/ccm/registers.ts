// The clock control module (manual 3.4): bus dividers, bus gates and module clocks. Gates and clocks that the manual
// leaves blank are as in the mainline drivers.
import { bit, bits, defineBlock, type FieldSpecs, register, type Values } from "../kit/index.ts";
import { POWERS_OF_TWO, pllRegisters } from "./pll-registers.ts";

const gate = (position: number, what: string) => bit(position, `Clocks ${what}`, { reset: 0 });
const release = (position: number, what: string) => bit(position, `Holds ${what} in reset while clear`, { reset: 0 });
const source = (values: Values, msb = 25) => bits(msb, 24, "Source", { reset: 0, values });
const dividerM = (msb = 3) => bits(msb, 0, "Divider, less one", { reset: 0 });
const dividerN = bits(17, 16, "Pre-divider", { reset: 0, values: POWERS_OF_TWO });
const SCLK_GATING = gate(31, "the module");

const MODULE_SOURCES = { 0: "OSC24M", 1: "PLL6", 2: "PLL5" };
const DISPLAY_SOURCES = { 0: "PLL3", 1: "PLL7", 2: "PLL5" };
const LCD_SOURCES = { 0: "PLL3_1X", 1: "PLL7_1X", 2: "PLL3_2X", 3: "PLL7_2X" };

const zeroed = <F extends FieldSpecs>(offset: number, description: string, fields: F) =>
  register(offset, description, fields, { reset: 0 });

const moduleFields = {
  SCLK_GATING,
  CLK_SRC_SEL: source(MODULE_SOURCES),
  CLK_DIV_RATIO_N: dividerN,
  CLK_DIV_RATIO_M: dividerM(),
};

const moduleClock = (offset: number, what: string) => zeroed(offset, `${what} module clock`, moduleFields);

const cardClock = (offset: number, number: number) =>
  zeroed(offset, `SD/MMC ${number} module clock`, {
    ...moduleFields,
    SAMPLE_CLK_DELAY: bits(22, 20, "Delays the sampling of the card's lines"),
    OUTPUT_CLK_DELAY: bits(10, 8, "Delays the outputs to the card"),
  });

const audioClock = (offset: number, what: string, tap: number) =>
  register(
    offset,
    `${what} module clock`,
    {
      SCLK_GATING,
      CLK_DIV_RATIO_N: bits(17, 16, "Output of the audio PLL", {
        reset: tap,
        values: { 0: "PLL2_8X", 1: "PLL2_4X", 2: "PLL2_2X", 3: "PLL2_1X" },
      }),
    },
    { reset: tap << 16 },
  );

export const ccmBlock = defineBlock({
  name: "CCM",
  description: "Clock control module: PLLs, bus dividers, gates and module clocks",
  size: 0x400,
  level: "functional",
  registers: {
    ...pllRegisters,
    CPU_AHB_APB0_CFG_REG: register(
      0x54,
      "Sources and dividers of the CPU, AXI, AHB and APB0 clocks",
      {
        CPU_CLK_SRC_SEL: bits(17, 16, "Source of the CPU clock", {
          reset: 1,
          values: { 0: "OSC32K", 1: "OSC24M", 2: "PLL1", 3: ["PLL6", "A third of PLL6, normally 200 MHz"] },
        }),
        APB0_CLK_RATIO: bits(9, 8, "Divider from AHB to APB0", {
          reset: 0,
          values: { 0: "DIV_2", 1: "DIV_2_TOO", 2: "DIV_4", 3: "DIV_8" },
        }),
        AHB_CLK_SRC_SEL: bits(7, 6, "Source of AHB", { reset: 0, values: { 0: "AXI", 1: "CPU", 2: "PLL6" } }),
        AHB_CLK_DIV_RATIO: bits(5, 4, "Divider of AHB", { reset: 1, values: POWERS_OF_TWO }),
        AXI_CLK_DIV_RATIO: bits(1, 0, "Divider from the CPU clock to AXI", {
          reset: 0,
          values: { 0: "DIV_1", 1: "DIV_2", 2: "DIV_3", 3: "DIV_4" },
        }),
      },
      { reset: 0x00010010 },
    ),
    APB1_CLK_DIV_REG: zeroed(0x58, "APB1 clock, which times the UARTs and TWIs", {
      APB1_CLK_SRC_SEL: source({ 0: "OSC24M", 1: "PLL6", 2: "OSC32K" }),
      CLK_RAT_N: dividerN,
      CLK_RAT_M: dividerM(4),
    }),
    AXI_GATING_REG: zeroed(0x5c, "AXI gates", { DRAM_AXI_GATING: gate(0, "the DRAM controller's AXI port") }),
    AHB_GATING_REG0: zeroed(0x60, "AHB gates, first word", {
      STIMER_AHB_GATING: gate(28, "the sync timers"),
      GPS_AHB_GATING: gate(26, "the GPS baseband of related chips"),
      SPI2_AHB_GATING: gate(22, "SPI2"),
      SPI1_AHB_GATING: gate(21, "SPI1"),
      SPI0_AHB_GATING: gate(20, "SPI0"),
      TS_AHB_GATING: gate(18, "the transport stream controller"),
      EMAC_AHB_GATING: gate(17, "the Ethernet MAC"),
      DLL_AHB_GATING: gate(15, "the DRAM controller's delay lines"),
      SDRAM_AHB_GATING: gate(14, "the DRAM controller"),
      NAND_AHB_GATING: gate(13, "the NAND controller"),
      MS_AHB_GATING: gate(12, "the Memory Stick controller of related chips"),
      SD2_AHB_GATING: gate(10, "SD/MMC 2"),
      SD1_AHB_GATING: gate(9, "SD/MMC 1"),
      SD0_AHB_GATING: gate(8, "SD/MMC 0"),
      BIST_AHB_GATING: gate(7, "the built-in self test"),
      DMA_AHB_GATING: gate(6, "the DMA controller"),
      CE_AHB_GATING: gate(5, "the crypto engine"),
      OHCI_AHB_GATING: gate(2, "the OHCI host"),
      EHCI_AHB_GATING: gate(1, "the EHCI host"),
      USBOTG_AHB_GATING: gate(0, "USB OTG"),
    }),
    AHB_GATING_REG1: zeroed(0x64, "AHB gates, second word", {
      MALI_AHB_GATING: gate(20, "the GPU"),
      IEP_AHB_GATING: gate(19, "the image enhancement processor"),
      FE_AHB_GATING: gate(14, "the display front end"),
      BE_AHB_GATING: gate(12, "the display back end"),
      HDMI_AHB_GATING: gate(11, "the HDMI encoder of related chips"),
      CSI_AHB_GATING: gate(8, "the camera interface"),
      LCD_AHB_GATING: gate(4, "the LCD controller"),
      TVE_AHB_GATING: gate(2, "the TV encoder"),
      VE_AHB_GATING: gate(0, "the video engine"),
    }),
    APB0_GATING_REG: zeroed(0x68, "APB0 gates", {
      KEYPAD_APB_GATING: gate(10, "the keypad scanner"),
      IR_APB_GATING: gate(6, "the IR receiver"),
      PIO_APB_GATING: gate(5, "the port controller"),
      I2S_APB_GATING: gate(3, "I2S/PCM"),
      OWA_APB_GATING: gate(1, "the S/PDIF transmitter"),
      CODEC_APB_GATING: gate(0, "the audio codec"),
    }),
    APB1_GATING_REG: zeroed(0x6c, "APB1 gates", {
      UART3_APB_GATING: gate(19, "UART3"),
      UART2_APB_GATING: gate(18, "UART2"),
      UART1_APB_GATING: gate(17, "UART1"),
      UART0_APB_GATING: gate(16, "UART0"),
      TWI2_APB_GATING: gate(2, "TWI2"),
      TWI1_APB_GATING: gate(1, "TWI1"),
      TWI0_APB_GATING: gate(0, "TWI0"),
    }),
    NAND_SCLK_CFG_REG: moduleClock(0x80, "NAND"),
    SD0_SCLK_CFG_REG: cardClock(0x88, 0),
    SD1_SCLK_CFG_REG: cardClock(0x8c, 1),
    SD2_SCLK_CFG_REG: cardClock(0x90, 2),
    TS_SCLK_CFG_REG: moduleClock(0x98, "Transport stream"),
    CE_SCLK_CFG_REG: moduleClock(0x9c, "Crypto engine"),
    SPI0_SCLK_CFG_REG: moduleClock(0xa0, "SPI0"),
    SPI1_SCLK_CFG_REG: moduleClock(0xa4, "SPI1"),
    SPI2_SCLK_CFG_REG: moduleClock(0xa8, "SPI2"),
    IR_SCLK_CFG_REG: moduleClock(0xb0, "IR"),
    I2S_SCLK_CFG_REG: audioClock(0xb8, "I2S/PCM", 0),
    OWA_SCLK_CFG_REG: audioClock(0xc0, "S/PDIF", 1),
    KEYPAD_SCLK_CFG_REG: zeroed(0xc4, "Keypad module clock", {
      SCLK_GATING,
      CLK_SRC_SEL: source({ 0: "OSC24M", 2: "OSC32K" }),
      CLK_DIV_RATIO_N: bits(21, 20, "Pre-divider", { reset: 0, values: POWERS_OF_TWO }),
      CLK_DIV_RATIO_M: bits(12, 8, "Divider, less one", { reset: 0 }),
    }),
    USBPHY_CFG_REG: zeroed(0xcc, "USB clocks and PHY resets", {
      USBPHY1_CLK_GATING: gate(9, "the host PHY"),
      USBPHY0_CLK_GATING: gate(8, "the OTG PHY"),
      OHCI_SCLK_GATING: gate(6, "the OHCI host's serial engine"),
      USBPHY1_RST_CTRL: release(1, "the host PHY"),
      USBPHY0_RST_CTRL: release(0, "the OTG PHY"),
    }),
    GPS_SCLK_CFG_REG: zeroed(0xd0, "Module clock of the GPS baseband of related chips", {
      SCLK_GATING,
      GPS_RST: release(30, "the baseband"),
      CLK_SRC_SEL: source({ 0: "OSC24M", 1: "PLL6", 2: "PLL7", 3: "PLL4" }),
      CLK_DIV_RATIO_M: dividerM(2),
    }),
    DRAM_SCLK_CFG_REG: zeroed(0x100, "Gates of the bus masters' DRAM ports", {
      IEP_DCLK_GATING: gate(31, "the image enhancement processor's port"),
      ACE_DCLK_GATING: gate(29, "the audio compression engine's port"),
      BE_DCLK_GATING: gate(26, "the display back end's port"),
      FE_DCLK_GATING: gate(25, "the display front end's port"),
      TVE_DCLK_GATING: gate(5, "the TV encoder's port"),
      TS_DCLK_GATING: gate(3, "the transport stream controller's port"),
      CSI_DCLK_GATING: gate(1, "the camera interface's port"),
      VE_DCLK_GATING: gate(0, "the video engine's port"),
    }),
    BE_CFG_REG: zeroed(0x104, "Display back end clock and reset", {
      SCLK_GATING,
      BE_RST: release(30, "the back end"),
      CLK_SRC_SEL: source(DISPLAY_SOURCES),
      CLK_DIV_RATIO_M: dividerM(),
    }),
    FE_CFG_REG: zeroed(0x10c, "Display front end clock and reset", {
      SCLK_GATING,
      FE_RST: release(30, "the front end"),
      CLK_SRC_SEL: source(DISPLAY_SOURCES),
      CLK_DIV_RATIO_M: dividerM(),
    }),
    LCD_CH0_CFG_REG: zeroed(0x118, "LCD channel 0 clock, and the LCD and TV resets", {
      SCLK_GATING,
      LCD_RST: release(30, "the LCD controller"),
      TVE_RST: release(29, "the TV encoder"),
      CLK_SRC_SEL: source(LCD_SOURCES),
    }),
    LCD_CH1_CFG_REG: zeroed(0x12c, "LCD channel 1 clocks", {
      SCLK2_GATING: gate(31, "the second output"),
      SCLK2_SRC_SEL: source(LCD_SOURCES),
      TRIM_16: bits(17, 16, "Undocumented", { reset: 0 }),
      SCLK1_GATING: gate(15, "the first output"),
      SCLK1_SRC_SEL: bit(11, "Divider from the second output to the first", {
        reset: 0,
        values: { 0: "DIV_1", 1: "DIV_2" },
      }),
      CLK_DIV_RATIO_M: dividerM(),
    }),
    CSI_CFG_REG: zeroed(0x134, "Camera clock and reset", {
      SCLK_GATING,
      CSI_RST: release(30, "the camera interface"),
      CLK_SRC_SEL: source({ 0: "OSC24M", 1: "PLL3_1X", 2: "PLL7_1X", 5: "PLL3_2X", 6: "PLL7_2X" }, 26),
      CLK_DIV_RATIO_M: dividerM(4),
    }),
    VE_CFG_REG: zeroed(0x13c, "Video engine clock, from PLL4, and reset", {
      SCLK_GATING,
      VE_RST: release(0, "the video engine"),
    }),
    AUDIO_CODEC_SCLK_CFG_REG: zeroed(0x140, "Audio codec clock, from PLL2", { SCLK_GATING }),
    AVS_SCLK_CFG_REG: zeroed(0x144, "Clock of the audio/video sync counters, from the crystal", { SCLK_GATING }),
    HDMI_SCLK_CFG_REG: zeroed(0x150, "Module clock of the HDMI encoder of related chips", {
      SCLK_GATING,
      CLK_SRC_SEL: source({ 0: "PLL3_1X", 2: "PLL3_2X" }),
      CLK_DIV_RATIO_M: dividerM(),
    }),
    MALI_CLOCK_CFG_REG: zeroed(0x154, "GPU clock and reset", {
      SCLK_GATING,
      MALI400_RST: release(30, "the GPU"),
      CLK_SRC_SEL: source({ 0: "PLL3_1X", 1: "PLL4", 2: "PLL5", 3: "PLL7_1X", 4: "PLL7_2X" }, 26),
      CLK_DIV_RATIO_M: dividerM(),
    }),
    MBUS_SCLK_CFG_REG: zeroed(0x15c, "Memory bus clock", {
      MBUS_SCLK_GATING: gate(31, "the memory bus"),
      MBUS_SCLK_SRC: source(MODULE_SOURCES),
      MBUS_SCLK_RATIO_N: dividerN,
      MBUS_SCLK_RATIO_M: dividerM(),
    }),
    IEP_SCLK_CFG_REG: zeroed(0x160, "Image enhancement processor clock, from the back end's, and reset", {
      IEP_SCLK_GATING: SCLK_GATING,
      IEP_RST: release(30, "the processor"),
    }),
  },
});
