// The registers of the consumer infrared receiver (manual 8.4), with its FIFO levels where Linux has them.
import { bit, bits, defineBlock, register } from "../kit/index.ts";

export const CIR_MODE = 3;

export const cirBlock = defineBlock({
  name: "CIR",
  description: "Infrared remote control receiver",
  size: 0x400,
  level: "functional",
  registers: {
    CIR_CTL: register(
      0x00,
      "Control",
      {
        CGPO: bit(8, "The level on the transmit pin", { unmodelled: true }),
        CIR_ENABLE: bits(5, 4, "Mode; only one is defined", { values: { [CIR_MODE]: "CIR" } }),
        RXEN: bit(1, "Turns the receiver on"),
        GEN: bit(0, "Turns the block on; clearing it empties the FIFO"),
      },
      { reset: 0 },
    ),
    IR_RXCTL: register(
      0x10,
      "Receiver settings",
      { RPPI: bit(2, "Inverts the input, to suit a sensor that goes low on light", { reset: 1 }) },
      { reset: 0x4 },
    ),
    IR_RXFIFO: register(
      0x20,
      "Receive FIFO",
      {
        RX_DATA: bits(7, 0, "The oldest run, which reading removes: its level in bit 7, and its samples less 1 below"),
      },
      { reset: 0, access: "read-only", readAction: "modify" },
    ),
    IR_RXINT: register(
      0x2c,
      "Receiver interrupt control",
      {
        RAL: bits(13, 8, "The FIFO's trigger level, less 1"),
        DRQ_EN: bit(5, "Requests DMA at the trigger level"),
        RAI_EN: bit(4, "Interrupt at the trigger level"),
        RPEI_EN: bit(1, "Interrupt at the end of a packet"),
        ROI_EN: bit(0, "Interrupt on a FIFO overrun"),
      },
      { reset: 0 },
    ),
    IR_RXSTA: register(
      0x30,
      "Receiver status",
      {
        RAC: bits(14, 8, "Bytes in the FIFO", { access: "read-only" }),
        RA: bit(4, "The FIFO is at its trigger level"),
        RPE: bit(1, "A packet has ended"),
        ROI: bit(0, "A run was lost to a full FIFO"),
      },
      // Linux's sunxi-cir clears the flags by writing ones across the low byte.
      { reset: 0, access: "write-1-to-clear", harmless: 0xec },
    ),
    IR_CIR: register(
      0x34,
      "Sampling",
      {
        ITHR: bits(15, 8, "A packet ends after a steady level of this plus 1, times 128, samples", { reset: 0x18 }),
        NTHR: bits(7, 2, "Pulses of up to this many samples are noise", { reset: 0xa }),
        SCS: bits(1, 0, "Divides the module clock to make the sample clock", {
          reset: 0,
          values: { 0: "DIV_64", 1: "DIV_128", 2: "DIV_256", 3: "DIV_512" },
        }),
      },
      { reset: 0x1828 },
    ),
  },
});
