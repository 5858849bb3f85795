// Wires the video engine and the GPU, which need only their interrupts: neither touches memory.

import { Mali } from "../../../peripherals/mali/mali.ts";
import { Ve } from "../../../peripherals/ve/ve.ts";
import { BLOCKS } from "../blocks.ts";
import type { Connector } from "../connector.ts";

export function wireAccelerators(chip: Connector): void {
  const ve = chip.connect("VE");
  new Ve(ve.context, ve.irq);
  const mali = chip.connect("MALI");
  const names = Object.keys(BLOCKS.MALI.irq);
  new Mali(mali.context, (unit) => mali.interrupts[names.indexOf(`MALI_${unit}`)]!);
}
