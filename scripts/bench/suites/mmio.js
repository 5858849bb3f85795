// What a peripheral's registers cost: loops of accesses beside QEMU, and guests that poll while they wait for a key.
import { setTimeout as sleep } from "node:timers/promises";
import { guests } from "../../guests/catalog.js";
import { compileFirmware } from "../../guests/compile.js";
import { startGr8 } from "../emulators.js";
import { bareMetalWorkload, timeWorkload } from "../workloads.js";

const LOOPS = ["uart-status", "timer-tight", "timer-spaced", "register-write"];
const SETTLE_MS = 3000;
const IDLE_MS = 5000;

function loop(name) {
  const flags = [`-DLOOP=${name.replace("-", "_")}`];
  return { unit: "ms", measure: (emulator) => timeWorkload(emulator.run(bareMetalWorkload("mmio", { flags }))) };
}

/** The share of one host core that a guest takes at real speed, once `reach` has brought it to its prompt. */
function idle(image, reach, ...args) {
  return {
    unit: "% of a core",
    only: "gr8",
    async measure() {
      const machine = startGr8("run", image(), "--speed", "real", ...args);
      await reach(machine);
      // The boot leaves work for the compiler's threads.
      await sleep(SETTLE_MS);
      const before = machine.processorMs;
      await sleep(IDLE_MS);
      return { value: ((machine.processorMs - before) / IDLE_MS) * 100, peakMegabytes: machine.peakMegabytes() };
    },
  };
}

const idleUBoot = (guest, ...args) =>
  idle(
    () => guests[guest]().image,
    (machine) => machine.stopAutoboot(),
    ...args,
  );

export const mmio = {
  title: "Registers: millions of accesses in a loop, and the host's load while a guest waits for a key",
  workloads: {
    ...Object.fromEntries(LOOPS.map((name) => [name, loop(name)])),
    "idle-getchar": idle(
      () => compileFirmware('int main(void) { puts("ready"); return getchar(); }'),
      (machine) => machine.waitFor("ready"),
    ),
    "idle-u-boot": idleUBoot("chipProUBoot"),
    "idle-u-boot-history": idleUBoot("chipProUBoot", "--history", "512M"),
    "idle-u-boot-usb": idleUBoot("evbUBoot", "--board", "gr8-evb", "--usb-keyboard", "1"),
  },
};
