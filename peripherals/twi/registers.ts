// The registers of a two-wire (I2C) controller, which is Marvell's design with its registers reordered (manual 8.1).
import { bit, bits, defineBlock, namesOf, register } from "../kit/index.ts";

export const Status = {
  BUS_ERROR: 0x00,
  START: 0x08,
  REPEATED_START: 0x10,
  WRITE_ADDRESS_ACK: 0x18,
  WRITE_ADDRESS_NACK: 0x20,
  SENT_ACK: 0x28,
  SENT_NACK: 0x30,
  ARBITRATION_LOST: 0x38,
  READ_ADDRESS_ACK: 0x40,
  READ_ADDRESS_NACK: 0x48,
  RECEIVED_ACK: 0x50,
  RECEIVED_NACK: 0x58,
  SLAVE_WRITE_ADDRESSED: 0x60,
  SLAVE_WRITE_ADDRESSED_AFTER_LOSS: 0x68,
  GENERAL_CALL: 0x70,
  GENERAL_CALL_AFTER_LOSS: 0x78,
  SLAVE_RECEIVED_ACK: 0x80,
  SLAVE_RECEIVED_NACK: 0x88,
  GENERAL_CALL_RECEIVED_ACK: 0x90,
  GENERAL_CALL_RECEIVED_NACK: 0x98,
  SLAVE_STOP: 0xa0,
  SLAVE_READ_ADDRESSED: 0xa8,
  SLAVE_READ_ADDRESSED_AFTER_LOSS: 0xb0,
  SLAVE_SENT_ACK: 0xb8,
  SLAVE_SENT_NACK: 0xc0,
  SLAVE_SENT_LAST: 0xc8,
  SECOND_ADDRESS_ACK: 0xd0,
  SECOND_ADDRESS_NACK: 0xd8,
  IDLE: 0xf8,
} as const;

export const twiBlock = defineBlock({
  name: "TWI",
  description: "Two-wire (I2C) controller",
  size: 0x400,
  level: "functional",
  registers: {
    TWI_ADDR: register(
      0x00,
      "Own address as a slave",
      {
        SLA: bits(7, 1, "The 7-bit address, or 11110 and the top two bits of a 10-bit one"),
        GCE: bit(0, "Also answers the general call address"),
      },
      { reset: 0 },
    ),
    TWI_XADDR: register(
      0x04,
      "Own 10-bit address as a slave",
      { SLAX: bits(7, 0, "Low eight bits of the address", { unmodelled: true }) },
      { reset: 0 },
    ),
    TWI_DATA: register(0x08, "Data", { DATA: bits(7, 0, "The byte to send, or the byte last received") }, { reset: 0 }),
    TWI_CNTR: register(
      0x0c,
      "Control",
      {
        INT_EN: bit(7, "INT_FLAG interrupts the CPU"),
        BUS_EN: bit(6, "Connects the controller to the bus"),
        M_STA: bit(5, "Sends a start, or a repeated start; reads 1 until it has gone", { access: "self-clearing" }),
        M_STP: bit(4, "Sends a stop; reads 1 until it has gone", { access: "self-clearing" }),
        INT_FLAG: bit(3, "A step has finished and the bus waits; writing 0 starts the next", {
          access: "write-0-to-clear",
        }),
        A_ACK: bit(2, "Acknowledges received bytes"),
      },
      { reset: 0 },
    ),
    TWI_STAT: register(
      0x10,
      "Status",
      {
        STA: bits(7, 0, "How the last step ended, while INT_FLAG is set", {
          reset: Status.IDLE,
          values: namesOf(Status),
        }),
      },
      { reset: 0xf8, access: "read-only" },
    ),
    TWI_CCR: register(
      0x14,
      "Clock: the bus runs at a tenth of the divided APB clock",
      { CLK_M: bits(6, 3, "Divides by this plus 1"), CLK_N: bits(2, 0, "Divides by 2 to this power") },
      { reset: 0 },
    ),
    TWI_SRST: register(
      0x18,
      "Soft reset",
      { SOFT_RST: bit(0, "Any write makes the controller idle", { access: "self-clearing" }) },
      { reset: 0 },
    ),
    TWI_EFR: register(
      0x1c,
      "Enhanced features",
      { DBN: bits(1, 0, "How many bytes are written after a read command", { unmodelled: true }) },
      { reset: 0 },
    ),
    TWI_LCR: register(
      0x20,
      "Line control, for freeing a stuck bus by hand",
      {
        SCL_STATE: bit(5, "The level on SCL", { access: "read-only", reset: 1 }),
        SDA_STATE: bit(4, "The level on SDA", { access: "read-only", reset: 1 }),
        SCL_CTL: bit(3, "The level to put on SCL", { reset: 1 }),
        SCL_CTL_EN: bit(2, "SCL follows SCL_CTL", { reset: 0 }),
        SDA_CTL: bit(1, "The level to put on SDA", { reset: 1 }),
        SDA_CTL_EN: bit(0, "SDA follows SDA_CTL", { reset: 0 }),
      },
      { reset: 0x3a },
    ),
    TWI_DVFSCR: register(
      0x24,
      "Sharing the bus with the voltage scaling hardware; TWI0 only",
      {
        MS_PRIORITY: bit(2, "Who wins when both claim the bus", { values: { 0: "CPU", 1: "DVFS" }, unmodelled: true }),
        CPU_BUSY_SET: bit(1, "The CPU claims the bus", { unmodelled: true }),
        DVFS_BUSY_SET: bit(0, "The voltage scaler claims the bus", { unmodelled: true }),
      },
      { reset: 0 },
    ),
  },
});
