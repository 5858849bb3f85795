// How soon gr8 is of use.
import { readFileSync, truncateSync, writeFileSync } from "node:fs";
import { guests } from "../../guests/catalog.js";
import { atShell, startGr8 } from "../emulators.js";
import { scratch } from "../scratch.js";

const SPL_OFFSET = 8192;

const timeSoFar = (machine) => ({ value: machine.ageMs, peakMegabytes: machine.peakMegabytes() });

/** Until the SPL on a sparse card of that size has loaded U-Boot from it. */
function bootFromCard(bytes) {
  return {
    unit: "ms",
    only: "gr8",
    async measure() {
      const card = scratch("card.img");
      writeFileSync(card, Buffer.concat([Buffer.alloc(SPL_OFFSET), readFileSync(guests.evbUBoot().image)]));
      truncateSync(card, bytes);
      const machine = startGr8("run", "--board", "gr8-evb", "--sd", card);
      await machine.waitFor("Model:");
      return timeSoFar(machine);
    },
  };
}

export const startUp = {
  title: "Start-up, from process start (QEMU cannot run this U-Boot, so its Linux boot gives the scale)",
  workloads: {
    listen: {
      unit: "ms",
      only: "gr8",
      async measure() {
        const machine = startGr8("serve", "--gdb", "0");
        await machine.gdbPort();
        return timeSoFar(machine);
      },
    },
    "card-8m": bootFromCard(8 * 2 ** 20),
    "card-32g": bootFromCard(32 * 2 ** 30),
    "u-boot": {
      unit: "ms",
      async measure(emulator) {
        if (emulator.name === "qemu") return timeSoFar(await atShell(emulator.startLinux(guests.busybox().initrd)));
        const machine = startGr8("run", guests.chipUBoot().image);
        await machine.waitFor("Hit any key to stop autoboot");
        return timeSoFar(machine);
      },
    },
  },
};
