// Tests firmware by its console, its variables and its register accesses. Run it with node.
import assert from "node:assert/strict";
import { test } from "node:test";
import { createMachine } from "gr8-gdbserver";
import { image } from "./demo.js";

test("it greets, and then blinks every five ticks", async (t) => {
  const machine = await createMachine({ image });
  t.after(() => machine.close());

  await machine.runUntilText("Hello from the GR8\n", { withinMs: 50 });
  const [, tick] = await machine.runUntilLine(/^tick (\d+): status LED off$/);
  assert.equal(tick, "5");
  assert.equal(machine.readWord("ticks"), 5);
});

test("it sets up the UART and the timer, and misuses nothing", async (t) => {
  /** @type {string[]} */
  const warnings = [];
  const machine = await createMachine({
    image,
    onLog: ({ level, message }) => level !== "info" && warnings.push(message),
  });
  t.after(() => machine.close());

  /** @type {number[]} */
  const divisors = [];
  machine.onMmio("uart1.dll,write", ({ value }) => divisors.push(value));
  await machine.runUntilSymbol("timer_start");
  assert.deepEqual(divisors, [13]);
  assert.equal(machine.readRegister("uart1.lcr.dlab"), 0);
  assert.equal(machine.readRegister("r0"), 100, "the period, in milliseconds");
  assert.deepEqual(warnings, []);
});
