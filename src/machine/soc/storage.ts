// Wires the SD/MMC controllers and their cards, and the flash chip on SPI0.
import { Media } from "../media/media.ts";
import type { Wiring } from "../wiring.ts";

export function wireStorage(wiring: Wiring) {
  return { media: new Media(wiring.part("media"), wiring.chassis.inputs) };
}
