// Wires the video engine and the GPU.

import type { Ccm } from "../../../peripherals/ccm/ccm.ts";
import type { Drawing } from "../../../peripherals/mali/jobs.ts";
import { Mali } from "../../../peripherals/mali/mali.ts";
import type { Sramc } from "../../../peripherals/sramc/sramc.ts";
import { dramPort } from "../../../peripherals/ve/dram-port.ts";
import type { Decoders } from "../../../peripherals/ve/engine.ts";
import { Ve } from "../../../peripherals/ve/ve.ts";
import type { Memory } from "../../machine/memories.ts";
import { BLOCKS } from "../blocks.ts";
import type { Connector } from "../connector.ts";
import { onFirstUse } from "../first-use.ts";

export function wireAccelerators(chip: Connector, dram: Memory, { ccm, sramc }: { ccm: Ccm; sramc: Sramc }): Mali {
  const ve = chip.connect("VE");
  new Ve(ve.context, {
    interrupt: ve.irq,
    clock: ve.clocks.module,
    dramClock: ve.clocks.dram,
    released: ccm.veReleased,
    sramSections: sramc.veSections,
    port: dramPort(chip.wiring.dma("ve"), dram, ve.context.report),
    decoders: onFirstUse<Decoders>("#video"),
  });
  const mali = chip.connect("MALI");
  const names = Object.keys(BLOCKS.MALI.irq);
  const drawing = onFirstUse<{ drawing: Drawing }>("#mali");
  return new Mali(mali.context, {
    interrupt: (unit) => mali.interrupts[names.indexOf(`MALI_${unit}`)]!,
    clock: mali.clocks.module,
    released: ccm.maliReleased,
    dma: (unit) => chip.wiring.dma(`MALI_${unit}`),
    pause: chip.wiring.chassis.endRun,
    drawing: () => drawing().drawing,
  });
}
