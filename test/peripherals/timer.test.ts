// The timer block and the sync timers.
import { describe, expect, test } from "vitest";
import { MICROSECOND, MILLISECOND, SECOND } from "./bench.ts";
import { sharedBench } from "./shared-bench.ts";

const bench = sharedBench();

const STATUS = "TIMER.ASYNC_TMR_IRQ_STAS_REG";
const ENABLES = "TIMER.ASYNC_TMR_IRQ_EN_REG";

function start(n, interval, fields = {}) {
  const named = Object.entries({ EN: 1, RELOAD: 1, CLK_SRC: 1, ...fields }).map(([name, value]) => [
    `TMR${n}_${name}`,
    value,
  ]);
  bench.write(`TIMER.ASYNC_TMR${n}_INTV_VALUE_REG`, interval);
  bench.write(`TIMER.ASYNC_TMR${n}_CTRL_REG`, Object.fromEntries(named));
}

describe("timers", () => {
  test.each([0, 1, 2, 4, 5])("timer %d counts down and interrupts at zero, period after period", (n) => {
    bench.write(ENABLES, 1 << n);
    start(n, 23999);
    bench.advance(250 * MICROSECOND);
    expect(bench.read(`TIMER.ASYNC_TMR${n}_CURNT_VALUE_REG`)).toBe(17999);
    for (let period = 1; period <= 3; period++) {
      bench.advanceUntil(() => bench.interrupt(`TIMER${n}`));
      expect(bench.now).toBe(period * MILLISECOND - 41);
      bench.write(STATUS, 1 << n);
      expect(bench.interrupt(`TIMER${n}`)).toBe(false);
    }
  });

  test("timer 3 runs from the slow clock", () => {
    bench.write(ENABLES, { TMR3_INT_EN: 1 });
    bench.write("TIMER.ASYNC_TMR3_INTV_VALUE_REG", 1024);
    bench.write("TIMER.ASYNC_TMR3_CTRL_REG", { TMR3_EN: 1 });
    expect(bench.advanceUntil(() => bench.interrupt("TIMER3"))).toBe(SECOND / 2);
  });

  test("a timer that does not interrupt schedules nothing, yet wraps and shows its expiry", () => {
    start(1, 0xffffffff);
    expect(bench.machine.clock.next).toBe(Infinity);
    bench.advance(200 * SECOND);
    expect(bench.read("TIMER.ASYNC_TMR1_CURNT_VALUE_REG")).toBe(~(200 * 24e6) >>> 0);
    expect(bench.read(STATUS)).toBe(2);
    bench.write(ENABLES, 2);
    expect(bench.interrupt("TIMER1")).toBe(true);
  });

  test("single mode stops at zero and clears the enable bit", () => {
    start(0, 100, { MODE: 1 });
    bench.advance(MILLISECOND);
    expect(bench.read("TIMER.ASYNC_TMR0_CTRL_REG.TMR0_EN")).toBe(0);
    expect(bench.read("TIMER.ASYNC_TMR0_CURNT_VALUE_REG")).toBe(0);
    bench.write(STATUS, 1);
    bench.advance(MILLISECOND);
    expect(bench.read(STATUS)).toBe(0);
  });

  test("a paused timer keeps its count, and resumes at the new rate", () => {
    bench.machine.leaveAsBootloader(1);
    start(0, 1e6, { CLK_PRES: 3 });
    bench.advance(MILLISECOND);
    bench.modify("TIMER.ASYNC_TMR0_CTRL_REG", { TMR0_EN: 0 });
    bench.advance(MILLISECOND);
    bench.modify("TIMER.ASYNC_TMR0_CTRL_REG", { TMR0_EN: 1, TMR0_CLK_SRC: 2 });
    bench.advance(MILLISECOND);
    expect(bench.read("TIMER.ASYNC_TMR0_CURNT_VALUE_REG")).toBe(1e6 - 3000 - 25000);
  });
});

describe("counters", () => {
  test("the 64-bit counter is latched, carries, and clears", () => {
    const latch = () => {
      bench.write("TIMER.COUNTER64_CTRL_REG", { CONT64_RLATCH_EN: 1 });
      bench.advance(MILLISECOND);
      return bench.read("TIMER.COUNTER64_HI_REG") * 2 ** 32 + bench.read("TIMER.COUNTER64_LOW_REG");
    };
    bench.advance(1000 * SECOND);
    expect(latch()).toBe(24e9);
    bench.write("TIMER.COUNTER64_CTRL_REG", { CONT64_CLR_EN: 1 });
    expect([latch(), latch()]).toEqual([0, 24000]);
  });

  test("an AVS counter shows half its steps, and pauses", () => {
    bench.write("CCM.AVS_SCLK_CFG_REG", { SCLK_GATING: 1 });
    bench.write("TIMER.AVS_CNT1_REG", 5);
    bench.write("TIMER.AVS_CNT_CTL_REG", { AVS_CNT1_EN: 1 });
    bench.advance(SECOND);
    bench.modify("TIMER.AVS_CNT_CTL_REG", { AVS_CNT1_PS: 1 });
    bench.advance(SECOND);
    expect([bench.read("TIMER.AVS_CNT0_REG"), bench.read("TIMER.AVS_CNT1_REG")]).toEqual([0, 8005]);
  });
});

describe("watchdog", () => {
  const RESETTING = { WDOG_EN: 1, WDOG_RST_EN: 1, WDOG_INTV_VALUE: 1 };

  test("only a restart with the key puts off the reset", () => {
    bench.write("TIMER.WDOG_MODE_REG", RESETTING);
    bench.advance(900 * MILLISECOND);
    bench.write("TIMER.WDOG_CTRL_REG", { WDOG_RESTART: 1, KEY_FIELD: 0xa57 });
    bench.advance(900 * MILLISECOND);
    bench.write("TIMER.WDOG_CTRL_REG", { WDOG_RESTART: 1 });
    bench.write("TIMER.WDOG_MODE_REG", RESETTING);
    expect(bench.advanceUntil(() => bench.resets.includes("watchdog"))).toBe(100 * MILLISECOND);
    expect(bench.read("TIMER.WDOG_MODE_REG")).toBe(0);
    expect(bench.diagnostics).toEqual([expect.stringContaining("without the key")]);
  });

  test("without the reset it interrupts on timer 2's line", () => {
    bench.write(ENABLES, { WDOG_INT_EN: 1 });
    bench.write("TIMER.WDOG_MODE_REG", { WDOG_EN: 1 });
    for (let period = 0; period < 2; period++) {
      expect(bench.advanceUntil(() => bench.interrupt("TIMER2"))).toBe(SECOND / 2);
      bench.write(STATUS, { WDOG_IRQ_PEND: 1 });
    }
    expect(bench.read("TIMER.WDOG_MODE_REG.WDOG_EN")).toBe(1);
  });
});

describe("sync timers", () => {
  function startSync(n, high, low) {
    bench.write("CCM.AHB_GATING_REG0", { STIMER_AHB_GATING: 1 });
    bench.write(`STIMER.SYNC_TMR${n}_INTV_LO_REG`, low);
    bench.write(`STIMER.SYNC_TMR${n}_INTV_HI_REG`, high);
    bench.write(`STIMER.SYNC_TMR${n}_CTRL_REG`, { [`STMR${n}_EN`]: 1, [`STMR${n}_RELOAD`]: 1 });
  }

  test("all 56 bits count exactly, and the low word latches the high one", () => {
    startSync(1, 0xffffff, 0xffffffff);
    bench.advance(400 * SECOND + 250);
    const low = bench.read("STIMER.SYNC_TMR1_CURNT_LO_REG");
    bench.advance(400 * SECOND);
    const count = (BigInt(bench.read("STIMER.SYNC_TMR1_CURNT_HI_REG")) << 32n) + BigInt(low);
    expect(count).toBe(2n ** 56n - 1n - 4_800_000_003n);
  });

  test("the deadline moves when AHB changes speed", () => {
    startSync(0, 0, 24000);
    bench.write("STIMER.SYNC_TMR_IRQ_EN_REG", 1);
    bench.advance(MILLISECOND);
    bench.modify("CCM.CPU_AHB_APB0_CFG_REG", { AHB_CLK_DIV_RATIO: 0 });
    expect(bench.advanceUntil(() => bench.interrupt("STIMER0"))).toBe(MILLISECOND / 2);
  });
});
