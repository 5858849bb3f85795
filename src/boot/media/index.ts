// The kinds of image. A new one is a file like its neighbours, a line here, and an option in session/options/table.ts.
import { UserError } from "../../base/user-error.ts";
import { emmc, sd } from "./card.ts";
import type { MediaKind } from "./kind.ts";
import { nand } from "./nand/index.ts";
import { spiNor } from "./spi-nor.ts";
import { usbStorage } from "./usb-storage.ts";

// biome-ignore format: one line for each kind
export const MEDIA_KINDS: readonly MediaKind[] = [
  sd,
  emmc,
  spiNor,
  nand,
  usbStorage,
];

export function mediaKind(name: string): MediaKind {
  const kind = MEDIA_KINDS.find((candidate) => candidate.name === name);
  if (kind) return kind;
  throw new UserError(`The kind of image must be ${MEDIA_KINDS.map(({ name }) => name).join(", ")}, not "${name}"`);
}
