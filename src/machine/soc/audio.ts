// Wires the three audio blocks, and gives the host the jack of each.
import type { Jack } from "../../../peripherals/audio/jack.ts";
import { Codec } from "../../../peripherals/codec/codec.ts";
import { I2s } from "../../../peripherals/i2s/i2s.ts";
import { Owa } from "../../../peripherals/owa/owa.ts";
import type { Pio } from "../../../peripherals/pio/pio.ts";
import { MEDIA } from "../memory-map/media.ts";
import type { Placement } from "../memory-map/placement.ts";
import type { Wiring } from "../wiring.ts";
import type { System } from "./system.ts";

export type JackName = "codec" | "i2s" | "owa";

export function wireAudio(wiring: Wiring, { clocks, dmaRequests }: System, pio: Pio): Readonly<Record<JackName, Jack>> {
  const jacks = { codec: {}, i2s: {}, owa: {} };
  const playback = (name: JackName, placement: Placement) => ({
    jack: jacks[name],
    clock: clocks[name],
    interrupt: wiring.interrupt(placement),
    transmitRequest: dmaRequests[`${name}-tx`],
  });
  new Codec(wiring.block(MEDIA.CODEC), { ...playback("codec", MEDIA.CODEC), receiveRequest: dmaRequests["codec-rx"] });
  new I2s(wiring.block(MEDIA.I2S), {
    ...playback("i2s", MEDIA.I2S),
    receiveRequest: dmaRequests["i2s-rx"],
    pins: { output: pio.signal("I2S_DO"), input: pio.signal("I2S_DI") },
  });
  new Owa(wiring.block(MEDIA.OWA), { ...playback("owa", MEDIA.OWA), pin: pio.signal("OWA_DO") });
  return jacks;
}
