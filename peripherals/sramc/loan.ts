// What a block knows of the SRAM that holds its FIFOs: whether the SRAM controller has lent it to the block.
import type { Field, Reporter } from "../kit/index.ts";

export interface SramLoan {
  readonly name: string;
  /** In SRAM_CFG_REG1. It is 1 while the block has the SRAM. */
  readonly owner: Field;
}

/** Linux's drivers claim the SRAM through sunxi_sram, and U-Boot's set the field themselves. */
export function requireSram(report: Reporter, { name, owner }: SramLoan): void {
  if (owner.value === 1) return;
  const problem = `The FIFOs are used while the CPU has ${name}, in which the chip keeps them`;
  report.misuse("bad-setting", problem, `Set ${owner.layout.name} to 1 in SRAMC.SRAM_CFG_REG1 first`);
}
