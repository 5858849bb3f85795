// The Mali-400's handshakes: reset, power and the MMUs. It draws nothing: a job ends as one with a bad command would.
import type { BlockContext, Field, Line } from "../kit/index.ts";
import { MMU_COMMANDS, type maliBlock } from "./registers.ts";

export type MaliUnit = "GP" | "GPMMU" | "PP" | "PPMMU" | "PMU";

/** Nanoseconds. A driver may still be getting ready for the interrupt when it starts a job. */
const TIME_TO_FAIL = 100_000;

interface Stage {
  readonly start: Field;
  readonly active: Field;
  readonly failed: Field;
}

export class Mali {
  constructor(
    private readonly context: BlockContext<typeof maliBlock>,
    private readonly interrupt: (unit: MaliUnit) => Line,
  ) {
    const { MALI_GP_CMD: geometry, MALI_GP_STATUS: status, MALI_GP_INT_RAWSTAT: events } = context.regs;
    const { MALI_PP_CMD, MALI_PP_STATUS, MALI_PP_INT_RAWSTAT } = context.regs;
    this.wireProcessor("GP", [
      { start: geometry.START_VS, active: status.VS_ACTIVE, failed: events.VS_INVALID_CMD },
      { start: geometry.START_PLBU, active: status.PLBU_ACTIVE, failed: events.PLB_INVALID_CMD },
    ]);
    this.wireProcessor("PP", [
      {
        start: MALI_PP_CMD.START_RENDERING,
        active: MALI_PP_STATUS.RENDERING_ACTIVE,
        failed: MALI_PP_INT_RAWSTAT.INVALID_PLIST_COMMAND,
      },
    ]);
    this.wireMmu("GPMMU");
    this.wireMmu("PPMMU");
    this.wirePower();
  }

  /** Returns the function that brings the unit's line up to date. */
  private wireInterrupt(unit: MaliUnit): () => void {
    const { regs } = this.context;
    const [raw, mask] = [regs[`MALI_${unit}_INT_RAWSTAT`], regs[`MALI_${unit}_INT_MASK`]];
    const line = this.interrupt(unit);
    const update = () => line((raw.value & mask.value) !== 0);
    regs[`MALI_${unit}_INT_STATUS`].computed(() => raw.value & mask.value);
    regs[`MALI_${unit}_INT_CLEAR`].onWrite((written) => {
      raw.value &= ~written;
      update();
    });
    raw.onWrite(update);
    mask.onWrite(update);
    return update;
  }

  private wireProcessor(unit: "GP" | "PP", stages: readonly Stage[]): void {
    const { regs, report } = this.context;
    const command = regs[`MALI_${unit}_CMD`];
    const status = regs[`MALI_${unit}_STATUS`];
    const events = regs[`MALI_${unit}_INT_RAWSTAT`];
    const update = this.wireInterrupt(unit);
    const job = this.context.timer(unit, () => {
      for (const { active, failed } of stages.filter((stage) => stage.active.isSet)) {
        active.isSet = false;
        failed.isSet = true;
      }
      update();
    });
    const reset = (soft: boolean) => {
      job.cancel();
      status.value = 0;
      events.value = soft ? events.RESET_COMPLETED.mask : 0;
    };
    for (const { start, active } of stages) {
      start.onSet(() => {
        report.notModelled("Drawing (each job ends with an invalid-command interrupt)");
        active.isSet = true;
        job.after(TIME_TO_FAIL);
      });
    }
    command.STOP_BUS.onSet(() => {
      status.BUS_STOPPED.isSet = true;
      events.BUS_STOPPED.isSet = true;
    });
    command.FORCE_RESET.onSet(() => reset(false));
    command.SOFT_RESET.onSet(() => reset(true));
    command.onWrite(() => {
      // Clear the register, or a later byte write would repeat the commands in the other bytes.
      command.value = 0;
      update();
    });
  }

  private wireMmu(unit: "GPMMU" | "PPMMU"): void {
    const { regs, file } = this.context;
    const { PAGING_ENABLED: paging, STALL_ACTIVE: stalled } = regs[`MALI_${unit}_STATUS`];
    const { COMMAND } = regs[`MALI_${unit}_COMMAND`];
    const update = this.wireInterrupt(unit);
    regs[`MALI_${unit}_COMMAND`].onWrite(() => {
      switch (COMMAND.value) {
        case MMU_COMMANDS.ENABLE_PAGING:
        case MMU_COMMANDS.DISABLE_PAGING:
          paging.isSet = COMMAND.value === MMU_COMMANDS.ENABLE_PAGING;
          break;
        case MMU_COMMANDS.ENABLE_STALL:
        case MMU_COMMANDS.DISABLE_STALL:
          stalled.isSet = COMMAND.value === MMU_COMMANDS.ENABLE_STALL;
          break;
        case MMU_COMMANDS.HARD_RESET:
          file.reset(file.all.filter(({ layout }) => layout.name.startsWith(`MALI_${unit}_`)));
          update();
      }
    });
  }

  private wirePower(): void {
    const { MALI_PMU_POWER_UP, MALI_PMU_POWER_DOWN, MALI_PMU_STATUS: off, MALI_PMU_INT_RAWSTAT } = this.context.regs;
    const { declared: all } = off.layout;
    const update = this.wireInterrupt("PMU");
    const switchTo = (domainsOff: number) => {
      off.value = domainsOff & all;
      // The real chip raises no interrupt when the last power domain is turned off.
      if (off.value !== all) MALI_PMU_INT_RAWSTAT.DONE.isSet = true;
      update();
    };
    MALI_PMU_POWER_UP.onWrite((written) => switchTo(off.value & ~written));
    MALI_PMU_POWER_DOWN.onWrite((written) => switchTo(off.value | written));
  }
}
