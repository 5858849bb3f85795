// The demo as a first-time user meets it.
import { expect, test } from "vitest";
import { debugGr8 } from "../support/gdb.ts";

test("GDB follows the demo into its interrupt handler, and changes how fast it blinks", async () => {
  const { gr8, gdb } = await debugGr8([], { elf: "examples/demo/demo.elf" });
  await gdb.command("tbreak on_tick");
  await gdb.command("continue");
  expect(await gdb.command("backtrace")).toMatch(/on_tick .*\n.* handle_irq .*\n.* irq_entry .*$/);
  expect(await gdb.command("print led")).toMatch(/"status LED", ticks_per_change = 5, blinks = 1, lit = true/);
  await gdb.command("set var led.ticks_per_change = 1");
  await gdb.resume();
  await gr8.waitFor("tick 5: status LED off\ntick 6: status LED on\ntick 7: status LED off\n");
  expect(await gdb.interrupt()).toContain("SIGINT");
  expect(gr8.stderr).not.toContain("warning");
});
