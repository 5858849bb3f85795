// How soon gr8 is of use.
import { guests } from "../../guests/catalog.js";
import { startGr8 } from "../emulators.js";

const timeSoFar = (machine) => ({ value: machine.ageMs, peakMegabytes: machine.peakMegabytes() });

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
    "u-boot": {
      unit: "ms",
      async measure(emulator) {
        if (emulator.name === "qemu") return timeSoFar(await emulator.bootLinux(guests.busybox().initrd));
        const machine = startGr8("run", guests.chipUBoot().image);
        await machine.waitFor("Hit any key to stop autoboot");
        return timeSoFar(machine);
      },
    },
  },
};
