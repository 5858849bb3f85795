// Symbol tables, and the text files that they are read from.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { loadSymbolFile } from "../../src/debug/symbols/files.ts";
import { parseSystemMap } from "../../src/debug/symbols/system-map.ts";
import { SymbolTable } from "../../src/debug/symbols/table.ts";
import { decodeText } from "../../src/host/text.ts";
import { temporaryFolder } from "../support/cleanup.ts";

const MAP = "c0008000 T stext\n00000020 A SIZE\n         U missing\nc0008041 t café\nc0008050 t $d\n";
const utf16 = (text) => Buffer.from(text, "utf16le");

test.each([
  ["UTF-8", Buffer.from(MAP)],
  ["UTF-8 with a mark and CRLF", Buffer.from(`\ufeff${MAP.replaceAll("\n", "\r\n")}`)],
  ["lone CRs", Buffer.from(MAP.replaceAll("\n", "\r"))],
  ["Latin-1", Buffer.from(MAP, "latin1")],
  ["UTF-16LE", utf16(`\ufeff${MAP}`)],
  ["UTF-16BE", utf16(`\ufeff${MAP}`).swap16()],
  ["UTF-16LE with no mark", utf16(MAP)],
  ["UTF-16BE with no mark", utf16(MAP).swap16()],
])("a System.map in %s gives its addresses", (_, bytes) => {
  expect(parseSystemMap(decodeText(bytes))).toEqual([
    { name: "stext", address: 0xc0008000 },
    { name: "café", address: 0xc0008040 },
  ]);
});

test("a symbol file is told by its content, and one with no symbols is an error that names it", () => {
  const [table, path] = [new SymbolTable(), join(temporaryFolder(), "symbols")];
  writeFileSync(path, utf16(MAP));
  loadSymbolFile(table, path);
  loadSymbolFile(table, "examples/demo/demo.elf");
  expect([table.describe(0xc0008004), table.describe(table.addressOf("main") + 2)]).toEqual(["stext+0x4", "main+0x2"]);
  writeFileSync(path, "The real System.map is in the debug package\n");
  expect(() => loadSymbolFile(table, path)).toThrow(`${path}: neither an ELF file nor a System.map`);
});

function program() {
  const table = new SymbolTable();
  const main = { name: "main", address: 0x4a000100, size: 0x20 };
  table.add([main, { name: "label", address: main.address }, { name: "_start", address: 0x4a000000 }], "program");
  table.add([{ name: "early", address: 0x60, size: 8 }], "loader");
  return table;
}

test("a symbol covers its size, or with none the way to the next", () => {
  const names = [0x5f, 0x64, 0x4a0000fc, 0x4a000100, 0x4a000120].map((address) => program().describe(address));
  expect(names).toEqual([undefined, "early+0x4", "_start+0xfc", "main", undefined]);
});

test("only the file that moved follows a relocation", () => {
  const table = program();
  expect(table.relocate(0x4a000000, 0x5000000)).toEqual(["program"]);
  expect([table.describe(0x4f000104), table.describe(0x4a000104)]).toEqual(["main+0x4", "main+0x4"]);
  expect([table.addressOf("main"), table.addressOf("early")]).toEqual([0x4f000100, 0x60]);
  table.forgetRelocations();
  expect(table.describe(0x4f000104)).toBeUndefined();
});
