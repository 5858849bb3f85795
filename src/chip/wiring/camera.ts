// Wires the camera interface.

import { Csi } from "../../../peripherals/csi/csi.ts";
import type { Connector } from "../connector.ts";

export function wireCamera(chip: Connector): Pick<Csi, "scene"> {
  const { context, irq, clocks, pins } = chip.connect("CSI");
  const { hsync, vsync, ...others } = pins;
  return new Csi(context, {
    interrupt: irq,
    port: chip.wiring.dma("csi"),
    dramClock: clocks.dram,
    pins: Object.values(others),
    syncPins: [hsync, vsync],
  });
}
