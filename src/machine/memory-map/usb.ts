// Where the USB blocks lie. The manual's module "USB HCI" is the two host controllers and USBPMU.
import { ehciBlock } from "../../../peripherals/ehci/registers.ts";
import { ohciBlock } from "../../../peripherals/ohci/registers.ts";
import { otgBlock } from "../../../peripherals/otg/registers.ts";
import { usbPhyBlock, usbPmuBlock } from "../../../peripherals/usb-phy/registers.ts";
import { place } from "./placement.ts";

export const USB = {
  OTG: place("OTG", 0x01c13000, otgBlock, 38),
  USBPHY: place("USBPHY", 0x01c13400, usbPhyBlock),
  EHCI: place("EHCI", 0x01c14000, ehciBlock, 39),
  OHCI: place("OHCI", 0x01c14400, ohciBlock, 40),
  USBPMU: place("USBPMU", 0x01c14800, usbPmuBlock),
};
