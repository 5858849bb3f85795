// Polling costs few instructions, and keeps time.
import { expect, test } from "vitest";
import { runFirmware } from "../support/firmware.ts";

test("a delay loop lasts as long as asked in few turns, while one that works or reads no counter is not slowed", async () => {
  const { stdout } = await runFirmware(`
    #define TIMER1_CONTROL REG32(0x01c20c20)
    #define TIMER1_INTERVAL REG32(0x01c20c24)
    #define TICKS (~REG32(0x01c20c28))
    int main(void) {
      TIMER1_INTERVAL = -1;
      TIMER1_CONTROL = 7; /* Running from 24 MHz. */
      for (uint32_t wanted = 240; wanted <= 24000000; wanted *= 10) {
        TIMER1_INTERVAL = -1;
        uint32_t start = TICKS, turns = 0, passed;
        while ((passed = TICKS - start) < wanted) turns++;
        printf("%u %u %u\\n", wanted, passed, turns);
      }
      TIMER1_INTERVAL = -1;
      uint32_t start = TICKS, last = 0;
      for (int n = 0; n < 10000; n++) {
        __asm__ volatile(".rept 300\\n nop\\n .endr");
        last = TICKS;
      }
      printf("%u ", last - start);
      start = TICKS;
      for (int n = 0; n < 10000; n++) (void)TIMER1_CONTROL;
      printf("%u\\n", TICKS - start);
      return 0;
    }`);
  const rows = stdout
    .trim()
    .split("\n")
    .map((line) => line.split(" ").map(Number));
  const [working, counting] = rows.pop();
  expect(rows).toHaveLength(6);
  for (const [wanted, passed] of rows) expect(passed).toBeLessThanOrEqual(wanted * 1.02 + 4);
  expect(rows.at(-1)[2]).toBeLessThan(51_000);
  // Some 305 instructions and one access for each turn, at 24 ticks a microsecond.
  expect(working / 24 / 10).toBeCloseTo(455, -1);
  expect(counting / 24 / 10).toBeCloseTo(153, -1);
});
