// The SRAM controller (manual 3.5), and the version register that boot tools read from it.
import { bit, bits, defineBlock, register } from "../kit/index.ts";

export const sramcBlock = defineBlock({
  name: "SRAMC",
  description: "Assigns the on-chip RAMs to the CPU or to blocks, and identifies the chip",
  size: 0x1000,
  level: "functional",
  registers: {
    SRAM_CFG_REG0: register(
      0x00,
      "Owner of SRAM C1",
      {
        SRAM_C1_MAP: bits(30, 0, "A bit for each section: set for the video engine, clear for the CPU and DMA", {
          reset: 0x7fffffff,
        }),
      },
      { reset: 0x7fffffff },
    ),
    SRAM_CFG_REG1: register(
      0x04,
      "Owners of SRAMs A3, A4, C3 and D",
      {
        SPARE_31: bit(31, "Undocumented", { reset: 0 }),
        SPARE_14: bits(17, 14, "Undocumented", { reset: 0 }),
        SRAM_C3_MAP: bit(12, "Owner of C3", { reset: 1, values: { 0: "CPU", 1: "ISP" } }),
        SRAM_A3_A4_MAP: bits(5, 4, "Owner of A3 and A4", { reset: 0, values: { 0: "CPU", 1: "EMAC" } }),
        SRAM_D_MAP: bit(0, "Owner of D", { reset: 0, values: { 0: "CPU", 1: "USB_OTG" } }),
      },
      { reset: 0x1000 },
    ),
    SRAM_VER_REG: register(0x24, "Chip version", {
      SOC_ID: bits(31, 16, "The chip family, 0x1625; reads as 0 until VER_READ_EN is set", { access: "read-only" }),
      VER_READ_EN: bit(15, "Reveals SOC_ID"),
      BOOT_SEL_PAD_STA: bit(8, "Level of the boot select pin: low asks for FEL", { access: "read-only", reset: 1 }),
      VER_BITS: bits(7, 0, "Silicon revision", { access: "read-only" }),
    }),
  },
});
