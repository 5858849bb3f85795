// Where the card controllers lie, and their interrupts.
import { mmcBlock } from "../../../peripherals/mmc/registers.ts";
import { place } from "./placement.ts";

export const STORAGE = {
  MMC0: place("MMC0", 0x01c0f000, mmcBlock, 32),
  MMC1: place("MMC1", 0x01c10000, mmcBlock, 33),
  MMC2: place("MMC2", 0x01c11000, mmcBlock, 34),
};
