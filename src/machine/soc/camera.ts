// Wires the camera interface.
import { Csi } from "../../../peripherals/csi/csi.ts";
import type { Pio } from "../../../peripherals/pio/pio.ts";
import { MEDIA } from "../memory-map/media.ts";
import type { Wiring } from "../wiring.ts";
import type { System } from "./system.ts";

export function wireCamera(wiring: Wiring, { clocks }: System, pio: Pio): Pick<Csi, "scene"> {
  return new Csi(wiring.block(MEDIA.CSI), {
    interrupt: wiring.interrupt(MEDIA.CSI),
    port: wiring.dma("csi"),
    dramClock: clocks["dram-csi"],
    pixelClockPin: pio.signal("CSI_PCLK"),
  });
}
