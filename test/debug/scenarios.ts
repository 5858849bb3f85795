// One server and one GDB for a whole test file, put back to the start of firmware/scenarios.c for each test.
import { readFileSync } from "node:fs";
import { beforeAll } from "vitest";
import { compileFirmware } from "../support/firmware.ts";
import { debugGr8 } from "../support/gdb.ts";

const source = (name) => readFileSync(new URL(`firmware/${name}`, import.meta.url), "utf8");

export const SCENARIOS_ELF = compileFirmware(source("scenarios.c"), {
  memory: "dram",
  optimize: "0",
  files: { "exact.S": source("exact.S") },
});

/** The `break` argument for the line of scenarios.c that holds some text. */
export function lineOf(text) {
  return `main.c:${source("scenarios.c").split(text)[0].split("\n").length}`;
}

/** Runs several commands and gives the output of the last. */
export async function commands(gdb, ...lines) {
  let output;
  for (const line of lines) output = await gdb.command(line);
  return output;
}

/** Returns a function that stops at `main`, with a scenario about to run and a breakpoint on `done`. */
export function shareDebugger() {
  let shared;
  beforeAll(async () => {
    shared = await debugGr8([SCENARIOS_ELF], { elf: SCENARIOS_ELF });
  });
  return async (scenario = "0") => {
    const { gr8, gdb } = shared;
    await commands(gdb, "delete", "monitor reset", "disconnect");
    await gdb.connect(`127.0.0.1:${await gr8.gdbPort()}`);
    await commands(gdb, "tbreak main", "continue", `set var scenario = ${scenario}`, "break done");
    return shared;
  };
}
