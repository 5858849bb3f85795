// Where the NAND controller lies, and its interrupt.
import { nfcBlock } from "../../../peripherals/nand/registers.ts";
import { place } from "./placement.ts";

export const NAND = { NFC: place("NFC", 0x01c03000, nfcBlock, 37) };
