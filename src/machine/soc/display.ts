// Wires the display pipeline: front end, back end, timing controller and encoders.
import { DISPLAY } from "../memory-map/display.ts";
import type { Wiring } from "../wiring.ts";

export function wireDisplay(wiring: Wiring): void {
  for (const placement of [DISPLAY.DEBE, DISPLAY.TCON, DISPLAY.TVE, DISPLAY.HDMI])
    wiring.block<typeof placement.block>(placement);
}
