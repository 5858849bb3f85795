// What the debugger's features cost a guest that runs freely. QEMU has no part in these.
import { guests, longGuests } from "../../guests/catalog.js";
import { compileDebianModule } from "../../guests/debian-module.js";
import { SHELL_PROMPT } from "../../guests/initramfs.js";
import { ScriptError } from "../../lib/tools.js";
import { attachGdb, emulators, gr8LinuxArguments, startGr8 } from "../emulators.js";
import { scratch } from "../scratch.js";
import { cost, inTurns } from "../turns.js";
import { bareMetalWorkload, timeWorkload } from "../workloads.js";
import { linux, timeBoot, workloadInitrd } from "./linux.js";

const RUNS = 11;
const UNHIT_POINTS = 100;
/** No workload touches it, as a physical address or a virtual one. */
const UNUSED_ADDRESS = 0x4900_0000;
const PAGE_SIZE = 4096;

const countedModule = () =>
  compileDebianModule("empty", '#include <linux/module.h>\nint empty(void) { return 0; }\nMODULE_LICENSE("GPL");\n');

function named(prefix, entries) {
  return Object.fromEntries(entries.map(([name, workload]) => [`${prefix}-${name}`, workload]));
}

/** `start(args, isSecond)` starts gr8 on the given kernel, without the feature and then with it. */
function linuxCosts(prefix, title, start) {
  return {
    title,
    only: "gr8",
    runs: RUNS,
    async setUp() {
      const args = gr8LinuxArguments(workloadInitrd());
      const started = [];
      for (const isSecond of [false, true]) started.push({ machine: (await start(args, isSecond)).freeze() });
      return { pair: await inTurns(started, ({ machine }) => timeBoot(machine, machine.ageMs)) };
    },
    workloads: named(
      prefix,
      Object.entries(linux.workloads).map(([name, { measure }]) => [name, cost(measure)]),
    ),
  };
}

/** Lets a machine that waits for GDB run, with the points or without. */
async function resumed(machine, hasPoints) {
  const gdb = await attachGdb(machine);
  await gdb.command("set breakpoint always-inserted on");
  for (let index = 0; hasPoints && index < UNHIT_POINTS; index++) {
    const page = UNUSED_ADDRESS + 2 * index * PAGE_SIZE;
    await gdb.command(`break *${page}`);
    const watchpoint = await gdb.command(`watch *(unsigned *)${page + PAGE_SIZE}`);
    if (!watchpoint.startsWith("Hardware")) throw new ScriptError(`GDB did not use a watchpoint: ${watchpoint}`);
  }
  machine.freeze();
  await gdb.resume();
  return machine;
}

function unhitBareMetal(name) {
  const workload = cost(({ machine }) => timeWorkload(machine));
  const start = async (hasPoints) => ({
    machine: await resumed(emulators.gr8.serve(bareMetalWorkload(name)), hasPoints),
  });
  return { ...workload, measure: async () => workload.measure({ pair: [await start(false), await start(true)] }) };
}

const UNHIT = `${UNHIT_POINTS} breakpoints and ${UNHIT_POINTS} watchpoints that are never hit`;

export const unhitPoints = {
  title: `${UNHIT}, on bare metal`,
  only: "gr8",
  runs: RUNS,
  workloads: named(
    "unhit",
    ["branches", "memory", "calls"].map((name) => [name, unhitBareMetal(name)]),
  ),
};

export const unhitPointsInLinux = linuxCosts("unhit", `${UNHIT}, under Linux`, (args, hasPoints) =>
  resumed(startGr8("serve", ...args, "--gdb", "0"), hasPoints),
);

export const historyCost = linuxCosts("history", "Keeping history under Linux", (args, isKept) =>
  startGr8("run", ...args, ...(isKept ? ["--history", "512M"] : [])),
);

export const recordingCost = linuxCosts("record", "Recording a run under Linux", (args, isRecorded) =>
  startGr8("run", ...args, ...(isRecorded ? ["--record", scratch("linux.recording")] : [])),
);

/** A server has written the recording's opening snapshot before it listens, so that is not timed. */
export const hashingCost = linuxCosts("hashes", "A recording's hashes and inputs under Linux", (args, isRecorded) => {
  const record = isRecorded ? ["--record", scratch("linux.recording")] : [];
  return resumed(startGr8("serve", ...args, "--gdb", "0", "--history", "off", ...record), false);
});

export const checksCost = linuxCosts("checks", "Every check under Linux", (args, isChecked) =>
  startGr8("run", ...args, ...(isChecked ? ["--check", "all"] : [])),
);

/** The option's cost for a whole run: from the start of the process to its end, by when the file is written. */
function wholeRunCosts(option, file) {
  const runs = {
    ...Object.fromEntries(
      ["branches", "memory", "calls", "bytecode"].map((name) => [
        name,
        () => [bareMetalWorkload(name), "--semihosting"],
      ]),
    ),
    "u-boot": () => [
      guests.evbUBoot().image,
      "--symbols",
      guests.evbUBoot().elf,
      "--board",
      "gr8-evb",
      "--until",
      "Hit any key",
    ],
    // Debian's kernel has no line tables, so a module stands in. Every instruction is counted all the same.
    "linux-boot": () => [...gr8LinuxArguments(workloadInitrd()), "--symbols", countedModule(), "--until", SHELL_PROMPT],
    // A short run of a kernel with line tables for all of its code, which a report of coverage has to read.
    "kernel-with-lines": () => {
      const { kernel, vmlinux } = longGuests.thumb2Linux();
      return [...gr8LinuxArguments(workloadInitrd(), kernel), "--symbols", vmlinux, "--until", SHELL_PROMPT];
    },
  };
  const workload = cost(async ({ machine }) => {
    await machine.waitForExit();
    return { value: machine.ageMs, answer: machine.exitCode };
  });
  const start = (args) => ({ machine: startGr8("run", ...args).freeze() });
  const pairFor = (args) => [start(args), start([...args, `--${option}`, scratch(file)])];
  const entries = Object.entries(runs).map(([name, args]) => [
    name,
    { ...workload, measure: () => workload.measure({ pair: pairFor(args()) }) },
  ]);
  return { title: `A whole run with --${option}`, only: "gr8", runs: 5, workloads: named(option, entries) };
}

export const coverageCost = wholeRunCosts("coverage", "run.info");
export const profileCost = wholeRunCosts("profile", "run.folded");

export const noise = linuxCosts("noise", "The method's own error: both processes are alike", (args) =>
  startGr8("run", ...args),
);
