// Where the system blocks lie, and their interrupts.
import { ccmBlock } from "../../../peripherals/ccm/registers.ts";
import { intcBlock } from "../../../peripherals/intc/registers.ts";
import { place } from "./placement.ts";

export const SYSTEM = {
  CCM: place("CCM", 0x01c20000, ccmBlock),
  INTC: place("INTC", 0x01c20400, intcBlock, { NMI: 0 }),
};
