// Compiles the programs in workloads/.
import { readFileSync } from "node:fs";
import { compileFirmware, compileLinuxProgram } from "../guests/compile.js";

const read = (name) => readFileSync(new URL(`workloads/${name}`, import.meta.url), "utf8");

/** One ELF serves both emulators: it runs from DRAM, and its console is semihosting. */
export function portableFirmware(source, { flags = [], ...options } = {}) {
  const allFlags = ["-DSEMIHOSTING_CONSOLE", ...flags];
  return compileFirmware(source, { memory: "dram", optimize: "2", flags: allFlags, ...options });
}

export function bareMetalWorkload(name, { thumb = false, flags } = {}) {
  return portableFirmware(read(`${name}.c`), { thumb, flags, files: { "workload.h": read("workload.h") } });
}

export function linuxWorkload(name) {
  return readFileSync(compileLinuxProgram(read(`${name}.c`)));
}

/** Times a bare-metal workload that has been started. */
export async function timeWorkload(machine) {
  await machine.waitFor("start\n");
  const start = machine.ageMs;
  const [, answer] = await machine.waitFor(/result (\w+)\n/);
  return { value: machine.ageMs - start, answer, peakMegabytes: machine.peakMegabytes() };
}
