// Where the camera, audio and keypad blocks lie.
import { codecBlock } from "../../../peripherals/codec/registers.ts";
import { csiBlock } from "../../../peripherals/csi/registers.ts";
import { i2sBlock } from "../../../peripherals/i2s/registers.ts";
import { keypadBlock } from "../../../peripherals/keypad/registers.ts";
import { owaBlock } from "../../../peripherals/owa/registers.ts";
import { place } from "./placement.ts";

export const MEDIA = {
  CSI: place("CSI", 0x01c09000, csiBlock, 42),
  OWA: place("OWA", 0x01c21000, owaBlock, 13),
  I2S: place("I2S", 0x01c22400, i2sBlock, 16),
  CODEC: place("CODEC", 0x01c22c00, codecBlock, 30),
  KEYPAD: place("KEYPAD", 0x01c23000, keypadBlock),
};
