// The asynchronous timer block (manual 3.8): six timers, two AVS counters, the watchdog and a 64-bit counter.
import { bit, bits, defineBlock, type FieldSpec, register, repeat } from "../kit/index.ts";

export const TIMERS = [0, 1, 2, 3, 4, 5] as const;
export const WATCHDOG_SECONDS = [0.5, 1, 2, 3, 4, 5, 6, 8, 10, 12, 14, 16];
/** The one that the drivers write, and the one that the manual gives. */
export const WATCHDOG_KEYS = [0xa57, 0x333];
export const TIMER3_DIVIDERS = [16, 32, 64, 1];

export const dividerNames = (dividers: readonly number[]) => ({ ...dividers.map((divider) => `DIV_${divider}`) });

const MODES = { 0: ["CONTINUOUS", "Reloads and goes on"], 1: ["SINGLE", "Clears the enable bit"] } as const;

/** The fields of a control register, by role. */
export const CONTROL = {
  single: bit(7, "What happens at zero", { reset: 0, values: MODES }),
  prescale: bits(6, 4, "Divider of the source", { reset: 0, values: dividerNames([1, 2, 4, 8, 16, 32, 64, 128]) }),
  reload: bit(1, "Loads the count from the interval", { reset: 0, access: "self-clearing" }),
  enable: bit(0, "Counts while set; pauses while clear", { reset: 0 }),
};
export const SOURCE = bits(3, 2, "Clock source", { reset: 1 });

type Anonymous = Record<never, FieldSpec>;

function control(n: number, third: string) {
  const fields: Anonymous = {
    [`TMR${n}_MODE`]: CONTROL.single,
    [`TMR${n}_CLK_${n < 2 ? "PRES" : "PRESCALE"}`]: CONTROL.prescale,
    [`TMR${n}_CLK_SRC`]: { ...SOURCE, values: { 0: "OSC32K", 1: "OSC24M", 2: third } },
    [`TMR${n}_RELOAD`]: CONTROL.reload,
    [`TMR${n}_EN`]: CONTROL.enable,
  };
  return register(0x10 + n * 0x10, `Timer ${n} control`, fields, { reset: 0x4 });
}

const word = (name: string, description: string): Anonymous => ({ [name]: bits(31, 0, description) });
const interval = (n: number) =>
  register(0x14 + n * 0x10, `Timer ${n} interval`, word(`TMR${n}_INTV_VALUE`, "What a reload puts in the count"));
const current = (n: number) =>
  register(0x18 + n * 0x10, `Timer ${n} count`, word(`TMR${n}_CUR_VALUE`, "Counts down to zero"), {
    reset: 0,
    freeRunning: true,
  });
const avsCount = (n: number) =>
  register(0x84 + n * 4, `AVS counter ${n}`, word(`AVS_CNT${n}`, "The upper 32 bits of a 33-bit count"), {
    reset: 0,
    freeRunning: true,
  });

type TimerNumber = (typeof TIMERS)[number];

export const timerBlock = defineBlock({
  name: "TIMER",
  description: "Six timers, the watchdog, the 64-bit counter and the audio/video sync counters",
  size: 0x200,
  level: "functional",
  registers: {
    ASYNC_TMR_IRQ_EN_REG: register(
      0x00,
      "Interrupt enables",
      {
        WDOG_INT_EN: bit(8, "The watchdog interrupts, on timer 2's line", { reset: 0 }),
        ...repeat(6, (n) => [`TMR${n as TimerNumber}_INT_EN`, bit(n, `Timer ${n} interrupts`, { reset: 0 })]),
      },
      { reset: 0 },
    ),
    ASYNC_TMR_IRQ_STAS_REG: register(
      0x04,
      "Expiries, whether or not they interrupt",
      {
        WDOG_IRQ_PEND: bit(8, "The watchdog ran out", { reset: 0 }),
        ...repeat(6, (n) => [`TMR${n as TimerNumber}_IRQ_PEND`, bit(n, `Timer ${n} got to zero`, { reset: 0 })]),
      },
      { reset: 0, access: "write-1-to-clear" },
    ),
    ASYNC_TMR0_CTRL_REG: control(0, "PLL6_DIV_6"),
    ASYNC_TMR0_INTV_VALUE_REG: interval(0),
    ASYNC_TMR0_CURNT_VALUE_REG: current(0),
    ASYNC_TMR1_CTRL_REG: control(1, "PLL6_DIV_6"),
    ASYNC_TMR1_INTV_VALUE_REG: interval(1),
    ASYNC_TMR1_CURNT_VALUE_REG: current(1),
    ASYNC_TMR2_CTRL_REG: control(2, "PLL6_DIV_6"),
    ASYNC_TMR2_INTV_VALUE_REG: interval(2),
    ASYNC_TMR2_CURNT_VALUE_REG: current(2),
    ASYNC_TMR3_CTRL_REG: register(
      0x40,
      "Timer 3 control",
      {
        TMR3_CLK_SRC: bit(7, "Clock source", { reset: 0, values: { 0: "OSC32K", 1: "OSC24M" } }),
        TMR3_MODE: { ...CONTROL.single, lsb: 4 },
        TMR3_CLK_PRESCALE: bits(3, 2, "Divider of the source", { reset: 0, values: dividerNames(TIMER3_DIVIDERS) }),
        TMR3_EN: bit(0, "Counts from the interval while set", { reset: 0 }),
      },
      { reset: 0 },
    ),
    ASYNC_TMR3_INTV_VALUE_REG: interval(3),
    ASYNC_TMR4_CTRL_REG: control(4, "CLKIN0"),
    ASYNC_TMR4_INTV_VALUE_REG: interval(4),
    ASYNC_TMR4_CURNT_VALUE_REG: current(4),
    ASYNC_TMR5_CTRL_REG: control(5, "CLKIN1"),
    ASYNC_TMR5_INTV_VALUE_REG: interval(5),
    ASYNC_TMR5_CURNT_VALUE_REG: current(5),
    AVS_CNT_CTL_REG: register(
      0x80,
      "AVS counter control",
      {
        AVS_CNT1_PS: bit(9, "Pauses counter 1", { reset: 0 }),
        AVS_CNT0_PS: bit(8, "Pauses counter 0", { reset: 0 }),
        AVS_CNT1_EN: bit(1, "Runs counter 1", { reset: 0 }),
        AVS_CNT0_EN: bit(0, "Runs counter 0", { reset: 0 }),
      },
      { reset: 0 },
    ),
    AVS_CNT0_REG: avsCount(0),
    AVS_CNT1_REG: avsCount(1),
    AVS_CNT_DIVISOR_REG: register(
      0x8c,
      "AVS counter dividers",
      {
        AVS_CNT1_D: bits(27, 16, "Cycles of 24 MHz in a step of counter 1, less one", { reset: 0x5db }),
        AVS_CNT0_D: bits(11, 0, "Cycles of 24 MHz in a step of counter 0, less one", { reset: 0x5db }),
      },
      { reset: 0x05db05db },
    ),
    WDOG_CTRL_REG: register(0x90, "Watchdog restart", {
      KEY_FIELD: bits(12, 1, "Key that must come with a restart: 0xA57", { reset: 0x333 }),
      WDOG_RESTART: bit(0, "Starts the timeout afresh", { access: "self-clearing" }),
    }),
    WDOG_MODE_REG: register(
      0x94,
      "Watchdog mode",
      {
        WDOG_TEST_MODE: bit(31, "Factory test", { reset: 0, unmodelled: true }),
        WDOG_INTV_VALUE: bits(6, 3, "Timeout", {
          reset: 0,
          values: { ...WATCHDOG_SECONDS.map((seconds) => `MS_${seconds * 1000}`) },
        }),
        WDOG_RST_EN: bit(1, "Running out resets the chip", { reset: 0 }),
        WDOG_EN: bit(0, "Counts while set", { reset: 0 }),
      },
      { reset: 0 },
    ),
    COUNTER64_CTRL_REG: register(
      0xa0,
      "64-bit counter control",
      {
        CONT64_CLK_SRC_SEL: bit(2, "Clock source", { reset: 0, values: { 0: "OSC24M", 1: "PLL6_DIV_6" } }),
        CONT64_RLATCH_EN: bit(1, "Copies the count to the two registers", { reset: 0, access: "self-clearing" }),
        CONT64_CLR_EN: bit(0, "Zeroes the count and the two registers", { reset: 0, access: "self-clearing" }),
      },
      { reset: 0 },
    ),
    COUNTER64_LOW_REG: register(0xa4, "64-bit counter as last latched", word("CONT64_LO", "Bits 31 to 0"), {
      reset: 0,
      freeRunning: true,
    }),
    COUNTER64_HI_REG: register(0xa8, "64-bit counter as last latched", word("CONT64_HI", "Bits 63 to 32"), {
      reset: 0,
      freeRunning: true,
    }),
    CPU_CFG_REG: register(
      0x13c,
      "What a reset does to the caches",
      {
        L1_INVALID_RST_EN: bit(1, "Keeps the L1 data cache from being invalidated", { reset: 0, unmodelled: true }),
        L2_INVALID_RST_EN: bit(0, "Keeps the L2 cache from being invalidated", { reset: 0, unmodelled: true }),
      },
      { reset: 0 },
    ),
  },
});
