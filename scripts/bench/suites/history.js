// What history costs, how soon a step back is answered, and a restore against a boot. QEMU has no part in these.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Gdb } from "../../lib/gdb.js";
import { ScriptError } from "../../lib/tools.js";
import { emulators, startGr8, stopLater } from "../emulators.js";
import { linux } from "./linux.js";

const STEPS = 200;
const bootWith = (...args) => linux.setUp({ bootLinux: (initrd) => emulators.gr8.bootLinux(initrd, ...args) });
const workload = (unit, measure) => ({ unit, only: "gr8", median: true, measure });

async function setUp({ name }) {
  if (name !== "gr8") return undefined;
  return { plain: await bootWith(), kept: await bootWith("--history", "512M", "--gdb", "0") };
}

const cost = ({ measure }) =>
  workload("% more time", async ({ plain, kept }) => {
    const [without, withHistory] = [await measure(plain), await measure(kept)];
    if (without.answer !== withHistory.answer)
      throw new ScriptError(`history changed an answer: ${withHistory.answer}`);
    return { ...withHistory, value: (withHistory.value / without.value - 1) * 100 };
  });

/** Halts the machine that keeps history for as long as `use` takes. */
async function underGdb({ machine }, use) {
  const gdb = stopLater(new Gdb());
  await gdb.waitForPrompt();
  await gdb.connect(`127.0.0.1:${await machine.gdbPort()}`);
  const result = await use(gdb);
  await gdb.command("detach");
  return result;
}

const stepsBack = (summarize) =>
  workload("ms", ({ kept }) =>
    underGdb(kept, async (gdb) => {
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
    }),
  );

/** From the start of the process to the shell's answer. The snapshot is of a fresh boot. */
async function restore() {
  const folder = mkdtempSync(join(tmpdir(), "gr8-bench-"));
  try {
    const path = join(folder, "booted.snapshot");
    const booted = await bootWith("--gdb", "0");
    await underGdb(booted, (gdb) => gdb.command(`monitor snapshot save ${path}`));
    await booted.machine.stop();
    const machine = startGr8("run", "--restore", path);
    await machine.command("true");
    return { value: (machine.ageMs / booted.bootMs) * 100, peakMegabytes: machine.peakMegabytes() };
  } finally {
    rmSync(folder, { recursive: true });
  }
}

export const history = {
  title: "History under Linux; each figure is the median of the runs",
  setUp,
  workloads: {
    ...Object.fromEntries(Object.entries(linux.workloads).map(([name, plain]) => [`history-${name}`, cost(plain)])),
    "reverse-stepi-slowest": stepsBack((times) => times.at(-1)),
    "reverse-stepi-usual": stepsBack((times) => times[STEPS / 2]),
    restore: workload("% of a boot", restore),
  },
};
