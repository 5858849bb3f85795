// Where the USB blocks lie. The manual's module "USB HCI" is the two host controllers.
import { ehciBlock } from "../../../peripherals/ehci/registers.ts";
import { ohciBlock } from "../../../peripherals/ohci/registers.ts";
import { place } from "./placement.ts";

export const USB = {
  EHCI: place("EHCI", 0x01c14000, ehciBlock, 39),
  OHCI: place("OHCI", 0x01c14400, ohciBlock, 40),
};
