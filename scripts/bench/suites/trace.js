// What tracing costs, and the memory that the analysis of a trace takes. QEMU has no part in these.
import { guests } from "../../guests/catalog.js";
import { compileFirmware } from "../../guests/compile.js";
import { SHELL_PROMPT } from "../../guests/initramfs.js";
import { ScriptError } from "../../lib/tools.js";
import { attachGdb, startGr8, startGr8Command } from "../emulators.js";
import { scratch } from "../scratch.js";

const MILLION = 1e6;
/** Ten million records take minutes on a slow machine. */
const PATIENCE = { timeout: 1_800_000 };

/** Does nothing but accesses, none of which fold, with a pin's edge now and then. */
const firmware = (accesses) =>
  compileFirmware(`
    #define PB_CFG0 REG32(0x01c20824)
    #define PB_DAT REG32(0x01c20834)
    int main(void) {
      PB_CFG0 = 1;
      puts("start");
      for (uint32_t turn = 0; turn < ${accesses / 2}; turn++) PB_DAT = (PB_DAT & 2) | (turn >> 8 & 1);
      puts("end");
      return 0;
    }`);

async function succeed(machine) {
  if ((await machine.waitForExit(PATIENCE)) !== 0) throw new ScriptError(machine.stderr);
  return machine;
}

/** Up to the exit, since the file is not complete before that. */
function perAccess(start) {
  const accesses = 4 * MILLION;
  return {
    unit: "ns/access",
    only: "gr8",
    async measure() {
      const machine = await start(firmware(accesses));
      await machine.waitFor("start");
      const began = machine.ageMs;
      await succeed(machine);
      return { value: ((machine.ageMs - began) * MILLION) / accesses, peakMegabytes: machine.peakMegabytes() };
    },
  };
}

const running = (args) => perAccess((elf) => startGr8("run", elf, "--semihosting", ...args()));

const underGdb = (...commands) =>
  perAccess(async (elf) => {
    const machine = startGr8("serve", elf, "--semihosting", "--gdb", "0");
    const gdb = await attachGdb(machine, elf);
    for (const command of commands) await gdb.command(command);
    gdb.send("continue\n");
    return machine;
  });

const linuxBoot = (args) => ({
  unit: "ms",
  only: "gr8",
  async measure() {
    const { kernel, dtbs } = guests.linux();
    const files = ["--kernel", kernel, "--dtb", dtbs["chip-pro"], "--initrd", guests.busybox().initrd];
    const until = ["--append", "console=ttyS0,115200", "--until", SHELL_PROMPT];
    const machine = await succeed(startGr8("run", ...files, ...until, ...args()));
    return { value: machine.ageMs, peakMegabytes: machine.peakMegabytes() };
  },
});

export const trace = {
  title: "Tracing; 2000 ns an access is 500,000 accesses a second",
  workloads: {
    untraced: running(() => []),
    "to-file": running(() => ["--trace", scratch("rate.jsonl")]),
    "to-gzip": running(() => ["--trace", scratch("rate.jsonl.gz")]),
    "gdb-never-traced": underGdb(),
    "gdb-switched-off": underGdb("monitor trace on", "monitor trace off"),
    "boot-untraced": linuxBoot(() => []),
    "boot-traced": linuxBoot(() => ["--trace", scratch("boot.jsonl")]),
  },
};

const recorded = new Set();

async function traceOf(records) {
  const path = scratch(`${records}.jsonl.gz`);
  if (!recorded.has(path)) await succeed(startGr8("run", firmware(records), "--semihosting", "--trace", path));
  recorded.add(path);
  return path;
}

const ANALYSES = {
  // The readable form of ten million records is too much to collect here, so all are read and few are printed.
  show: (file) => ["show", file, "--filter", "pin"],
  stats: (file) => ["stats", file],
  diff: (file) => ["diff", file, file],
  ...Object.fromEntries(
    ["html", "perfetto", "vcd", "csv"].map((format) => [
      format,
      (file) => ["export", file, "--format", format, "-o", "/dev/null"],
    ]),
  ),
};

function analysis(args, records) {
  return {
    unit: "ms",
    only: "gr8",
    async measure() {
      const command = await succeed(startGr8Command("trace", ...args(await traceOf(records))));
      return { value: command.ageMs, peakMegabytes: command.peakMegabytes() };
    },
  };
}

export const traceMemory = {
  title: "Analysing one and ten million records",
  runs: 1,
  workloads: Object.fromEntries(
    Object.entries(ANALYSES).flatMap(([name, args]) =>
      [1, 10].map((millions) => [`${name}-${millions}m`, analysis(args, millions * MILLION)]),
    ),
  ),
};
