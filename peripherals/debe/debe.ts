// The display back end: when its settings take effect, and whether it puts out a picture.
import type { BlockContext, ClockSignal, RegistersOf } from "../kit/index.ts";
import { type MemoryPeek, needs, type Picture, type PictureSource, type Remark } from "../video/picture.ts";
import { DoubleBuffer, type FrameSync } from "../video/settings.ts";
import { compose } from "./compose.ts";
import type { debeBlock } from "./registers.ts";

export interface DebeWires {
  readonly clock: ClockSignal;
  readonly dramClock: ClockSignal;
  readonly sync: FrameSync;
  readonly memory: MemoryPeek;
  readonly frontEnd: PictureSource;
}

/** The tables are plain memory, and these others have no bearing on a frame. */
const UNBUFFERED = /^DEBE_(REGBUFFCTL|WB|UNUSED)/;

export class Debe {
  private readonly regs: RegistersOf<typeof debeBlock>;
  private readonly buffer: DoubleBuffer;

  constructor(
    context: BlockContext<typeof debeBlock>,
    private readonly wires: DebeWires,
  ) {
    const { regs, file } = context;
    const control = regs.DEBE_REGBUFFCTL_REG;
    const tables = regs.DEBE_INTERNAL_FB[0]!.layout.offset;
    const buffered = file.all.filter(({ layout }) => layout.offset < tables && !UNBUFFERED.test(layout.name));
    // With no scan there is no frame to tear, and none to wait for.
    const buffer = new DoubleBuffer(context, buffered, wires.sync, () => !wires.sync.isScanning);
    this.regs = regs;
    this.buffer = buffer;

    for (const register of [...buffered, control]) {
      register.onWrite(() => {
        if (!control.REGAUTOLOAD_DIS.isSet) buffer.load();
      });
    }
    control.REGLOADCTL.onSet(() => buffer.load());
    control.REGLOADCTL.computed(() => control.REGAUTOLOAD_DIS.isSet && buffer.isWaiting);
  }

  picture(remark: Remark): Picture {
    const { regs, buffer, wires } = this;
    needs(
      [regs.DEBE_MODCTL_REG.DEBE_EN.isSet, "DEBE_EN is clear"],
      [regs.DEBE_MODCTL_REG.START_CTL.isSet, "DEBE's START_CTL is clear"],
      [wires.clock.hz > 0, "DEBE has no module clock (CCM.BE_CFG_REG)"],
      [wires.dramClock.hz > 0, "DEBE's port to DRAM has no clock (BE_DCLK_GATING and PLL5)"],
    );
    if (buffer.isBehind)
      remark(`DEBE has newer settings, which wait for ${buffer.isWaiting ? "the next frame" : "REGLOADCTL"}`);
    return compose({ regs, settings: buffer.inEffect, memory: wires.memory, frontEnd: wires.frontEnd, remark });
  }
}
