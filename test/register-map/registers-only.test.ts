// Blocks without a model still keep their reset values and access rules, as a guest sees them.
import { expect, test } from "vitest";
import { runFirmware } from "../support/firmware.ts";

/** Each is an address, what to write there in turn, and what must then be read. */
const CASES = [
  ["a reset value", 0x01c22c28, [], 0x0534814c],
  ["a byte and a halfword read as one word", 0x01c14000, [], 0x01000010],
  ["reserved bits", 0x01c09048, [0xffffffff], 0x1fff],
  ["read-only fields, and a flag whose cause remains", 0x01c22c08, [0xffffffff], 0x00808008],
  ["a self-clearing bit", 0x01e60870, [3], 2],
  ["write-1-to-set bits", 0x01c14410, [0x80000002, 0x40, 0], 0x80000042],
  ["a table's last entry", 0x01e657fc, [0x11223344], 0x11223344],
];

test("a guest finds each access rule kept", async () => {
  const steps = CASES.map(([name, address, writes, expected]) => {
    const register = `*(volatile unsigned *)${address}u`;
    return `${writes.map((value) => `${register} = ${value}u;`).join("")} if (${register} == ${expected}u) puts("${name}");`;
  });
  const { stdout } = await runFirmware(`#include "runtime.h"\nint main(void) { ${steps.join("\n")} return 0; }`);
  expect(stdout.trim().split(/\r?\n/)).toEqual(CASES.map(([name]) => name));
});
