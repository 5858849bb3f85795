// Where the camera, display, audio and keypad blocks lie.
import { codecBlock } from "../../../peripherals/codec/registers.ts";
import { csiBlock } from "../../../peripherals/csi/registers.ts";
import { debeBlock } from "../../../peripherals/debe/registers.ts";
import { defeBlock } from "../../../peripherals/defe/registers.ts";
import { i2sBlock } from "../../../peripherals/i2s/registers.ts";
import { iepBlock } from "../../../peripherals/iep/registers.ts";
import { keypadBlock } from "../../../peripherals/keypad/registers.ts";
import { owaBlock } from "../../../peripherals/owa/registers.ts";
import { tconBlock } from "../../../peripherals/tcon/registers.ts";
import { place } from "./placement.ts";

/** The two halves of the display engine share one source. */
const DISPLAY_ENGINE_INTERRUPT = 47;

export const MEDIA = {
  CSI: place("CSI", 0x01c09000, csiBlock, 42),
  TCON: place("TCON", 0x01c0c000, tconBlock, 44),
  OWA: place("OWA", 0x01c21000, owaBlock, 13),
  I2S: place("I2S", 0x01c22400, i2sBlock, 16),
  CODEC: place("CODEC", 0x01c22c00, codecBlock, 30),
  KEYPAD: place("KEYPAD", 0x01c23000, keypadBlock),
  DEFE: place("DEFE", 0x01e00000, defeBlock, DISPLAY_ENGINE_INTERRUPT),
  DEBE: place("DEBE", 0x01e60000, debeBlock, DISPLAY_ENGINE_INTERRUPT),
  IEP: place("IEP", 0x01e70000, iepBlock),
};
