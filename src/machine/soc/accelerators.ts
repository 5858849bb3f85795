// Wires the video engine and the GPU, which need only their interrupts: neither touches memory.
import { Mali } from "../../../peripherals/mali/mali.ts";
import { Ve } from "../../../peripherals/ve/ve.ts";
import { ACCELERATORS } from "../memory-map/accelerators.ts";
import type { Wiring } from "../wiring.ts";

export function wireAccelerators(wiring: Wiring): void {
  const { VE, MALI } = ACCELERATORS;
  new Ve(wiring.block(VE), wiring.interrupt(VE));
  new Mali(wiring.block(MALI), (unit) => wiring.interrupt(MALI, `MALI_${unit}`));
}
