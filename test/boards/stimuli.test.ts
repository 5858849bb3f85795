// The monitor's view of the pins and its refusals. What each stimulus does is tested against Linux's drivers.
import { beforeAll, expect, test } from "vitest";
import { debugGr8 } from "../support/gdb.ts";

let gdb;
beforeAll(async () => {
  ({ gdb } = await debugGr8([]));
});

const rowsOf = async (filter) => (await gdb.command(`monitor pins ${filter}`)).split("\n").slice(1);

test("pins are listed by port, by name or by function", async () => {
  expect(await rowsOf("")).toHaveLength(93);
  expect(await rowsOf("pf")).toHaveLength(6);
  expect(await rowsOf("PB1")).toEqual([expect.stringMatching(/^PB1 +INPUT +low +none +open$/)]);
  expect(await rowsOf("jtag")).toHaveLength(4);
});

test("the guest reads a pin that was set", async () => {
  await gdb.command("monitor pin pe4 1");
  expect(await gdb.evaluate("*(unsigned *)0x01c208a0")).toBe(0x10);
});

test.each([
  ["pins PB19", 'There is no pin "PB19"; did you mean'],
  ["pin PB3 maybe", 'not "maybe"'],
  ["key menu", 'The chip-pro board has no key "menu"; it has power'],
  ["key power soon", 'Expected "down", "up" or milliseconds, not "soon"'],
  ["touch 5000 1", "X must be a whole number from 0 to 4095"],
  ["touch 1", "Expected Y next"],
  ["ir sony 1 2", "Expected nec, rc5 or raw"],
  ["ir rc5 32 1", "The address must be a whole number from 0 to 31"],
  ["ir raw", "The number of durations must be"],
  ["adc x3 100", "The analogue inputs are lradc0"],
  ["temperature -300", "from -100 to 200, not -300"],
  ["modem 4", "The UART must be a whole number from 0 to 3"],
  ["modem uart1 rts=on", "Expected one of cts, dsr, dcd, ri"],
])("monitor %s is refused with the reason", async (command, reason) => {
  expect(await gdb.command(`monitor ${command}`)).toContain(reason);
});
