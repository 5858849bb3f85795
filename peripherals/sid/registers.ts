// The security ID: 128 fuses. The manual gives no registers, so these are as U-Boot and Linux read them. Each real
// chip has its own serial number; every emulated one has this made-up one, which is why they need no model.
import { bits, defineBlock, register } from "../kit/index.ts";
import { SOC_ID } from "../sramc/sramc.ts";

const FUSED = { access: "read-only" } as const;
const serial = (msb: number, lsb: number, reset: number) => bits(msb, lsb, "Part of the serial number", { reset });

export const sidBlock = defineBlock({
  name: "SID",
  description: "Fuses that hold the chip's identity and root key",
  size: 0x400,
  level: "functional",
  registers: {
    SID_KEY0_REG: register(
      0x00,
      "Fuses 31 to 0",
      { SOC_ID: bits(31, 16, "The chip family", { reset: SOC_ID }), SERIAL: serial(15, 0, 0x4238) },
      FUSED,
    ),
    SID_KEY1_REG: register(0x04, "Fuses 63 to 32", { SERIAL: serial(31, 0, 0x47523845) }, FUSED),
    SID_KEY2_REG: register(
      0x08,
      "Fuses 95 to 64",
      {
        SERIAL_HIGH: serial(31, 16, 0x4d55),
        VARIANT: bits(15, 12, "Member of the family; the GR8 has the A13's die", {
          reset: 3,
          values: { 0: "A12", 3: "A13", 7: "A10S" },
        }),
        SERIAL_LOW: serial(11, 0, 0x031),
      },
      FUSED,
    ),
    SID_KEY3_REG: register(0x0c, "Fuses 127 to 96", { SERIAL: serial(31, 0, 0x0a0c1b08) }, FUSED),
  },
});
