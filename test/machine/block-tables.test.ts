// The tables that name blocks agree with the memory map.
import { expect, test } from "vitest";
import { PLACEMENTS } from "../../src/chip/blocks.ts";
import { lastTable } from "../support/reports.ts";

/** The blocks in a row's first cell: "UART0 to UART3" is UART, and "EHCI, OHCI" is both. */
const blocksIn = (cell) => cell.replace(/\d to \w+|, with .*/, "").split(", ");

test("the manual lists the blocks of the memory map, each at its declared level", () => {
  const listed = lastTable("peripherals.md")
    .filter(([cell]) => !cell.endsWith("(off chip)"))
    .flatMap(([cell, level]) => blocksIn(cell).map((name) => `${name}: ${level}`));
  const declared = new Set(PLACEMENTS.map(({ name, block }) => `${name.replace(/\d$/, "")}: ${block.level}`));
  expect(listed.sort()).toEqual([...declared].sort());
});
