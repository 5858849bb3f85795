// Wires the three audio blocks, and gives the host the jack of each.

import type { Jack } from "../../../peripherals/audio/jack.ts";
import { Codec } from "../../../peripherals/codec/codec.ts";
import { I2s } from "../../../peripherals/i2s/i2s.ts";
import { Owa } from "../../../peripherals/owa/owa.ts";
import type { Connector } from "../connector.ts";

export type JackName = "codec" | "i2s" | "owa";

export function wireAudio(chip: Connector): Readonly<Record<JackName, Jack>> {
  const jacks = { codec: {}, i2s: {}, owa: {} };
  const [codec, i2s, owa] = [chip.connect("CODEC"), chip.connect("I2S"), chip.connect("OWA")];
  const playback = (jack: Jack, { clocks, irq, dma }: Pick<typeof owa, "clocks" | "irq" | "dma">) => ({
    jack,
    clock: clocks.module,
    interrupt: irq,
    transmitRequest: dma.tx,
  });
  new Codec(codec.context, { ...playback(jacks.codec, codec), receiveRequest: codec.dma.rx });
  new I2s(i2s.context, { ...playback(jacks.i2s, i2s), receiveRequest: i2s.dma.rx, pins: i2s.pins });
  new Owa(owa.context, { ...playback(jacks.owa, owa), pin: owa.pins.output });
  return jacks;
}
