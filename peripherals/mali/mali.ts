// The Mali-400: its commands, interrupts and power unit. The code that draws is loaded on first use.
import type { BlockContext, DmaPort, Field, Line } from "../kit/index.ts";
import { type CoreParts, geometryProcessor, type MaliCore, pixelProcessor } from "./cores.ts";
import type { Drawing, Port } from "./jobs.ts";
import { Mmu } from "./mmu.ts";
import type { ProcessorWires } from "./processor.ts";
import type { maliBlock } from "./registers.ts";

export type MaliUnit = "GP" | "GPMMU" | "PP" | "PPMMU" | "PMU";

export interface MaliWires extends Omit<ProcessorWires, "dma"> {
  readonly interrupt: (unit: MaliUnit) => Line;
  readonly dma: (unit: "GP" | "PP") => DmaPort;
  readonly drawing: () => Drawing;
}

/** Nanoseconds after which each job failed, before the GPU could draw. */
const TIME_TO_FAIL = 100_000;

/** For those jobs. */
interface Stage {
  readonly start: Field;
  readonly active: Field;
  readonly failed: Field;
}

export class Mali {
  private readonly cores: readonly MaliCore[];

  constructor(
    private readonly context: BlockContext<typeof maliBlock>,
    private readonly wires: MaliWires,
  ) {
    const { MALI_GP_CMD: geometry, MALI_GP_STATUS: status, MALI_GP_INT_RAWSTAT: events } = context.regs;
    const { MALI_PP_CMD, MALI_PP_STATUS, MALI_PP_INT_RAWSTAT } = context.regs;
    const gp = this.wireProcessor("GP", geometryProcessor, [
      { start: geometry.START_VS, active: status.VS_ACTIVE, failed: events.VS_INVALID_CMD },
      { start: geometry.START_PLBU, active: status.PLBU_ACTIVE, failed: events.PLB_INVALID_CMD },
    ]);
    const pp = this.wireProcessor("PP", pixelProcessor, [
      {
        start: MALI_PP_CMD.START_RENDERING,
        active: MALI_PP_STATUS.RENDERING_ACTIVE,
        failed: MALI_PP_INT_RAWSTAT.INVALID_PLIST_COMMAND,
      },
    ]);
    this.cores = [pp, gp];
    this.wirePower();
  }

  /** The last job of each processor, in lines of text. With `draw`, all about that one. */
  describe(memory: Port["dma"], draw: number | undefined): string[] {
    return this.cores.flatMap((core) => core.describe(memory, draw));
  }

  /** Returns the function that brings the unit's line up to date. */
  private wireInterrupt(unit: MaliUnit): () => void {
    const { regs } = this.context;
    const [raw, mask] = [regs[`MALI_${unit}_INT_RAWSTAT`], regs[`MALI_${unit}_INT_MASK`]];
    const line = this.wires.interrupt(unit);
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

  private wireProcessor(unit: "GP" | "PP", make: (parts: CoreParts) => MaliCore, stages: readonly Stage[]): MaliCore {
    const { context, wires } = this;
    const { regs, report } = context;
    const command = regs[`MALI_${unit}_CMD`];
    const status = regs[`MALI_${unit}_STATUS`];
    const events = regs[`MALI_${unit}_INT_RAWSTAT`];
    const update = this.wireInterrupt(unit);
    const mmu = new Mmu(context, `${unit}MMU`, this.wireInterrupt(`${unit}MMU`));
    const core = make({
      context,
      wires: { ...wires, dma: wires.dma(unit) },
      mmu,
      updateInterrupt: update,
      drawing: wires.drawing,
    });
    const job = context.timer(unit, () => {
      for (const { active, failed } of stages.filter((stage) => stage.active.isSet)) {
        active.isSet = false;
        failed.isSet = true;
      }
      update();
    });
    const reset = (soft: boolean) => {
      job.cancel();
      core.reset();
      status.value = 0;
      events.value = soft ? events.RESET_COMPLETED.mask : 0;
    };
    for (const { start, active } of stages) {
      start.onSet(() => {
        if (context.has("mali-drawing")) return;
        report.notModelled("Drawing (each job ends with an invalid-command interrupt)");
        active.isSet = true;
        job.after(TIME_TO_FAIL);
      });
    }
    command.onWrite((written) => {
      if (context.has("mali-drawing")) core.command(written);
    });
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
    return core;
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
