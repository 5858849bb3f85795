// Bare-metal programs from a few lines of C or assembly. scripts/guests/compile.js lists the options, and
// scripts/guests/runtime/runtime.h what a program may call.
import { compileFirmware } from "../../scripts/guests/compile.js";
import { qemuFirmwareArguments } from "../../scripts/lib/qemu.js";
import { run } from "../../scripts/lib/tools.js";
import { atFullSpeed, runGr8, startProgram } from "./cli.ts";

export { compileFirmware };

/** Compiles and runs a program until main returns. The Session holds its stdout and exitCode. */
export function runFirmware(source, { args = [], input, ...options } = {}) {
  return runGr8(["run", compileFirmware(source, options), "--semihosting", ...atFullSpeed(args)], { input });
}

/** The same on QEMU's Cortex-A8, from DRAM and with a semihosting console, since its UARTs differ. */
export async function runFirmwareOnQemu(source, { flags = [], ...options } = {}) {
  const elf = compileFirmware(source, { ...options, memory: "dram", flags: [...flags, "-DSEMIHOSTING_CONSOLE"] });
  const qemu = startProgram("qemu-system-arm", qemuFirmwareArguments(elf));
  await qemu.waitForExit();
  return qemu;
}

/** An ELF's addresses by symbol name, without the Thumb bit. */
export function symbolsOf(elf) {
  const lines = run("arm-none-eabi-nm", ["--defined-only", elf]).matchAll(/^(\w+) \w (\S+)$/gm);
  return Object.fromEntries([...lines].map(([, address, name]) => [name, Number.parseInt(address, 16)]));
}
