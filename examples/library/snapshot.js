// Boots once, and starts each case from there. Run it with node.
import assert from "node:assert/strict";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";
import { createMachine } from "gr8-gdbserver";
import { image } from "./demo.js";

const folder = mkdtempSync(join(tmpdir(), "gr8-example-"));
const booted = join(folder, "booted.snapshot");
const machine = await createMachine({ image });
after(async () => {
  await machine.close();
  rmSync(folder, { recursive: true });
});
await machine.runUntilSymbol("toggle");
await machine.saveSnapshot(booted);

for (const ticks of [1, 20]) {
  test(`the LED can change every ${ticks} ticks`, async () => {
    await machine.restoreSnapshot(booted);
    // led.ticks_per_change follows a pointer in its struct.
    machine.writeWord(machine.addressOf("led") + 4, ticks);
    const [line] = await machine.runUntilLine(/.* off$/);
    assert.equal(line, `tick ${ticks}: status LED off`);
  });
}
