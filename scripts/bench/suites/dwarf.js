// What the first source lines cost, from the vmlinux in Debian's debug package. That is fetched to a temporary folder.
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { unpackPackages } from "../../guests/apt.js";
import { guests } from "../../guests/catalog.js";
import { run, ScriptError } from "../../lib/tools.js";
import { atShell, attachGdb, gr8LinuxArguments, startGr8 } from "../emulators.js";
import { scratch } from "../scratch.js";

/** Written to a process's clear_refs, it starts the measure of its peak memory afresh. */
const RESET_PEAK = "5";

function vmlinux(compression) {
  const { version } = guests.linux();
  const folder = scratch("debug-package");
  if (!existsSync(folder)) {
    mkdirSync(folder);
    unpackPackages([`linux-image-${version}-dbg`], folder);
  }
  const plain = join(folder, `usr/lib/debug/boot/vmlinux-${version}`);
  if (!compression) return plain;
  const packed = `${plain}.${compression}`;
  if (!existsSync(packed)) run("arm-none-eabi-objcopy", [`--compress-debug-sections=${compression}`, plain, packed]);
  return packed;
}

/** The processor time of the first `monitor bt` at the shell's prompt, and how far it raises resident memory. */
function firstBacktrace(compression) {
  return {
    unit: "ms",
    async measure() {
      const symbols = vmlinux(compression);
      const gr8 = startGr8("run", "--gdb", "0", "--symbols", symbols, ...gr8LinuxArguments(guests.busybox().initrd));
      const gdb = await attachGdb(await atShell(gr8));
      writeFileSync(`/proc/${gr8.child.pid}/clear_refs`, RESET_PEAK);
      const [time, memory] = [gr8.processorMs, gr8.peakMegabytes()];
      const listing = await gdb.command("monitor bt");
      if (!/ at \S+\.c:\d+/.test(listing)) throw new ScriptError(`the backtrace has no lines:\n${listing}`);
      return { value: gr8.processorMs - time, peakMegabytes: gr8.peakMegabytes() - memory };
    },
  };
}

export const dwarf = {
  title: "The first backtrace with lines from a full vmlinux: processor time, and the memory that it adds",
  only: "gr8",
  runs: 1,
  workloads: {
    "dwarf-plain": firstBacktrace(),
    "dwarf-zlib": firstBacktrace("zlib"),
    "dwarf-zstd": firstBacktrace("zstd"),
  },
};
