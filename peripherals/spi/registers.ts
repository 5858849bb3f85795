// An SPI controller (manual 8.2). Where the manual leaves a field without a name, it has one in the same style.
import { bit, bits, defineBlock, type FieldSpec, register } from "../kit/index.ts";

export const FIFO_BYTES = 64;

/** What the status, interrupt and DMA registers have a bit for, each at the same place. */
const LEVELS = {
  RR: [0, "the receive FIFO is not empty"],
  RHF: [1, "the receive FIFO is at least half full"],
  RF: [2, "the receive FIFO is full"],
  RF_1_4: [3, "the receive FIFO is at least a quarter full"],
  RF_3_4: [4, "the receive FIFO is at least three quarters full"],
  TE: [8, "the transmit FIFO is empty"],
  THE: [9, "the transmit FIFO is at least half empty"],
  TE_1_4: [11, "the transmit FIFO is at least a quarter empty"],
  TE_3_4: [12, "the transmit FIFO is at least three quarters empty"],
} as const;
const EVENTS = {
  ...LEVELS,
  RO: [5, "a received byte is lost"],
  RU: [6, "the empty receive FIFO is read"],
  TF: [10, "the transmit FIFO is full"],
  TO: [13, "the full transmit FIFO is written"],
  TU: [14, "a slave has nothing to send"],
  TC: [16, "an exchange is complete"],
  SSI: [17, "the chip select is released"],
} as const;

function flags<Name extends string, Suffix extends string>(
  table: Readonly<Record<Name, readonly [number, string]>>,
  suffix: Suffix,
  verb: string,
) {
  const entries = Object.entries<readonly [number, string]>(table);
  const fields = entries.map(([name, [position, when]]) => [name + suffix, bit(position, `${verb} ${when}`)]);
  return Object.fromEntries(fields) as Record<`${Name}${Suffix}`, FieldSpec>;
}

export const spiBlock = defineBlock({
  name: "SPI",
  description: "Serial peripheral interface controller",
  size: 0x1000,
  level: "functional",
  registers: {
    SPI_RXDATA: register(
      0x00,
      "Receive FIFO",
      { RDATA: bits(31, 0, "As many bytes as the access is wide, the oldest lowest") },
      { reset: 0, access: "read-only", readAction: "modify" },
    ),
    SPI_TXDATA: register(
      0x04,
      "Transmit FIFO",
      { TDATA: bits(31, 0, "As many bytes as the access is wide, the lowest sent first") },
      { reset: 0, access: "write-only" },
    ),
    SPI_CTL: register(
      0x08,
      "Control",
      {
        SDC: bit(19, "Samples half a cycle late, for fast clocks", { reset: 0 }),
        TP_EN: bit(18, "Pauses while the receive FIFO is full, instead of losing bytes", { reset: 0 }),
        SS_LEVEL: bit(17, "Level of the chip select under manual control", { reset: 1 }),
        SS_CTRL: bit(16, "What drives the chip select", { reset: 0, values: { 0: "AUTOMATIC", 1: "MANUAL" } }),
        DHB: bit(15, "Drops what comes in while the transmit FIFO's bytes go out", { reset: 0 }),
        DDB: bit(14, "The filler sent after those bytes", { reset: 0, values: { 0: "ZEROS", 1: "ONES" } }),
        SS: bits(13, 12, "Which chip select is used", { reset: 0 }),
        RPSM: bit(11, "RapidS timing for fast reads", { reset: 0 }),
        XCH: bit(10, "Starts an exchange of BC bytes, and clears at its end", { reset: 0 }),
        RF_RST: bit(9, "Empties the receive FIFO", { reset: 0, access: "self-clearing" }),
        TF_RST: bit(8, "Empties the transmit FIFO", { reset: 0, access: "self-clearing" }),
        SSCTL: bit(7, "Releases an automatic chip select between bytes", { reset: 0 }),
        LMTF: bit(6, "Bit order", { reset: 0, values: { 0: "MSB_FIRST", 1: "LSB_FIRST" } }),
        DMAM: bit(5, "Kind of DMA channel served", { reset: 0, values: { 0: "NORMAL", 1: "DEDICATED" } }),
        SSPOL: bit(4, "Chip select polarity", { reset: 1, values: { 0: "ACTIVE_HIGH", 1: "ACTIVE_LOW" } }),
        POL: bit(3, "Level of the idle clock", { reset: 1 }),
        PHA: bit(2, "The edge that samples", { reset: 1, values: { 0: "LEADING", 1: "TRAILING" } }),
        MODE: bit(1, "Role on the bus", { reset: 0, values: { 0: "SLAVE", 1: "MASTER" } }),
        EN: bit(0, "Enables the controller", { reset: 0 }),
      },
      { reset: 0x0002001c },
    ),
    SPI_INTCTL: register(0x0c, "Interrupt enables", flags(EVENTS, "_INT_EN", "Interrupts when"), { reset: 0 }),
    SPI_INT_STA: register(
      0x10,
      "Status. A cleared bit comes back while its condition lasts",
      {
        INT_CBF: bit(31, "A write to this register is still taking effect", { access: "read-only" }),
        ...flags(EVENTS, "", "Set when"),
      },
      { reset: 0x1b00, access: "write-1-to-clear" },
    ),
    SPI_DMACTL: register(
      0x14,
      "DMA request enables",
      flags({ ...LEVELS, TNF: [10, "the transmit FIFO is not full"] }, "_DMA_EN", "Requests while"),
      { reset: 0 },
    ),
    SPI_WAIT: register(
      0x18,
      "Gap between bytes",
      { WCC: bits(15, 0, "In serial clock cycles", { reset: 0 }) },
      { reset: 0 },
    ),
    SPI_CCTL: register(
      0x1c,
      "Divider from the module clock to the serial clock",
      {
        DRS: bit(12, "Which divider applies", { reset: 0, values: { 0: "CDR1", 1: "CDR2" } }),
        CDR1: bits(11, 8, "Divides by 2 to the power of one more than this", { reset: 0 }),
        CDR2: bits(7, 0, "Divides by twice one more than this", { reset: 2 }),
      },
      { reset: 2 },
    ),
    SPI_BC: register(0x20, "Length of an exchange", { BC: bits(23, 0, "Bytes in all", { reset: 0 }) }, { reset: 0 }),
    SPI_TC: register(
      0x24,
      "Length of an exchange's first part",
      { WTC: bits(23, 0, "Bytes taken from the transmit FIFO; the rest are filler", { reset: 0 }) },
      { reset: 0 },
    ),
    SPI_FIFO_STA: register(
      0x28,
      "FIFO levels",
      {
        TF_CNT: bits(22, 16, "Bytes waiting to be sent", { reset: 0 }),
        RF_CNT: bits(6, 0, "Bytes waiting to be read", { reset: 0 }),
      },
      { reset: 0, access: "read-only" },
    ),
  },
});
