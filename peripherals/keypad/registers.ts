// The keypad scanner. The manual only names its slot, so this is the layout of the same slot in the A10 and A20.
import { bit, bits, defineBlock, register, registerArray } from "../kit/index.ts";

export const keypadBlock = defineBlock({
  name: "KEYPAD",
  description: "Scanner for a matrix of 8 by 8 keys, as in the A10 and A20",
  size: 0x400,
  level: "registers only",
  registers: {
    KP_CTL: register(0x00, "Control", {
      ROW_MASK: bits(23, 16, "Rows to ignore"),
      COLUMN_MASK: bits(15, 8, "Columns to leave undriven"),
      ENABLE: bit(0, "Scans while set"),
    }),
    KP_TIMING: register(0x04, "Timing", {
      DBC_CYCLE: bits(31, 16, "Debounce time, in keypad clocks"),
      SCAN_CYCLE: bits(15, 0, "Scan period, in keypad clocks"),
    }),
    KP_INT_CFG: register(0x08, "Which events interrupt", {
      REDGE_INT_EN: bit(1, "A key coming up"),
      FEDGE_INT_EN: bit(0, "A key going down"),
    }),
    KP_INT_STA: register(
      0x0c,
      "Pending events",
      {
        REDGE_FLAG: bit(1, "A key came up"),
        FEDGE_FLAG: bit(0, "A key went down"),
      },
      { access: "write-1-to-clear" },
    ),
    KP_IN: registerArray(
      0x10,
      { name: "KP_IN%s", indices: 2, stride: 4 },
      "Levels of 32 keys, a byte for each column",
      {},
      { access: "read-only" },
    ),
  },
});
