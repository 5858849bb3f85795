// Where the display blocks lie.
import { debeBlock } from "../../../peripherals/debe/registers.ts";
import { defeBlock } from "../../../peripherals/defe/registers.ts";
import { hdmiBlock } from "../../../peripherals/hdmi/registers.ts";
import { iepBlock } from "../../../peripherals/iep/registers.ts";
import { tconBlock } from "../../../peripherals/tcon/registers.ts";
import { tveBlock } from "../../../peripherals/tve/registers.ts";
import { place } from "./placement.ts";

/** The two halves of the display engine share one source. */
const DISPLAY_ENGINE_INTERRUPT = 47;

export const DISPLAY = {
  TVE: place("TVE", 0x01c0a000, tveBlock),
  TCON: place("TCON", 0x01c0c000, tconBlock, 44),
  HDMI: place("HDMI", 0x01c16000, hdmiBlock),
  DEFE: place("DEFE", 0x01e00000, defeBlock, DISPLAY_ENGINE_INTERRUPT),
  DEBE: place("DEBE", 0x01e60000, debeBlock, DISPLAY_ENGINE_INTERRUPT),
  IEP: place("IEP", 0x01e70000, iepBlock),
};
