// The registers of One Wire Audio (manual 7.3), which is an S/PDIF transmitter.
import { bit, bits, defineBlock, register } from "../kit/index.ts";

const OFF = { reset: 0 };

// The codes of IEC 60958's channel status.
const RATES = {
  0: "HZ_44100",
  1: "UNSTATED",
  2: "HZ_48000",
  3: "HZ_32000",
  4: "HZ_22050",
  6: "HZ_24000",
  8: "HZ_88200",
  9: "HZ_768000",
  10: "HZ_96000",
  12: "HZ_176400",
  14: "HZ_192000",
};
const ORIGINAL_RATES = {
  0: "UNSTATED",
  1: "HZ_192000",
  2: "HZ_12000",
  3: "HZ_176400",
  5: "HZ_96000",
  6: "HZ_8000",
  7: "HZ_88200",
  8: "HZ_16000",
  9: "HZ_24000",
  10: "HZ_11025",
  11: "HZ_22050",
  12: "HZ_32000",
  13: "HZ_48000",
  15: "HZ_44100",
};
const WORD_LENGTHS = { 0: "UNSTATED", 1: "MAX_LESS_4", 2: "MAX_LESS_2", 4: "MAX_LESS_1", 5: "MAX", 6: "MAX_LESS_3" };

export const FIFO_WORDS = 32;

export const owaBlock = defineBlock({
  name: "OWA",
  description: "One Wire Audio: S/PDIF transmitter",
  size: 0x400,
  level: "functional",
  registers: {
    OWA_CTL: register(
      0x00,
      "Control",
      {
        MCLK_DIV_RATIO: bits(9, 4, "Divides the master clock output; must be even", { reset: 8 }),
        MCLK_OUT_EN: bit(2, "Drives the master clock pin", OFF),
        GEN: bit(1, "Nothing runs without this, and clearing it empties the FIFO", OFF),
        RESET: bit(0, "Resets the block", { reset: 0, access: "self-clearing" }),
      },
      { reset: 0x80 },
    ),
    OWA_TX_CFG: register(
      0x04,
      "Transmitter settings",
      {
        TX_SINGLE_MODE: bit(31, "Sends one channel instead of two", OFF),
        ASS: bit(17, "The PCM sent when the FIFO runs dry", { reset: 0, values: { 0: "ZERO", 1: "LAST_SAMPLE" } }),
        TX_AUDIO: bit(16, "The validity bit of every subframe", { reset: 0, values: { 0: "PCM", 1: "NOT_AUDIO" } }),
        TX_RATIO: bits(8, 4, "Clock divider, less one", { reset: 0xf }),
        TX_SF: bits(3, 2, "Sample width", { reset: 0, values: { 0: "BITS_16", 1: "BITS_20", 2: "BITS_24" } }),
        CHSTMODE: bit(1, "The channel status sent", { reset: 0, values: { 0: "ZEROS", 1: "FROM_REGISTERS" } }),
        TXEN: bit(0, "Runs the transmitter", OFF),
      },
      { reset: 0xf0 },
    ),
    OWA_TX_FIFO: register(
      0x0c,
      "Transmit FIFO",
      { TX_DATA: bits(31, 0, "The next sample to send, channel A before B") },
      { access: "write-only" },
    ),
    OWA_FCTL: register(
      0x14,
      "FIFO control",
      {
        FIFOSRC: bit(31, "What fills the FIFO", { reset: 0, values: { 0: "BUS", 1: "CODEC" }, unmodelled: true }),
        FTX: bit(17, "Empties the FIFO", { reset: 0, access: "self-clearing" }),
        TXTL: bits(12, 8, "Fill level at which the FIFO asks for more", { reset: 0x10 }),
        RXTL: bits(7, 3, "Trigger level of a receiver, on chips that have one", { reset: 0xf }),
        TXIM: bit(2, "Where a sample lies in the word written", {
          reset: 0,
          values: { 0: "HIGH_BITS", 1: "LOW_BITS" },
        }),
        RXOM: bits(1, 0, "Sample alignment of a receiver, on chips that have one", OFF),
      },
      { reset: 0x1078 },
    ),
    OWA_FSTA: register(
      0x18,
      "FIFO level",
      {
        TXE: bit(14, "Another sample would fit", { reset: 1 }),
        TXE_CNT: bits(13, 8, "Free words", { reset: FIFO_WORDS }),
      },
      { reset: 0x6000, access: "read-only" },
    ),
    OWA_INT: register(0x1c, "Interrupt and DMA enables", {
      TX_DRQ: bit(7, "Fills the FIFO by DMA"),
      TXUI_EN: bit(6, "Lets TXU_INT interrupt"),
      TXOI_EN: bit(5, "Lets TXO_INT interrupt"),
      TXEI_EN: bit(4, "Lets TXE_INT interrupt"),
    }),
    OWA_ISTA: register(
      0x20,
      "Pending events",
      {
        TXU_INT: bit(6, "The FIFO ran dry", OFF),
        TXO_INT: bit(5, "A sample was written to a full FIFO", OFF),
        TXE_INT: bit(4, "The FIFO is down to TXTL", { reset: 1 }),
      },
      { reset: 0x10, access: "write-1-to-clear" },
    ),
    OWA_TX_CNT: register(0x24, "Transmit position", {
      TX_CNT: bits(31, 0, "Counts samples written, on from any value stored here"),
    }),
    OWA_TX_CHSTA0: register(0x2c, "Bits 0 to 31 of the channel status sent", {
      CLOCK_ACCURACY: bits(29, 28, "Grade of the sample clock", {
        values: { 0: "LEVEL_2", 1: "LEVEL_1", 2: "LEVEL_3", 3: "UNMATCHED" },
      }),
      SAMPLING_FREQUENCY: bits(27, 24, "The rate announced", { values: RATES }),
      CHANNEL_NUMBER: bits(23, 20, "Which channel of its source this is"),
      SOURCE_NUMBER: bits(19, 16, "Which source this is"),
      CATEGORY_CODE: bits(15, 8, "The class of device that is sending"),
      MODE: bits(7, 6, "Layout of the channel status; only 0 is defined"),
      EMPHASIS: bits(5, 3, "Pre-emphasis of PCM", { values: { 0: "NONE", 1: "US_50_15" } }),
      CP: bit(2, "Copyright claim", { values: { 0: "CLAIMED", 1: "NOT_CLAIMED" } }),
      AUDIO_DATA_TYPE: bit(1, "What the samples are", { values: { 0: "PCM", 1: "COMPRESSED" } }),
      PRO: bit(0, "Kind of channel status; only CONSUMER is supported", {
        values: { 0: "CONSUMER", 1: "PROFESSIONAL" },
      }),
    }),
    OWA_TX_CHSTA1: register(0x30, "Bits 32 to 41 of the channel status sent", {
      CGMS_A: bits(9, 8, "Copying allowed", { values: { 0: "FREELY", 1: "ONCE", 2: "UNUSED", 3: "NEVER" } }),
      ORIGINAL_SAMPLING_FREQUENCY: bits(7, 4, "The rate before any conversion", { values: ORIGINAL_RATES }),
      SAMPLE_WORD_LENGTH: bits(3, 1, "Bits in a sample, relative to MAX_WORD_LENGTH", { values: WORD_LENGTHS }),
      MAX_WORD_LENGTH: bit(0, "Widest sample", { values: { 0: "BITS_20", 1: "BITS_24" } }),
    }),
  },
});
