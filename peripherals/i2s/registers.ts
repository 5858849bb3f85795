// The I2S/PCM interface's registers (manual 7.2), whose names there begin `I2S/PCM_`.
import { bit, bits, defineBlock, register, repeat, type Values } from "../kit/index.ts";

export const TX_FIFO_WORDS = 128;
export const RX_FIFO_WORDS = 64;
export const SAMPLE_BITS = [16, 20, 24];
export const SLOT_CLOCKS = [16, 20, 24, 32];
export const PCM_FRAME_CLOCKS = [16, 32, 64, 128, 256];
export const BIT_CLOCK_DIVIDERS = [2, 4, 6, 8, 12, 16, 32, 64];
export const MASTER_CLOCK_DIVIDERS = [1, 2, 4, 6, 8, 12, 16, 24, 32, 48, 64];

const OFF = { reset: 0 };
const PENDING = { reset: 0, access: "write-1-to-clear" } as const;
const POLARITY = { reset: 0, values: { 0: "NORMAL", 1: "INVERTED" } };
const CODING = { reset: 0, values: { 0: "LINEAR_16", 1: "LINEAR_8", 2: "MU_LAW", 3: "A_LAW" }, unmodelled: true };

const numbered = (prefix: string, numbers: number[]): Values => ({ ...numbers.map((number) => `${prefix}_${number}`) });

const channelMap = (count: number) =>
  repeat(count, (n) => [
    `CH${n}_MAP`,
    bits(n * 4 + 2, n * 4, `Which sample of a frame is channel ${n}, from 0`, { reset: n }),
  ]);

export const i2sBlock = defineBlock({
  name: "I2S_PCM",
  description: "I2S and PCM digital audio interface",
  size: 0x400,
  level: "functional",
  registers: {
    I2S_PCM_CTL: register(0x00, "Control", {
      SDO_EN: bit(8, "Drives the data output"),
      ASS: bit(6, "What is sent when the FIFO runs dry", { values: { 0: "ZERO", 1: "LAST_SAMPLE" } }),
      MS: bit(5, "The master drives the bit and frame clocks", { values: { 0: "MASTER", 1: "SLAVE" } }),
      PCM: bit(4, "Protocol", { values: { 0: "I2S", 1: "PCM" } }),
      LOOP: bit(3, "A master receives what it sends"),
      TXEN: bit(2, "Runs the transmitter"),
      RXEN: bit(1, "Runs the receiver"),
      GEN: bit(0, "Nothing runs without this"),
    }),
    I2S_PCM_FAT0: register(
      0x04,
      "I2S format",
      {
        LRCP: bit(7, "Sense of the frame clock. In PCM, INVERTED sends the first bit one clock earlier", POLARITY),
        BCP: bit(6, "Sense of the bit clock", POLARITY),
        SR: bits(5, 4, "Sample width", { reset: 0, values: numbered("BITS", SAMPLE_BITS) }),
        WSS: bits(3, 2, "Bit clocks for each channel", { reset: 3, values: numbered("CLOCKS", SLOT_CLOCKS) }),
        FMT: bits(1, 0, "Where a sample lies in its slot", {
          reset: 0,
          values: { 0: "I2S", 1: "LEFT_JUSTIFIED", 2: "RIGHT_JUSTIFIED" },
        }),
      },
      { reset: 0xc },
    ),
    I2S_PCM_FAT1: register(
      0x08,
      "PCM format",
      {
        PCM_SYNC_PERIOD: bits(14, 12, "Bit clocks in a frame", {
          reset: 4,
          values: numbered("CLOCKS", PCM_FRAME_CLOCKS),
        }),
        PCM_SYNC_OUT: bit(11, "A master's frame pulse; the bit clock runs either way", {
          reset: 0,
          values: { 0: "SENT", 1: "SUPPRESSED" },
        }),
        PCM_OUT_MUTE: bit(10, "Holds the data output low", { ...OFF, unmodelled: true }),
        MLS: bit(9, "Bit order", { reset: 0, values: { 0: "MSB_FIRST", 1: "LSB_FIRST" } }),
        SEXT: bit(8, "How a short sample fills a 16-bit slot", {
          reset: 0,
          values: { 0: "PADDED", 1: "SIGN_EXTENDED" },
        }),
        SI: bits(7, 6, "The slot used, from 0", OFF),
        SW: bit(5, "Bit clocks in a slot", { reset: 1, values: numbered("CLOCKS", [8, 16]) }),
        SSYNC: bit(4, "Length of the frame pulse; 8-bit slots need SHORT", {
          reset: 0,
          values: { 0: "LONG", 1: "SHORT" },
        }),
        RX_PDM: bits(3, 2, "Coding of received samples", CODING),
        TX_PDM: bits(1, 0, "Coding of sent samples", CODING),
      },
      { reset: 0x4020 },
    ),
    I2S_PCM_TXFIFO: register(
      0x0c,
      "Transmit FIFO",
      { TX_SAMPLE: bits(31, 0, "The next sample to send, left before right") },
      { access: "write-only" },
    ),
    I2S_PCM_RXFIFO: register(
      0x10,
      "Receive FIFO",
      { RX_SAMPLE: bits(31, 0, "The oldest sample received, left before right") },
      { access: "read-only", readAction: "modify" },
    ),
    I2S_PCM_FCTL: register(
      0x14,
      "FIFO control",
      {
        FIFOSRC: bit(31, "What fills the transmit FIFO", {
          reset: 0,
          values: { 0: "BUS", 1: "CODEC" },
          unmodelled: true,
        }),
        FTX: bit(25, "Empties the transmit FIFO", { reset: 0, access: "self-clearing" }),
        FRX: bit(24, "Empties the receive FIFO", { reset: 0, access: "self-clearing" }),
        TXTL: bits(18, 12, "Fill level at which the transmit FIFO asks for more", { reset: 0x40 }),
        RXTL: bits(9, 4, "Fill level, less one, at which the receive FIFO asks to be read", { reset: 0xf }),
        TXIM: bit(2, "Where a sample lies in the word written", {
          reset: 0,
          values: { 0: "HIGH_BITS", 1: "LOW_BITS" },
        }),
        RXOM: bits(1, 0, "Where a sample lies in the word read", {
          reset: 0,
          values: {
            0: "HIGH_BITS",
            1: "SIGN_EXTENDED",
            2: ["HIGH_HALF", "Cut to 16 bits"],
            3: ["LOW_HALF", "Cut to 16 bits and sign-extended"],
          },
        }),
      },
      { reset: 0x0004_00f0 },
    ),
    I2S_PCM_FSTA: register(
      0x18,
      "FIFO levels",
      {
        TXE: bit(28, "Another sample would fit in the transmit FIFO", { reset: 1 }),
        TXE_CNT: bits(23, 16, "Free words in the transmit FIFO", { reset: TX_FIFO_WORDS }),
        RXA: bit(8, "A received sample is waiting", OFF),
        RXA_CNT: bits(6, 0, "Received samples waiting", OFF),
      },
      { reset: 0x1080_0000, access: "read-only" },
    ),
    I2S_PCM_INT: register(0x1c, "Interrupt and DMA enables", {
      TX_DRQ: bit(7, "Fills the transmit FIFO by DMA"),
      TXUI_EN: bit(6, "Interrupts on TXU_INT"),
      TXOI_EN: bit(5, "Interrupts on TXO_INT"),
      TXEI_EN: bit(4, "Interrupts on TXE_INT"),
      RX_DRQ: bit(3, "Drains the receive FIFO by DMA"),
      RXUI_EN: bit(2, "Interrupts when an empty receive FIFO is read", { unmodelled: true }),
      RXOI_EN: bit(1, "Interrupts on RXO_INT"),
      RXAI_EN: bit(0, "Interrupts on RXA_INT"),
    }),
    I2S_PCM_ISTA: register(
      0x20,
      "Pending events",
      {
        TXU_INT: bit(6, "The transmit FIFO ran dry", PENDING),
        TXO_INT: bit(5, "A sample was written to a full transmit FIFO", PENDING),
        TXE_INT: bit(4, "The transmit FIFO is down to TXTL", { ...PENDING, reset: 1 }),
        RXO_INT: bit(1, "A sample was lost to a full receive FIFO", PENDING),
        RXA_INT: bit(0, "The receive FIFO is above RXTL", PENDING),
      },
      { reset: 0x10 },
    ),
    I2S_PCM_CLKD: register(0x24, "Clock dividers", {
      MCLKO_EN: bit(7, "Drives the master clock pin, even as a slave"),
      BCLKDIV: bits(6, 4, "From master clock to bit clock", { values: numbered("DIV", BIT_CLOCK_DIVIDERS) }),
      MCLKDIV: bits(3, 0, "From the audio PLL to master clock", {
        values: numbered("DIV", MASTER_CLOCK_DIVIDERS),
      }),
    }),
    I2S_PCM_TXCNT: register(0x28, "Transmit position", {
      TX_CNT: bits(31, 0, "Counts samples written, on from any value stored here"),
    }),
    I2S_PCM_RXCNT: register(0x2c, "Receive position", {
      RX_CNT: bits(31, 0, "Counts samples received, on from any value stored here"),
    }),
    I2S_PCM_TXCHSEL: register(
      0x30,
      "Channels sent",
      {
        CHANNEL_SELECT: bits(2, 0, "How many", { reset: 1, values: numbered("CHANNELS", [1, 2]) }),
      },
      { reset: 1 },
    ),
    I2S_PCM_TXCHMAP: register(0x34, "Order of the channels sent", channelMap(8), { reset: 0x7654_3210 }),
    I2S_PCM_RXCHSEL: register(
      0x38,
      "Channels received",
      {
        CHANNEL_SELECT: bits(2, 0, "How many", { reset: 1, values: numbered("CHANNELS", [1, 2, 3, 4]) }),
      },
      { reset: 1 },
    ),
    I2S_PCM_RXCHMAP: register(0x3c, "Order of the channels received", channelMap(4), { reset: 0x3210 }),
  },
});
