// The DWARF reader, against binutils, in each version and packing, and on damaged files.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Dwarf } from "../../src/debug/dwarf/dwarf.ts";
import { Random } from "../cpu/differential/random.ts";
import { temporaryFolder } from "../support/cleanup.ts";
import { compileFirmware, symbolsOf } from "../support/firmware.ts";
import { FUZZ_TIMEOUT, seeds } from "../support/fuzzing.ts";
import { guests, runTool } from "../support/guests.ts";
import { compareWithBinutils } from "./binutils.ts";
import { build, SOURCE } from "./program.ts";

function converted(elf, flag) {
  const path = join(temporaryFolder(), "copy.elf");
  runTool("arm-none-eabi-objcopy", [flag, elf, path]);
  return path;
}

function objectFile() {
  const [source, object] = ["main.c", "main.o"].map((name, _, __, folder = temporaryFolder()) => join(folder, name));
  writeFileSync(source, `#include <stdint.h>\n#define REG32(a) (*(volatile int *)(a))\nint putchar(int);\n${SOURCE}`);
  runTool("arm-none-eabi-gcc", ["-c", "-g", "-gz", "-O2", "-DACTION=writel(1, 8)", source, "-o", object]);
  return object;
}

test.each([
  ["version 2", () => build({ flags: ["-gdwarf-2", "-gstrict-dwarf"], optimize: "0" })],
  ["version 3", () => build({ flags: ["-gdwarf-3"] })],
  ["version 4", () => build({ flags: ["-gdwarf-4"], thumb: true })],
  ["version 5", () => build({ flags: ["-gdwarf-5"] })],
  ["link-time optimisation", () => build({ flags: ["-flto", "-Wl,-u,main,-u,memset,-u,exit"] })],
  ["zlib", () => converted(build(), "--compress-debug-sections=zlib")],
  ["zstd", () => converted(build(), "--compress-debug-sections=zstd")],
  // Binutils misses some of version 5's sections under these names.
  [".zdebug", () => converted(build({ flags: ["-gdwarf-4"], thumb: true }), "--compress-debug-sections=zlib-gnu")],
  ["an object file", objectFile],
  ["U-Boot's SPL", () => guests.chipProUBoot().splElf],
])("lines and inlined callers are those of addr2line: %s", (_, make) => compareWithBinutils(make(), 400));

test("units are found without .debug_aranges", () => {
  const [whole, without] = [build(), converted(build(), "--remove-section=.debug_aranges")].map(Dwarf.open);
  const { leaf } = symbolsOf(build());
  expect(whole.linesAt(leaf)).not.toEqual([]);
  expect(without.linesAt(leaf)).toEqual(whole.linesAt(leaf));
});

test("a function that the linker discarded does not claim the code at address 0", () => {
  const unused = `void unused(volatile int *p) {\n${"*p += 1;\n".repeat(200)}}`;
  const flags = ["-ffunction-sections", "-Wl,--gc-sections"];
  const elf = compileFirmware(`${unused}\nint main(void) { return 0; }`, { flags });
  const [dwarf, { main, reset }] = [Dwarf.open(elf), symbolsOf(elf)];
  expect(main).toBeLessThan(200 * 12);
  expect(dwarf.linesAt(main)).toEqual([{ function: "main", file: "main.c", line: 203 }]);
  for (const address of [4, reset]) expect(dwarf.linesAt(address)).toMatchObject([{ file: "start.S" }]);
});

const STRUCTURES = `
struct only_declared *unknown;
typedef struct { char tag; int sp; } context;
struct task { char name[5]; union { short a; struct { char b; long long c; }; }; const context saved; int bits : 3; } task;
int main(void) { return 0; }`;

test.each([2, 4, 5])("a structure's members are found by name in version %i", (version) => {
  const dwarf = Dwarf.open(compileFirmware(STRUCTURES, { flags: [`-gdwarf-${version}`] }));
  const { size, members } = dwarf.structure("task");
  expect(size).toBe(40);
  const expected = { name: 0, a: 8, b: 8, c: 16, saved: 24, "saved.tag": 24, "saved.sp": 28, bits: 32 };
  expect(Object.fromEntries(members)).toEqual(expected);
  expect(dwarf.structure("only_declared")).toBeUndefined();
});

test("damaged DWARF throws nothing, and ends", { timeout: FUZZ_TIMEOUT }, () => {
  const packed = ["zlib", "zstd"].map((method) => converted(build(), `--compress-debug-sections=${method}`));
  const files = [build(), build({ flags: ["-gdwarf-4"], thumb: true }), objectFile(), ...packed];
  const path = join(temporaryFolder(), "damaged.elf");
  const counts = { answered: 0, silent: 0 };
  for (const seed of seeds(150)) {
    const random = new Random(seed);
    const original = random.pick(files);
    const [bytes, { sections }] = [readFileSync(original), Dwarf.open(original).file];
    const headers = { offset: bytes.readUInt32LE(32), size: sections.length * 40 };
    const { offset, size } = random.pick([headers, ...sections.filter(({ name }) => name.includes("debug"))]);
    for (let left = 1 + random.below(12); left > 0; left--) {
      const at = offset + random.below(size);
      bytes.fill(
        random.pick([0, 0x80, 0xff, random.below(256)]),
        at,
        Math.min(at + random.pick([1, 1, 4, 16]), bytes.length),
      );
    }
    writeFileSync(path, bytes);
    const [dwarf, text] = [Dwarf.open(path), sections.find(({ name }) => name === ".text")];
    for (let address = text.address; address < text.address + text.size; address += 28) {
      counts[dwarf?.linesAt(address).length ? "answered" : "silent"]++;
      dwarf?.ruleAt(address);
    }
    dwarf?.structure("frame");
  }
  expect(Math.min(counts.answered, counts.silent)).toBeGreaterThan(0);
});
