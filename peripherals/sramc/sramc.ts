// The SRAM controller. It records who owns each SRAM. The CPU can reach them all regardless, and is told if it does.
import type { BlockContext, Field } from "../kit/index.ts";
import type { sramcBlock } from "./registers.ts";

/** The number of the sun5i family. */
export const SOC_ID = 0x1625;

export class Sramc {
  /** The sections of C1 that the video engine has. */
  readonly veSections: Field;
  /** Manual 3.5.1 and 3.5.3. It does not say which bit maps which part of C1, so C1 counts only when all are set. */
  private readonly shared;

  constructor(private readonly context: BlockContext<typeof sramcBlock>) {
    const { SRAM_VER_REG: version, SRAM_CFG_REG0, SRAM_CFG_REG1 } = context.regs;
    const { SRAM_C1_MAP } = SRAM_CFG_REG0;
    const { SRAM_A3_A4_MAP, SRAM_D_MAP } = SRAM_CFG_REG1;
    version.SOC_ID.computed(() => (version.VER_READ_EN.isSet ? SOC_ID : 0));
    this.veSections = SRAM_C1_MAP;
    this.shared = [
      { name: "A3 or A4", start: 0x8000, end: 0xc000, map: SRAM_A3_A4_MAP, given: 1, owner: "the EMAC" },
      { name: "D", start: 0x10000, end: 0x11000, map: SRAM_D_MAP, given: 1, owner: "USB OTG" },
      { name: "C1", start: 0x1d00000, end: 0x1d80000, map: SRAM_C1_MAP, given: SRAM_C1_MAP.mask, owner: "the VE" },
    ];
  }

  /** The CPU or a DMA master uses this address in SRAM. */
  checkOwner(address: number): void {
    for (const { name, start, end, map, given, owner } of this.shared) {
      if (address < start || address >= end || map.value !== given) continue;
      this.context.report.misuse(
        "bad-setting",
        `SRAM ${name} is used while it belongs to ${owner}, so the chip would not reach it`,
        `Clear ${map.layout.name} in the SRAMC first`,
      );
    }
  }
}
