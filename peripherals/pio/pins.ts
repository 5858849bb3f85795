// The pins that the GR8 bonds out, and what each can be (manual 3.16.2, with the additions of Linux's pinctrl driver).

export const INPUT = 0;
export const OUTPUT = 1;
export const EXTERNAL_INTERRUPT = 6;

/** Each pin's functions besides input and output, by the value of its select field. */
const FUNCTIONS: Readonly<Record<string, Readonly<Record<number, string>>>> = {
  PB0: { 2: "TWI0_SCK" },
  PB1: { 2: "TWI0_SDA" },
  PB2: { 2: "PWM0", 3: "OWA_DO", 6: "EINT16" },
  PB3: { 2: "IR_TX", 6: "EINT17" },
  PB4: { 2: "IR_RX", 6: "EINT18" },
  PB5: { 2: "I2S_MCLK", 6: "EINT19" },
  PB6: { 2: "I2S_BCLK", 6: "EINT20" },
  PB7: { 2: "I2S_LRCK", 6: "EINT21" },
  PB8: { 2: "I2S_DO", 6: "EINT22" },
  PB9: { 2: "I2S_DI", 3: "OWA_DI", 6: "EINT23" },
  PB10: { 2: "SPI2_CS1", 3: "OWA_DO", 6: "EINT24" },
  PB11: { 2: "SPI2_CS0", 3: "JTAG_MS0", 6: "EINT25" },
  PB12: { 2: "SPI2_CLK", 3: "JTAG_CK0", 6: "EINT26" },
  PB13: { 2: "SPI2_MOSI", 3: "JTAG_DO0", 6: "EINT27" },
  PB14: { 2: "SPI2_MISO", 3: "JTAG_DI0", 6: "EINT28" },
  PB15: { 2: "TWI1_SCK" },
  PB16: { 2: "TWI1_SDA" },
  PB17: { 2: "TWI2_SCK" },
  PB18: { 2: "TWI2_SDA" },
  PC0: { 2: "NWE", 3: "SPI0_MOSI" },
  PC1: { 2: "NALE", 3: "SPI0_MISO" },
  PC2: { 2: "NCLE", 3: "SPI0_CLK" },
  PC3: { 2: "NCE1", 3: "SPI0_CS0" },
  PC4: { 2: "NCE0" },
  PC5: { 2: "NRE" },
  PC6: { 2: "NRB0", 3: "SDC2_CMD" },
  PC7: { 2: "NRB1", 3: "SDC2_CLK" },
  PC8: { 2: "NDQ0", 3: "SDC2_D0" },
  PC9: { 2: "NDQ1", 3: "SDC2_D1" },
  PC10: { 2: "NDQ2", 3: "SDC2_D2" },
  PC11: { 2: "NDQ3", 3: "SDC2_D3" },
  PC12: { 2: "NDQ4", 3: "SDC2_D4" },
  PC13: { 2: "NDQ5", 3: "SDC2_D5" },
  PC14: { 2: "NDQ6", 3: "SDC2_D6" },
  PC15: { 2: "NDQ7", 3: "SDC2_D7" },
  PC19: { 2: "NDQS", 3: "UART2_RX", 4: "UART3_RTS" },
  PD2: { 2: "LCD_D2", 3: "UART2_TX" },
  PD3: { 2: "LCD_D3", 3: "UART2_RX" },
  PD4: { 2: "LCD_D4", 3: "UART2_CTS" },
  PD5: { 2: "LCD_D5", 3: "UART2_RTS" },
  PD6: { 2: "LCD_D6", 3: "ECRS" },
  PD7: { 2: "LCD_D7", 3: "ECOL" },
  PD10: { 2: "LCD_D10", 3: "ERXD0" },
  PD11: { 2: "LCD_D11", 3: "ERXD1" },
  PD12: { 2: "LCD_D12", 3: "ERXD2" },
  PD13: { 2: "LCD_D13", 3: "ERXD3" },
  PD14: { 2: "LCD_D14", 3: "ERXCK" },
  PD15: { 2: "LCD_D15", 3: "ERXERR" },
  PD18: { 2: "LCD_D18", 3: "ERXDV" },
  PD19: { 2: "LCD_D19", 3: "ETXD0" },
  PD20: { 2: "LCD_D20", 3: "ETXD1" },
  PD21: { 2: "LCD_D21", 3: "ETXD2" },
  PD22: { 2: "LCD_D22", 3: "ETXD3" },
  PD23: { 2: "LCD_D23", 3: "ETXEN" },
  PD24: { 2: "LCD_CLK", 3: "ETXCK" },
  PD25: { 2: "LCD_DE", 3: "ETXERR" },
  PD26: { 2: "LCD_HSYNC", 3: "EMDC" },
  PD27: { 2: "LCD_VSYNC", 3: "EMDIO" },
  PE0: { 2: "TS_CLK", 3: "CSI_PCLK", 4: "SPI2_CS0", 6: "EINT14" },
  PE1: { 2: "TS_ERR", 3: "CSI_MCLK", 4: "SPI2_CLK", 6: "EINT15" },
  PE2: { 2: "TS_SYNC", 3: "CSI_HSYNC", 4: "SPI2_MOSI" },
  PE3: { 2: "TS_DVLD", 3: "CSI_VSYNC", 4: "SPI2_MISO" },
  PE4: { 2: "TS_D0", 3: "CSI_D0", 4: "SDC2_D0" },
  PE5: { 2: "TS_D1", 3: "CSI_D1", 4: "SDC2_D1" },
  PE6: { 2: "TS_D2", 3: "CSI_D2", 4: "SDC2_D2" },
  PE7: { 2: "TS_D3", 3: "CSI_D3", 4: "SDC2_D3" },
  PE8: { 2: "TS_D4", 3: "CSI_D4", 4: "SDC2_CMD" },
  PE9: { 2: "TS_D5", 3: "CSI_D5", 4: "SDC2_CLK" },
  PE10: { 2: "TS_D6", 3: "CSI_D6", 4: "UART1_TX" },
  PE11: { 2: "TS_D7", 3: "CSI_D7", 4: "UART1_RX" },
  PF0: { 2: "SDC0_D1", 4: "JTAG_MS1" },
  PF1: { 2: "SDC0_D0", 4: "JTAG_DI1" },
  PF2: { 2: "SDC0_CLK", 4: "UART0_TX" },
  PF3: { 2: "SDC0_CMD", 4: "JTAG_DO1" },
  PF4: { 2: "SDC0_D3", 4: "UART0_RX" },
  PF5: { 2: "SDC0_D2", 4: "JTAG_CK1" },
  PG0: { 2: "GPS_CLK", 6: "EINT0" },
  PG1: { 2: "GPS_SIGN", 6: "EINT1" },
  PG2: { 2: "GPS_MAG", 6: "EINT2" },
  PG3: { 2: "SDC1_CMD", 4: "UART1_TX", 6: "EINT3" },
  PG4: { 2: "SDC1_CLK", 4: "UART1_RX", 6: "EINT4" },
  PG5: { 2: "SDC1_D0", 4: "UART1_CTS", 6: "EINT5" },
  PG6: { 2: "SDC1_D1", 4: "UART1_RTS", 5: "UART2_RTS", 6: "EINT6" },
  PG7: { 2: "SDC1_D2", 5: "UART2_TX", 6: "EINT7" },
  PG8: { 2: "SDC1_D3", 5: "UART2_RX", 6: "EINT8" },
  PG9: { 2: "SPI1_CS0", 3: "UART3_TX", 6: "EINT9" },
  PG10: { 2: "SPI1_CLK", 3: "UART3_RX", 6: "EINT10" },
  PG11: { 2: "SPI1_MOSI", 3: "UART3_CTS", 6: "EINT11" },
  PG12: { 2: "SPI1_MISO", 3: "UART3_RTS", 6: "EINT12" },
  PG13: { 2: "SPI1_CS1", 3: "PWM1", 5: "UART2_CTS", 6: "EINT13" },
};

const INPUT_ONLY = ["PE0", "PE1", "PE2", "PG0", "PG1", "PG2"];

export interface Pin {
  readonly name: string;
  /** 1 for port B. */
  readonly port: number;
  readonly index: number;
  /** By the value of the select field. */
  readonly functions: Readonly<Record<number, string>>;
  /** The number of its external interrupt, if it has one. */
  readonly interrupt: number | undefined;
}

/** A port's number is its place here. */
export const PORT_LETTERS = "ABCDEFG";

export const PINS: readonly Pin[] = Object.entries(FUNCTIONS).map(([name, functions]) => {
  const interrupt = functions[EXTERNAL_INTERRUPT];
  const gpio: Record<number, string> = { [INPUT]: "INPUT" };
  if (!INPUT_ONLY.includes(name)) gpio[OUTPUT] = "OUTPUT";
  return {
    name,
    port: PORT_LETTERS.indexOf(name.charAt(1)),
    index: Number(name.slice(2)),
    functions: { ...gpio, ...functions },
    interrupt: interrupt ? Number(interrupt.slice("EINT".length)) : undefined,
  };
});
