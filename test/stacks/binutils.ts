// Compares the lines that we read with those of addr2line.
import { basename } from "node:path";
import { expect } from "vitest";
import { Dwarf } from "../../src/debug/dwarf/dwarf.ts";
import { runTool } from "../support/guests.ts";

/** At up to `count` addresses, spread over a section. Where DWARF names no function, addr2line gives a symbol. */
export function compareWithBinutils(path, count, section = ".text") {
  const dwarf = Dwarf.open(path);
  const text = dwarf.file.sections.find(({ name }) => name === section);
  const step = Math.ceil(text.size / count / 2) * 2;
  const offsets = Array.from({ length: Math.floor(text.size / step) }, (_, index) => index * step);
  const words = offsets.map((offset) => offset.toString(16));
  const [, ...answers] = runTool("arm-none-eabi-addr2line", ["-afij", section, "-e", path, ...words]).split(/^0x.*\n/m);
  let found = 0;
  for (const [index, offset] of offsets.entries()) {
    const ours = dwarf.linesAt(text.address + offset);
    const theirs = Array.from(answers[index].matchAll(/^(.*)\n(.*):([1-9]\d*)/gm), ([, name, file, line], depth) => ({
      function: ours[depth]?.function && name.replace(/\..*/, ""),
      file: basename(file),
      line: Number(line),
    }));
    expect(
      ours.map((one) => ({ ...one, file: basename(one.file) })),
      `${section}+0x${words[index]}`,
    ).toEqual(theirs);
    found += Number(ours.length > 0);
  }
  expect(found).toBeGreaterThan(offsets.length / 2);
}
