// Wires the display pipeline: front end, back end, timing controller and encoders.

import { Debe } from "../../../peripherals/debe/debe.ts";
import { Defe } from "../../../peripherals/defe/defe.ts";
import { Hdmi } from "../../../peripherals/hdmi/hdmi.ts";
import { type Output, outputOf } from "../../../peripherals/tcon/output.ts";
import { Tcon } from "../../../peripherals/tcon/tcon.ts";
import { Tve } from "../../../peripherals/tve/tve.ts";
import type { MemoryPeek, Picture } from "../../../peripherals/video/picture.ts";
import type { Memory } from "../../machine/memories.ts";
import type { Connector } from "../connector.ts";

export interface Screen extends Output {
  /** Whatever about the picture may surprise its programmer. */
  readonly remarks: readonly string[];
}

export function wireDisplay(chip: Connector, dram: Memory, onPanel: (picture: Picture) => string[]) {
  // These masters reach only DRAM and ignore an address's top bits: drivers give them offsets and CPU addresses alike.
  const memory: MemoryPeek = (address, into) =>
    void chip.wiring.chassis.bus.peek(dram.base + (address & (dram.size - 1)), into);
  const [timing, front, back] = [chip.connect("TCON"), chip.connect("DEFE"), chip.connect("DEBE")];
  const tcon = new Tcon(timing.context, {
    panelClock: timing.clocks.panel,
    tvClock: timing.clocks.tv,
    interrupt: timing.irq,
    dotClockPin: timing.pins.clk,
  });
  const engine = ({ clocks }: typeof front | typeof back) => ({
    clock: clocks.module,
    dramClock: clocks.dram,
    sync: tcon,
    memory,
  });
  const defe = new Defe(front.context, engine(front));
  const debe = new Debe(back.context, { ...engine(back), frontEnd: (remark) => defe.picture(remark) });
  const tve = new Tve(chip.connect("TVE").context);
  new Hdmi(chip.connect("HDMI").context);
  // It only holds its registers, which report the bits that would make it do more.
  const iep = chip.connect("IEP").context;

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
      if (output.channel === "panel") remarks.push(...onPanel(output.picture));
      return { ...output, picture: output.channel === "tv" ? tve.shown(output.picture) : output.picture, remarks };
    },
  };
}
