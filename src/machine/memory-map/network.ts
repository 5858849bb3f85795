// Where the Ethernet controller lies, and its interrupt.
import { emacBlock } from "../../../peripherals/emac/registers.ts";
import { place } from "./placement.ts";

export const NETWORK = { EMAC: place("EMAC", 0x01c0b000, emacBlock, 55) };
