// What history costs, how soon a step back is answered, and a restore against a boot. QEMU has no part in these.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Gdb } from "../../lib/gdb.js";
import { ScriptError } from "../../lib/tools.js";
import { bestOfTurns } from "../alternate.js";
import { emulators, startGr8, stopLater } from "../emulators.js";
import { linux } from "./linux.js";

const STEPS = 200;
const bootWith = (...args) => linux.setUp({ bootLinux: (initrd) => emulators.gr8.bootLinux(initrd, ...args) });
const workload = (unit, measure) => ({ unit, only: "gr8", median: true, measure });

const KEEP = ["--history", "512M", "--gdb", "0"];
const ROUNDS = 4;

/** At full speed even an idle guest keeps a core busy with its timers, so each is frozen while it is not measured. */
async function thawed(subject, use) {
  subject.machine.child.kill("SIGCONT");
  const result = await use(subject);
  subject.machine.child.kill("SIGSTOP");
  return result;
}

async function setUp({ name }) {
  if (name !== "gr8") return undefined;
  const latest = {};
  const boot = (kind, args) => async () => {
    await latest[kind]?.machine.stop();
    latest[kind] = await thawed(await bootWith(...args), (booted) => booted);
    return { value: latest[kind].bootMs };
  };
  const boots = await bestOfTurns(ROUNDS, boot("plain", []), boot("kept", KEEP));
  return { ...latest, boots };
}

const cost = (name, { measure }) =>
  workload("% more time", async ({ plain, kept, boots }) => {
    const turns = [plain, kept].map((subject) => () => thawed(subject, measure));
    const [without, withHistory] = name === "boot" ? boots : await bestOfTurns(ROUNDS, ...turns);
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
    thawed(kept, () =>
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
    ),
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
  title: "History under Linux; each cost is the best of four turns with it against the best of four without",
  runs: 1,
  setUp,
  workloads: {
    ...Object.fromEntries(
      Object.entries(linux.workloads).map(([name, plain]) => [`history-${name}`, cost(name, plain)]),
    ),
    "reverse-stepi-slowest": stepsBack((times) => times.at(-1)),
    "reverse-stepi-usual": stepsBack((times) => times[STEPS / 2]),
    restore: workload("% of a boot", restore),
  },
};
