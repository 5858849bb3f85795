// Debian's kernel builds no driver for the crypto engine's generator, so a program follows the manual instead.
import { expect, test } from "vitest";
import { runFirmware } from "../support/firmware.ts";

test("the generator gives fresh words at each start, and the same ones again from the same seed", async () => {
  const { stdout, stderr } = await runFirmware(`
    #define CE(offset) REG32(0x01c15000 + (offset))
    enum { CONTROL = 0x00, KEY = 0x04, DIGEST = 0x4c, ENABLE = 1, START = 2, PRNG = 5 << 4 };
    static void generate(uint32_t seed) {
      CE(CONTROL) = 0;
      for (int n = 0; n < 6; n++) CE(KEY + 4 * n) = seed + n;
      CE(CONTROL) = ENABLE | PRNG;
      for (int round = 0; round < 2; round++) {
        CE(CONTROL) |= START;
        while (CE(CONTROL) & START) {}
        for (int n = 0; n < 5; n++) printf("%08x ", CE(DIGEST + 4 * n));
      }
      printf("\\n");
    }
    int main(void) {
      REG32(0x01c20060) |= 1 << 5;
      REG32(0x01c2009c) = 1u << 31;
      generate(1);
      generate(100);
      generate(1);
      return 0;
    }`);
  const [first, other, again] = stdout.split("\n").map((line) => line.trim().split(" "));
  expect(new Set([...first, ...other]).size).toBe(20);
  expect(again).toEqual(first);
  expect(stderr).not.toContain("warning");
});
