// --gdb-observers lets further clients look without a monitor command from the first.
import { expect, test } from "vitest";
import { attachGdb, debugGr8 } from "../support/gdb.ts";

test("a second GDB reads a register, and cannot reset the machine", async () => {
  const { gr8 } = await debugGr8(["--gdb-observers", "1"]);
  const observer = await attachGdb(gr8);
  expect(await observer.evaluate("*(unsigned *)0x01c23804")).toBe(0x47523845);
  expect(await observer.command("monitor reset")).not.toContain("Reset, and");
});
