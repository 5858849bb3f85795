// Run with --expose-gc. Uses and closes machines, keeps every handle, and prints how many of their memories were freed.
import { setTimeout as sleep } from "node:timers/promises";
import { createMachine } from "gr8-gdbserver";

const COUNT = 3;
let freed = 0;
const registry = new FinalizationRegistry(() => freed++);
const { Memory } = WebAssembly;
WebAssembly.Memory = class extends Memory {
  constructor(options) {
    super(options);
    registry.register(this);
  }
};

const kept = [];
for (let made = 0; made < COUNT; made++) {
  const machine = await createMachine({ image: process.argv[2] });
  kept.push(
    machine,
    machine.onMmio("", () => {}),
  );
  kept.push(machine.attachSpi({ bus: 1, chipSelect: 0 }, { exchange: () => 0 }));
  await machine.runUntilSymbol("on_tick");
  kept.push(await machine.serveGdb());
  await machine.close();
}
for (let round = 0; round < 50 && freed < COUNT; round++) {
  gc();
  await sleep(20);
}
console.log(`${freed} of ${COUNT} freed, with ${kept.length} handles kept`);
