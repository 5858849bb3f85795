// The search for kallsyms tables, on every arrangement of them and on damaged ones.

import fc from "fast-check";
import { expect, test } from "vitest";
import { findKallsyms } from "../../src/linux/kallsyms.ts";
import { fuzzing } from "../support/fuzzing.ts";
import { buildTables, LAYOUTS, someSymbols, words } from "./tables.ts";

test.each(Object.entries(LAYOUTS))("the tables of Linux %s are read whole, whatever their padding", (_, layout) => {
  for (const count of [257, 510, 511, 512, 513, 1500]) {
    for (const base of [0xc0008000, 0x80008000, 0x40008000]) {
      const symbols = someSymbols(count, base);
      expect(findKallsyms([buildTables(symbols, layout)])?.symbols).toEqual(symbols);
    }
  }
});

test("damaged or cut tables give nothing, or symbols that are in order and printable", () => {
  const samples = Object.values(LAYOUTS).map((layout) => buildTables(someSymbols(600), layout));
  const damage = fc.array(fc.tuple(fc.nat(), fc.nat(255), fc.integer({ min: 1, max: 8 })), { maxLength: 4 });
  const outcomes = new Set();
  fc.assert(
    fc.property(fc.constantFrom(...samples), damage, fc.nat(200), fc.nat(), (sample, changes, start, cut) => {
      const bytes = Buffer.from(sample);
      for (const [at, value, length] of changes)
        bytes
          .subarray(at % bytes.length)
          .subarray(0, length)
          .fill(value);
      const symbols = findKallsyms([cut % 4 ? bytes : bytes.subarray(start * 16, cut % bytes.length)])?.symbols;
      outcomes.add(symbols?.length);
      const isSound = ({ name, address }, n) => /^[!-~]+$/.test(name) && address >= (symbols[n - 1]?.address ?? 0);
      return symbols?.every(isSound) ?? true;
    }),
    fuzzing(1500),
  );
  expect(outcomes).toEqual(new Set([undefined, 600]));
});

test("memory that is full of near misses is given up on", () => {
  const tokens = buildTables(someSymbols(300), { order: "tokens index", alignment: 4 });
  const falseMarkers = words(Array.from({ length: 2 ** 19 }, (_, n) => (n % 4) * 600));
  for (const bytes of [Buffer.alloc(2 ** 22, tokens), Buffer.concat([falseMarkers, tokens])]) {
    expect(findKallsyms(Array(100).fill(bytes))).toBeUndefined();
  }
});
