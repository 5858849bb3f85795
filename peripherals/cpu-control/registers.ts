// CPU control (manual 3.6): one register of straps for the core.
import { bit, defineBlock, register } from "../kit/index.ts";

export const cpuControlBlock = defineBlock({
  name: "CPUCTL",
  description: "Configuration inputs of the Cortex-A8",
  size: 0x400,
  level: "functional",
  registers: {
    CPU_CTRL_REG: register(
      0x20,
      "Straps of the core",
      {
        CPU_ID: bit(8, "An option for how the core identifies itself", { reset: 0, unmodelled: true }),
        SPARE_1: bit(1, "Undocumented", { reset: 1 }),
        CP15_WRITE_DISABLE: bit(0, "Makes writes to SCTLR, TTBR0, the vector bases and their kin undefined", {
          reset: 0,
        }),
      },
      { reset: 2 },
    ),
  },
});
