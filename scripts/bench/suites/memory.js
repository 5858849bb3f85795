// Whether memory stays flat. Each workload does a warming round first, and gives the resident size after it and after
// the whole, since the first round compiles code and sizes the heap.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { compileFirmware } from "../../guests/compile.js";
import { connectAndDrop, stopReading } from "../../lib/abuse.js";
import { Session } from "../../lib/session.js";
import { projectRoot } from "../../lib/tools.js";
import { startGr8, startGr8Command, stopLater } from "../emulators.js";

const STALL_MS = 10_000;
const MACHINES = `
  import { createMachine } from "gr8-gdbserver";
  for (const count of [10, 100]) {
    for (let made = 0; made < count; made++) {
      const machine = await createMachine({ image: "examples/demo/demo.elf" });
      machine.writeMemory(0x40000000, new Uint8Array(2 ** 24).fill(1));
      await machine.runUntilText("tick 5");
      await machine.close();
    }
    for (let round = 0; round < 3; round++) await new Promise((resolve) => setTimeout(resolve, 100, gc()));
    console.log(process.memoryUsage.rss());
  }`;

function residentBytes({ child }) {
  return 1024 * Number(/VmRSS:\s*(\d+)/.exec(readFileSync(join("/proc", `${child.pid}`, "status"), "utf8"))[1]);
}

const growth = (before, after) => ({ value: after / before, peakMegabytes: Math.max(before, after) / 1e6 });
const workload = (measure) => ({ unit: "after/before", only: "gr8", measure });

async function growthDuring(gr8, action) {
  const before = residentBytes(gr8);
  await action();
  return growth(before, residentBytes(gr8));
}

export const memory = {
  title: "Resident memory under long or rude use",
  runs: 1,
  workloads: {
    "dropped-clients": workload(async () => {
      const gr8 = startGr8Command("serve", "--gdb", "0");
      const port = await gr8.gdbPort();
      await connectAndDrop(port, 1000);
      return growthDuring(gr8, () => connectAndDrop(port, 5000));
    }),
    "stalled-client": workload(async () => {
      const gr8 = startGr8("serve", "--gdb", "0");
      const socket = await stopReading(await gr8.gdbPort());
      await sleep(STALL_MS / 2);
      return growthDuring(gr8, () => sleep(STALL_MS)).finally(() => socket.destroy());
    }),
    "stalled-stdout": workload(async () => {
      const gr8 = startGr8("run", compileFirmware("int main(void) { for (;;) REG32(0x01c28400) = 'x'; }"));
      await gr8.waitFor("x");
      gr8.child.stdout.pause();
      await sleep(STALL_MS / 2);
      return growthDuring(gr8, () => sleep(STALL_MS)).finally(() => gr8.child.stdout.resume());
    }),
    "guest-hour": workload(async () => {
      const gr8 = startGr8("run");
      await gr8.waitFor("tick 36000:");
      return growthDuring(gr8, () => gr8.waitFor("tick 72000:"));
    }),
    "closed-machines": workload(async () => {
      const args = ["--expose-gc", "--input-type=module", "--eval", MACHINES];
      const [, before, after] = await stopLater(new Session(process.execPath, args, { cwd: projectRoot })).waitFor(
        /(\d+)\n(\d+)\n/,
      );
      return growth(Number(before), Number(after));
    }),
  },
};
