// The demo's ELF is committed, so that running it needs no cross-compiler. It must stay true to its source.
import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { temporaryFolder } from "../support/cli.ts";
import { runTool } from "../support/guests.ts";

const SHIPPED = "examples/demo/demo.elf";

function describeElf(elf) {
  const image = join(temporaryFolder(), "image.bin");
  runTool("arm-none-eabi-objcopy", ["-O", "binary", elf, image]);
  return {
    compiler: runTool("arm-none-eabi-readelf", ["--string-dump=.comment", elf]),
    symbols: runTool("arm-none-eabi-nm", ["--extern-only", "--just-symbols", elf]),
    lines: runTool("arm-none-eabi-objdump", ["--dwarf=decodedline", elf]).replace(elf, ""),
    loadedBytes: readFileSync(image).toString("hex"),
  };
}

test("the shipped demo is what its source builds to", () => {
  const folder = temporaryFolder();
  cpSync("examples/demo", folder, { recursive: true });
  runTool("make", ["--always-make", "-C", folder]);
  const [shipped, built] = [SHIPPED, join(folder, "demo.elf")].map(describeElf);
  expect(built.symbols).toBe(shipped.symbols);
  // Another compiler chooses other instructions.
  if (built.compiler === shipped.compiler) expect(built).toEqual(shipped);
});

test("GDB finds the demo's source from the project's root, by relative paths alone", () => {
  expect(runTool("gdb-multiarch", ["-nx", "-batch", SHIPPED, "-ex", "list toggle"])).toContain("blinker->blinks++");
  expect(runTool("arm-none-eabi-strings", [SHIPPED])).not.toMatch(/^\/\w+\//m);
});
