// Debian's kernel and BusyBox. Each run is one boot, followed by the chosen workloads in turn.
import { setTimeout as sleep } from "node:timers/promises";
import { initramfs } from "../../guests/initramfs.js";
import { ScriptError } from "../../lib/tools.js";
import { atShell } from "../emulators.js";
import { linuxWorkload } from "../workloads.js";

const SCRIPTS = {
  "make-32m": "for i in $(seq 40); do cat /bin/busybox; done | head -c 33554432 >/tmp/32m",
  "make-lines": "awk 'BEGIN { x = 1; while (n++ < 12000) print x = x * 16807 % 2147483647 }' >/tmp/lines",
  execs: "n=0; for i in $(seq $1); do /bin/true && n=$((n + 1)); done; echo $n",
  // Debian's BusyBox has no sin or sqrt, so this integrates a damped spring.
  floats: `awk 'BEGIN { for (x = 1; n++ < 100000; x += v / 1000) v -= (x * x * x + v / 97) / 1000; print x, v }'`,
};

export function workloadInitrd() {
  const scripts = Object.entries(SCRIPTS).map(([name, text]) => [`/bin/${name}`, `#!/bin/sh\n${text}\n`]);
  return initramfs({ files: { ...Object.fromEntries(scripts), "/bin/neon": linuxWorkload("neon") } });
}

/** Two emulators that failed alike would otherwise agree. */
async function succeed(machine, line) {
  const output = await machine.command(`set -o pipefail; ${line}; echo status $?`);
  if (!output.endsWith("status 0")) throw new ScriptError(`${line} failed in the guest: ${output}`);
  return output;
}

export function command(line, { prepare } = {}) {
  return {
    unit: "ms",
    async measure({ machine }) {
      if (prepare) await succeed(machine, prepare);
      const start = machine.ageMs;
      const answer = await succeed(machine, line);
      return { value: machine.ageMs - start, answer, peakMegabytes: machine.peakMegabytes() };
    },
  };
}

export async function timeBoot(machine, beganMs = 0) {
  await atShell(machine);
  return { machine, bootMs: machine.ageMs - beganMs };
}

const setUp = (emulator) => timeBoot(emulator.startLinux(workloadInitrd()));

export const linux = {
  title: "Linux; the boot is from process start to the shell's prompt",
  mean: true,
  setUp,
  workloads: {
    boot: { unit: "ms", measure: ({ machine, bootMs }) => ({ value: bootMs, peakMegabytes: machine.peakMegabytes() }) },
    sha256sum: command("sha256sum /tmp/32m", { prepare: "make-32m" }),
    bzip2: command("bzip2 -c /bin/busybox | md5sum"),
    sort: command("sort /tmp/lines | md5sum", { prepare: "make-lines" }),
    exec: command("execs 200"),
    awk: command("floats"),
    neon: command("neon"),
  },
};

function peakAfter(line) {
  return {
    unit: "MB",
    measure: async ({ machine }) => ({ answer: await succeed(machine, line), value: machine.peakMegabytes() }),
  };
}

export const linuxMemory = {
  title: "Peak resident memory under Linux, in one run",
  runs: 1,
  setUp,
  workloads: {
    "at-shell": peakAfter("true"),
    "after-200-execs": peakAfter("execs 200"),
    "after-2000-more": peakAfter("execs 2000"),
  },
};

const IDLE_MS = 15_000;

export const linuxIdle = {
  title: "Share of one host core that an idle shell takes at real speed",
  runs: 1,
  workloads: {
    "idle-shell": {
      unit: "%",
      only: "gr8",
      async measure(emulator) {
        const machine = await atShell(emulator.startLinux(initramfs(), "--speed", "real"));
        // The boot leaves work for the compiler's threads.
        await sleep(IDLE_MS);
        const before = machine.processorMs;
        await sleep(IDLE_MS);
        return { value: ((machine.processorMs - before) / IDLE_MS) * 100, peakMegabytes: machine.peakMegabytes() };
      },
    },
  },
};
