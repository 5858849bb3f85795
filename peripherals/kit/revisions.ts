// Every change to the model that a guest could see, by name. A recording replays only on the machine that made it, so a
// model keeps its earlier behaviour beside the new one, and asks `has(name)` each time that it must choose.

/** One release is one revision, however many switches it brings. The first release was revision 1. */
export const CURRENT_REVISION = 2;

export const SWITCHES = {
  "semihosting-hlt": { revision: 2, why: "HLT is a semihosting call, as in Arm's specification, and was undefined" },
  "debug-channel": { revision: 2, why: "The debug channel's registers answer, and were undefined" },
  "uart-thre-empty": { revision: 2, why: "THRE means empty even with PTIME set, and meant that the FIFO had room" },
  "uart-overrun-replaces": { revision: 2, why: "Without the FIFO an overrun keeps the new byte, and kept the old" },
  "bootloader-cpu-supply": { revision: 2, why: "A direct boot leaves DCDC2 at 1.4 V as U-Boot does, and left 1.25 V" },
  "twi-busy-status": { revision: 2, why: "TWI_STAT reads 0xF8 while INT_FLAG is clear, and kept its last code" },
  "card-power-up": { revision: 2, why: "A card's first answer to ACMD41 or CMD1 says busy, and said ready" },
  "card-write-busy": { revision: 2, why: "A card shows that it is busy for a moment after a write, and never did" },
  "sd-without-cmd23": { revision: 2, why: "CMD23 is illegal on an SD card whose SCR lacks it, and was obeyed" },
  "rom-spl-length": { revision: 2, why: "The ROM passes over an SPL that is too long or unpadded, and booted it" },
  "fel-host-area": { revision: 2, why: "A FEL host leaves data from 0xa200 to 0xbfff, where SRAM was untouched" },
  "usb-ethernet": { revision: 2, why: "The computer on the OTG port opens an Ethernet gadget, and left it alone" },
  "video-decoding": { revision: 2, why: "The video engine decodes, and ended each job with an error" },
  "mali-drawing": { revision: 2, why: "The GPU draws, and ended each job with an error" },
} as const satisfies Record<string, { readonly revision: number; readonly why: string }>;

export type Switch = keyof typeof SWITCHES;

export function revisionHas(revision: number, name: Switch): boolean {
  return revision >= SWITCHES[name].revision;
}
