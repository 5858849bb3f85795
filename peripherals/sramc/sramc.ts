// The SRAM controller. It records who owns each SRAM, but the CPU can reach them all regardless.
import type { BlockContext } from "../kit/index.ts";
import type { sramcBlock } from "./registers.ts";

/** The number of the sun5i family. */
export const SOC_ID = 0x1625;

export class Sramc {
  constructor({ regs: { SRAM_VER_REG: version } }: BlockContext<typeof sramcBlock>) {
    version.SOC_ID.computed(() => (version.VER_READ_EN.isSet ? SOC_ID : 0));
  }
}
