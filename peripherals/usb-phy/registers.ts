// The registers of the two USB PHYs, which the manual leaves out. They are as U-Boot's and Linux's drivers use them.
import { bit, bits, defineBlock, namesOf, register } from "../kit/index.ts";

export const Force = { PIN: 0, LOW: 2, HIGH: 3 } as const;

const STATE = { access: "read-only" } as const;
const EVENT = { access: "write-1-to-clear" } as const;
const ABSENT = { unmodelled: true };

export const usbPhyBlock = defineBlock({
  name: "USBPHY",
  description: "The OTG port's ID and VBUS inputs, and the tuning of both USB PHYs",
  size: 0x400,
  level: "functional",
  registers: {
    ISCR: register(0x00, "What the OTG controller is told of its port", {
      MERGED_VBUS_STATUS: bit(25, "VBUS, after FORCE_VBUS", STATE),
      MERGED_ID_STATUS: bit(24, "ID, after FORCE_ID", STATE),
      ID_PULLUP_EN: bit(17, "Pulls ID up"),
      DPDM_PULLUP_EN: bit(16, "Lets the controller pull up the data lines"),
      FORCE_ID: bits(15, 14, "Overrides ID, which no pin drives; low makes the port a host", {
        values: namesOf(Force),
      }),
      FORCE_VBUS: bits(13, 12, "Overrides VBUS, which no pin drives", { values: namesOf(Force) }),
      VBUS_VALID_SRC: bits(11, 10, "Which sensor reports VBUS"),
      HOSC_EN: bit(7, "A wake-up starts the crystal"),
      VBUS_CHANGE_DETECT: bit(6, "VBUS changed", EVENT),
      ID_CHANGE_DETECT: bit(5, "ID changed", EVENT),
      DPDM_CHANGE_DETECT: bit(4, "A data line changed", EVENT),
      IRQ_ENABLE: bit(3, "A change interrupts", ABSENT),
      VBUS_CHANGE_DETECT_EN: bit(2, "Watches VBUS", ABSENT),
      ID_CHANGE_DETECT_EN: bit(1, "Watches ID", ABSENT),
      DPDM_CHANGE_DETECT_EN: bit(0, "Watches the data lines", ABSENT),
    }),
    PHYCTL: register(0x04, "Writes the PHYs' analogue settings, a bit at a time", {
      ADDRESS: bits(15, 8, "Which bit"),
      DATA: bit(7, "Its value"),
      PHY1_CLOCK: bit(2, "A pulse writes it to the host port's PHY"),
      PHY0_CLOCK: bit(0, "A pulse writes it to the OTG port's PHY"),
    }),
    PHYBIST: register(0x08, "Self-test; its fields are not known", {}),
    PHYTUNE: register(0x0c, "More tuning; its fields are not known", {}),
  },
});

export const usbPmuBlock = defineBlock({
  name: "USBPMU",
  description: "Joins EHCI and OHCI to their PHY and to the bus",
  size: 0x400,
  level: "functional",
  registers: {
    HCI_ICR: register(0x00, "Interface settings", {
      AHB_INCR8_EN: bit(10, "Allows bursts of 8 words"),
      AHB_INCR4_EN: bit(9, "Allows bursts of 4 words"),
      AHB_INCRX_ALIGN_EN: bit(8, "Starts bursts only at aligned addresses"),
      ULPI_BYPASS_EN: bit(0, "Uses the chip's own PHY; without this the port is dead"),
    }),
  },
});
