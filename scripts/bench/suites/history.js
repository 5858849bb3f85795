// How soon a step back is answered, and a restore against a boot. QEMU has no part in these.
import { ScriptError } from "../../lib/tools.js";
import { attachGdb, startGr8 } from "../emulators.js";
import { scratch } from "../scratch.js";
import { timeBoot, workloadInitrd } from "./linux.js";

const STEPS = 200;

/** Halted at the shell. */
async function setUp(emulator) {
  const booted = await timeBoot(emulator.startLinux(workloadInitrd(), "--history", "512M", "--gdb", "0"));
  return { ...booted, gdb: await attachGdb(booted.machine) };
}

const stepsBack = (summarize) => ({
  unit: "ms",
  median: true,
  async measure({ gdb }) {
    const times = [];
    const count = async () => Number(/(\d+) instructions/.exec(await gdb.command("monitor time"))[1]);
    const origin = await count();
    while (times.length < STEPS) {
      const began = performance.now();
      await gdb.command("reverse-stepi");
      times.push(performance.now() - began);
    }
    if (origin - (await count()) < STEPS - 1) throw new ScriptError("reverse-stepi did not go back");
    return { value: summarize(times.sort((a, b) => a - b)) };
  },
});

/** From the start of the process to the shell's answer. */
async function restore({ gdb, bootMs }) {
  const path = scratch("booted.snapshot");
  await gdb.command(`monitor snapshot save ${path}`);
  const machine = startGr8("run", "--restore", path);
  await machine.command("true");
  const result = { value: (machine.ageMs / bootMs) * 100, peakMegabytes: machine.peakMegabytes() };
  await machine.stop();
  return result;
}

export const history = {
  title: "Going back, at the Linux shell",
  only: "gr8",
  setUp,
  workloads: {
    restore: { unit: "% of a boot", median: true, measure: restore },
    "reverse-stepi-slowest": stepsBack((times) => times.at(-1)),
    "reverse-stepi-usual": stepsBack((times) => times[STEPS / 2]),
  },
};
