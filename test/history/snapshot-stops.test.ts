// A snapshot that was saved at one of the server's own stops goes on from there.
import { join } from "node:path";
import { expect, test } from "vitest";
import { temporaryFolder } from "../support/cli.ts";
import { compileFirmware } from "../support/firmware.ts";
import { debugGr8 } from "../support/gdb.ts";

const elf = compileFirmware(`
  volatile unsigned round;
  __attribute__((noipa)) void panic(const char *format) {}
  int main(void) { for (;; round++) { panic("again"); REG32(0x01c20c14) = round; } }`);

async function rounds(gdb, ...commands) {
  for (const command of commands) await gdb.command(command);
  return gdb.evaluate("round");
}

test.each([
  ["catch panic", ["continue", "continue"]],
  ["catch panic", ["continue", "continue", "continue", "reverse-continue"]],
  ["watch 0x01c20c14", ["continue", "continue"]],
])("a snapshot saved at monitor %s, after %j, stops next in the round after", async (stop, moves) => {
  const path = join(temporaryFolder(), "snapshot");
  const { gdb } = await debugGr8([elf], { elf });
  expect(await rounds(gdb, `monitor ${stop}`, ...moves, `monitor snapshot save ${path}`)).toBe(1);
  expect(await rounds(gdb, "continue", `monitor snapshot load ${path}`, "maint flush register-cache", "continue")).toBe(
    2,
  );
  const restored = await debugGr8([elf, "--restore", path], { elf });
  expect(await rounds(restored.gdb, `monitor ${stop}`, "continue")).toBe(2);
});

test("a snapshot saved just before a watched access, but not stopped by it, still stops there", async () => {
  const path = join(temporaryFolder(), "snapshot");
  const { gdb } = await debugGr8([elf], { elf });
  const toAccess = ["monitor watch 0x01c20c14", "continue", "break *$pc", "monitor unwatch all", "continue"];
  expect(await rounds(gdb, ...toAccess, `monitor snapshot save ${path}`)).toBe(1);
  const restored = await debugGr8([elf, "--restore", path], { elf });
  expect(await rounds(restored.gdb, "monitor watch 0x01c20c14", "continue")).toBe(1);
});
