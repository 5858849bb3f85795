// The GR8's physical memory map. It needs no running machine.
import { ACCELERATORS } from "./accelerators.ts";
import { DISPLAY } from "./display.ts";
import { IO } from "./io.ts";
import { MEDIA } from "./media.ts";
import { NAND } from "./nand.ts";
import { NETWORK } from "./network.ts";
import type { Placement } from "./placement.ts";
import { STORAGE } from "./storage.ts";
import { SYSTEM } from "./system.ts";
import { USB } from "./usb.ts";

export * from "./memories.ts";
export * from "./placement.ts";

const GROUPS: readonly Readonly<Record<string, Placement>>[] = [
  SYSTEM,
  IO,
  STORAGE,
  NAND,
  DISPLAY,
  ACCELERATORS,
  MEDIA,
  NETWORK,
  USB,
];

/** Every instance of every block, by address. */
export const PLACEMENTS: readonly Placement[] = GROUPS.flatMap((group) => Object.values(group)).sort(
  (a, b) => a.base - b.base,
);
