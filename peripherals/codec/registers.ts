// The audio codec's registers (manual 7.1): the digital side and its two FIFOs.
import { bit, bits, defineBlock, register } from "../kit/index.ts";
import { analogRegisters } from "./analog-registers.ts";

const OFF = { reset: 0 };
const FLUSH = { reset: 0, access: "self-clearing" } as const;
const PENDING = { reset: 0, access: "write-1-to-clear" } as const;
const SAMPLE_BITS = { reset: 0, values: { 0: "BITS_16", 1: "BITS_24" } };

/** With the audio PLL at 24.576 MHz. At 22.5792 MHz each is that much slower: 48 kHz becomes 44.1. */
const RATES = { 0: "KHZ_48", 1: "KHZ_32", 2: "KHZ_24", 3: "KHZ_16", 4: "KHZ_12", 5: "KHZ_8" };

/** Module clocks in a frame, for each rate. */
export const CLOCKS_IN_FRAME = [512, 768, 1024, 1536, 2048, 3072, 128, 256];
export const DAC_FIFO_WORDS = 128;
export const ADC_FIFO_WORDS = 32;

export const codecBlock = defineBlock({
  name: "CODEC",
  description: "Audio codec: stereo DAC and ADC, mixer and headphone amplifier",
  size: 0x400,
  level: "functional",
  registers: {
    AC_DAC_DPC: register(0x00, "Digital side of the DAC", {
      EN_DA: bit(31, "Runs it"),
      DVOL: bits(17, 12, "Digital attenuation"),
    }),
    AC_DAC_FIFOC: register(
      0x04,
      "Playback FIFO control",
      {
        DAC_FS: bits(31, 29, "Sample rate, with the audio PLL at 24.576 MHz", {
          reset: 0,
          values: { ...RATES, 6: "KHZ_192", 7: "KHZ_96" },
        }),
        FIR_VERSION: bit(28, "Length of the interpolation filter", {
          reset: 0,
          values: { 0: "TAPS_64", 1: "TAPS_32" },
        }),
        SEND_LASAT: bit(26, "What plays when the FIFO runs dry", { reset: 0, values: { 0: "ZERO", 1: "LAST_SAMPLE" } }),
        TX_FIFO_MODE: bit(24, "Where a sample lies in the word written", {
          reset: 0,
          values: { 0: "HIGH_BITS", 1: "LOW_BITS" },
        }),
        DAC_DRQ_CLR_CNT: bits(22, 21, "Free words at which the DMA request drops", {
          reset: 0,
          values: {
            0: ["AT_TRIGGER", "As soon as the FIFO is above its trigger level"],
            1: "WORDS_4",
            2: "WORDS_8",
            3: "WORDS_16",
          },
        }),
        TX_TRIG_LEVEL: bits(14, 8, "Asks for more while the FIFO holds no more samples than this", { reset: 0x10 }),
        ADDA_LOOP_EN: bit(7, "Feeds what the ADC records to the DAC", { ...OFF, unmodelled: true }),
        DAC_MONO_EN: bit(6, "Plays each sample on both sides", OFF),
        TX_SAMPLE_BITS: bit(5, "Sample width", SAMPLE_BITS),
        DAC_DRQ_EN: bit(4, "Asks for more by DMA", OFF),
        DAC_IRQ_EN: bit(3, "Asks for more by interrupt", OFF),
        FIFO_UNDERRUN_IRQ_EN: bit(2, "Interrupts on TXU_INT", OFF),
        FIFO_OVERRUN_IRQ_EN: bit(1, "Interrupts on TXO_INT", OFF),
        FIFO_FLUSH: bit(0, "Empties the FIFO", FLUSH),
      },
      { reset: 0x1000 },
    ),
    AC_DAC_FIFOS: register(
      0x08,
      "Playback FIFO status",
      {
        TX_EMPTY: bit(23, "Another sample would fit", { reset: 1, access: "read-only" }),
        TXE_CNT: bits(22, 8, "Free words", { reset: DAC_FIFO_WORDS, access: "read-only" }),
        TXE_INT: bit(3, "The FIFO is down to its trigger level", { ...PENDING, reset: 1 }),
        TXU_INT: bit(2, "The FIFO ran dry", PENDING),
        TXO_INT: bit(1, "A sample was written to a full FIFO", PENDING),
      },
      { reset: 0x0080_8008 },
    ),
    AC_DAC_TXDATA: register(
      0x0c,
      "Playback FIFO",
      { TX_DATA: bits(31, 0, "The next sample to play, left before right") },
      { access: "write-only" },
    ),
    AC_DAC_TUNE: register(0x14, "DAC trimming, whose bits are not documented", {}),
    AC_DAC_DEBUG: register(0x18, "DAC test modes, whose bits are not documented", {}),
    AC_ADC_FIFOC: register(
      0x1c,
      "Capture FIFO control",
      {
        ADFS: bits(31, 29, "Sample rate, with the audio PLL at 24.576 MHz", { reset: 0, values: RATES }),
        EN_AD: bit(28, "Runs the digital side of the ADC", OFF),
        RX_FIFO_MODE: bit(24, "Where a sample lies in the word read", {
          reset: 0,
          values: { 0: "HIGH_BITS", 1: ["SIGN_EXTENDED", "For 16-bit samples only"] },
        }),
        RX_FIFO_TRG_LEVEL: bits(12, 8, "Asks to be read while the FIFO holds more samples than this", { reset: 0xf }),
        ADC_MONO_EN: bit(7, "Keeps the left side only", OFF),
        RX_SAMPLE_BITS: bit(6, "Sample width", SAMPLE_BITS),
        ADC_DRQ_EN: bit(4, "Asks to be read by DMA", OFF),
        ADC_IRQ_EN: bit(3, "Asks to be read by interrupt", OFF),
        ADC_OVERRUN_IRQ_EN: bit(1, "Interrupts on RXO_INT", OFF),
        ADC_FIFO_FLUSH: bit(0, "Empties the FIFO", FLUSH),
      },
      { reset: 0xf00 },
    ),
    AC_ADC_FIFOS: register(0x20, "Capture FIFO status", {
      RXA: bit(23, "A sample is waiting", { access: "read-only" }),
      RXA_CNT: bits(13, 8, "Samples waiting", { access: "read-only" }),
      RXA_INT: bit(3, "The FIFO is above its trigger level", PENDING),
      RXO_INT: bit(1, "A sample was lost to a full FIFO", PENDING),
    }),
    AC_ADC_RXDATA: register(
      0x24,
      "Capture FIFO",
      { RX_DATA: bits(31, 0, "The oldest sample recorded, left before right") },
      { access: "read-only", readAction: "modify" },
    ),
    AC_ADC_DEBUG: register(0x2c, "ADC test modes, whose bits are not documented", {}),
    AC_DAC_CNT: register(0x30, "Playback position", {
      TX_CNT: bits(31, 0, "Counts samples written, on from any value stored here"),
    }),
    AC_ADC_CNT: register(0x34, "Capture position", {
      RX_CNT: bits(31, 0, "Counts samples recorded, on from any value stored here"),
    }),
    ...analogRegisters,
  },
});
