// The server as real GDB finds it, over TCP.

import { setTimeout as sleep } from "node:timers/promises";
import { ScriptError } from "../../lib/tools.js";
import { attachGdb } from "../emulators.js";
import { portableFirmware } from "../workloads.js";

const STEPS = 2000;
const INTERRUPTS = 10;
const RUN_BEFORE_INTERRUPT_MS = 200;
const SHORTEST_TIMING_MS = 1000;

const HOT_LOOP = `
volatile uint32_t passes;
__attribute__((noipa)) void pass(void) { passes++; }
int main(void) { for (;;) pass(); }`;

// Every byte value, since the protocol escapes some.
const BYTE_VALUES = Array.from({ length: 256 }, (_, byte) => `\\${byte.toString(8)}`).join("");
const SIXTEEN_MEBIBYTES = `function main\nb .\n.data\n.rept 65536\n.ascii "${BYTE_VALUES}"\n.endr\npayload_end:`;

async function debugHotLoop(emulator) {
  const elf = portableFirmware(HOT_LOOP);
  const gdb = await attachGdb(emulator.serve(elf), elf);
  await gdb.command("tbreak *pass");
  await gdb.command("continue");
  return gdb;
}

async function time(action) {
  const start = performance.now();
  await action();
  return performance.now() - start;
}

async function stepi(emulator) {
  const gdb = await debugHotLoop(emulator);
  const elapsed = await time(() => gdb.command(`stepi ${STEPS}`));
  return { value: (elapsed * 1000) / STEPS, answer: [await gdb.evaluate("$pc"), await gdb.evaluate("passes")].join() };
}

async function load(emulator) {
  const payload = portableFirmware(SIXTEEN_MEBIBYTES, { language: "assembly" });
  const gdb = await attachGdb(emulator.serve(portableFirmware(HOT_LOOP)), payload);
  const value = await time(() => gdb.command("load"));
  return { value, answer: await gdb.evaluate("((unsigned *)&payload_end)[-1]") };
}

/** The emulators differ by orders of magnitude, so the count of passes grows until it takes long enough to time. */
async function conditionalBreakpoint(emulator) {
  const gdb = await debugHotLoop(emulator);
  for (let count = 256; ; count *= 4) {
    const goal = (await gdb.evaluate("passes")) + count;
    await gdb.command(`tbreak *pass if passes == ${goal}`);
    const elapsed = await time(() => gdb.command("continue"));
    if ((await gdb.evaluate("passes")) !== goal) throw new ScriptError("the conditional breakpoint stopped wrongly");
    if (elapsed >= SHORTEST_TIMING_MS) return { value: (elapsed * 1000) / count };
  }
}

async function slowestInterrupt(emulator) {
  const gdb = await debugHotLoop(emulator);
  let value = 0;
  for (let round = 0; round < INTERRUPTS; round++) {
    await gdb.resume();
    await sleep(RUN_BEFORE_INTERRUPT_MS);
    value = Math.max(value, await time(() => gdb.interrupt()));
  }
  return { value };
}

export const gdb = {
  title: "With GDB as the client",
  workloads: {
    stepi: { unit: "µs a step", measure: stepi },
    "load-16m": { unit: "ms", measure: load },
    condition: { unit: "µs a pass", measure: conditionalBreakpoint },
    "ctrl-c": { unit: `ms, worst of ${INTERRUPTS}`, measure: slowestInterrupt },
  },
};
