// Wires the display pipeline: front end, back end, timing controller and encoders.
import { Debe } from "../../../peripherals/debe/debe.ts";
import { Defe } from "../../../peripherals/defe/defe.ts";
import { Hdmi } from "../../../peripherals/hdmi/hdmi.ts";
import { type Output, outputOf } from "../../../peripherals/tcon/output.ts";
import { Tcon } from "../../../peripherals/tcon/tcon.ts";
import { Tve } from "../../../peripherals/tve/tve.ts";
import type { MemoryPeek } from "../../../peripherals/video/picture.ts";
import { DISPLAY } from "../memory-map/display.ts";
import { DRAM } from "../memory-map/index.ts";
import type { Wiring } from "../wiring.ts";
import type { System } from "./system.ts";

export interface Screen extends Output {
  /** Whatever about the picture may surprise its programmer. */
  readonly remarks: readonly string[];
}

export function wireDisplay(wiring: Wiring, { clocks }: System) {
  // These masters reach only DRAM and ignore an address's top bits: drivers give them offsets and CPU addresses alike.
  const memory: MemoryPeek = (address, into) =>
    void wiring.chassis.bus.peek(DRAM.base + (address & (DRAM.size - 1)), into);
  const tcon = new Tcon(wiring.block(DISPLAY.TCON), {
    panelClock: clocks["lcd-ch0"],
    tvClock: clocks["lcd-ch1-sclk1"],
    interrupt: wiring.interrupt(DISPLAY.TCON),
  });
  const defe = new Defe(wiring.block(DISPLAY.DEFE), {
    clock: clocks.fe,
    dramClock: clocks["dram-fe"],
    sync: tcon,
    memory,
  });
  const debe = new Debe(wiring.block(DISPLAY.DEBE), {
    clock: clocks.be,
    dramClock: clocks["dram-be"],
    sync: tcon,
    memory,
    frontEnd: (remark) => defe.picture(remark),
  });
  const tve = new Tve(wiring.block(DISPLAY.TVE));
  new Hdmi(wiring.block(DISPLAY.HDMI));
  // It only holds its registers, which report the bits that would make it do more.
  const iep = wiring.block(DISPLAY.IEP);

  return {
    /** What the panel or television shows, valid until the machine next runs. Changes nothing. Throws NoPicture. */
    screen(): Screen {
      const remarks: string[] = [];
      const output = outputOf(
        tcon,
        (remark) => debe.picture(remark),
        (text) => remarks.push(text),
      );
      if (iep.regs.IMGEHC_GNECTL_REG.EN.isSet) remarks.push("The IEP is on, but its effect is not modelled");
      return { ...output, picture: output.channel === "tv" ? tve.shown(output.picture) : output.picture, remarks };
    },
  };
}
