// A filter finds a function by any of its spellings, in a trace that holds it mangled or not.
import { expect, test } from "vitest";
import { parseFilter } from "../../src/trace/filter.ts";

test.each(["_ZN4uart4sendEc", "uart::send", "uart::*"])("function=%s finds uart::send(char)", (name) => {
  const matches = (symbol) => parseFilter(`function=${name}`)({ op: "write", address: 0, size: 4, symbol });
  expect(["uart::send(char)+0x4", "_ZN4uart4sendEc+0x4", "main+0x4"].map(matches)).toEqual([true, true, false]);
});
