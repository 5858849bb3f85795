// The registers of one of the Mali's two MMUs. The drawing code walks the page tables.
import type { BlockContext } from "../kit/index.ts";
import type { Problem } from "./jobs.ts";
import { MMU_COMMANDS, type maliBlock } from "./registers.ts";

export class Mmu {
  /** Runs when its processor may go on. `retries` if a fault has been dealt with. */
  onRelease: (retries: boolean) => void = () => {};

  constructor(
    private readonly context: BlockContext<typeof maliBlock>,
    private readonly unit: "GPMMU" | "PPMMU",
    private readonly updateInterrupt: () => void,
  ) {
    const { regs, file } = context;
    const { PAGING_ENABLED: paging, STALL_ACTIVE: stalled, PAGE_FAULT_ACTIVE: faulted } = this.status;
    const { COMMAND } = regs[`MALI_${unit}_COMMAND`];
    regs[`MALI_${unit}_COMMAND`].onWrite(() => {
      const retries = COMMAND.value === MMU_COMMANDS.PAGE_FAULT_DONE && faulted.isSet;
      switch (COMMAND.value) {
        case MMU_COMMANDS.ENABLE_PAGING:
        case MMU_COMMANDS.DISABLE_PAGING:
          paging.isSet = COMMAND.value === MMU_COMMANDS.ENABLE_PAGING;
          break;
        case MMU_COMMANDS.ENABLE_STALL:
        case MMU_COMMANDS.DISABLE_STALL:
          stalled.isSet = COMMAND.value === MMU_COMMANDS.ENABLE_STALL;
          break;
        case MMU_COMMANDS.PAGE_FAULT_DONE:
          faulted.isSet = false;
          break;
        case MMU_COMMANDS.HARD_RESET:
          file.reset(file.all.filter(({ layout }) => layout.name.startsWith(`MALI_${unit}_`)));
          updateInterrupt();
      }
      this.onRelease(retries);
    });
  }

  get holdsAccesses(): boolean {
    return this.status.STALL_ACTIVE.isSet || this.status.PAGE_FAULT_ACTIVE.isSet;
  }

  /** Undefined while addresses are not translated. */
  get directory(): number | undefined {
    const { PAGE } = this.context.regs[`MALI_${this.unit}_DTE_ADDR`];
    return this.status.PAGING_ENABLED.isSet ? PAGE.insert(0, PAGE.value) : undefined;
  }

  fault({ kind, address = 0, isWrite = false }: Problem): void {
    const { regs } = this.context;
    this.status.PAGE_FAULT_ACTIVE.isSet = true;
    this.status.PAGE_FAULT_IS_WRITE.isSet = isWrite;
    regs[`MALI_${this.unit}_PAGE_FAULT_ADDR`].value = address;
    regs[`MALI_${this.unit}_INT_RAWSTAT`][kind === "page-fault" ? "PAGE_FAULT" : "READ_BUS_ERROR"].isSet = true;
    this.updateInterrupt();
  }

  private get status() {
    return this.context.regs[`MALI_${this.unit}_STATUS`];
  }
}
