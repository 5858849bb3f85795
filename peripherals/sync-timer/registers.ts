// The sync timers (manual 3.9), which Linux calls high-speed timers: two 56-bit down-counters on the AHB clock.
import { bit, bits, defineBlock, type FieldSpec, register } from "../kit/index.ts";
import { CONTROL, dividerNames } from "../timer/registers.ts";

const STRIDE = 0x20;

function control(n: number) {
  const fields: Record<never, FieldSpec> = {
    [`SYNC_TMR${n}_TEST`]: bit(31, "Factory test: the high word counts alone", { reset: 0, unmodelled: true }),
    [`STMR${n}_MODE`]: CONTROL.single,
    [`STMR${n}_CLK_SRC`]: { ...CONTROL.prescale, values: dividerNames([1, 2, 4, 8, 16]) },
    [`STMR${n}_RELOAD`]: CONTROL.reload,
    [`STMR${n}_EN`]: CONTROL.enable,
  };
  return register(0x10 + n * STRIDE, `Timer ${n} control`, fields, { reset: 0x4 });
}

function half(n: number, offset: number, description: string, field: string, msb: number, freeRunning = false) {
  const fields: Record<never, FieldSpec> = {
    [`STMR${n}_${field}`]: bits(msb, 0, msb === 31 ? "Bits 31 to 0" : "Bits 55 to 32"),
  };
  return register(offset + n * STRIDE, `Timer ${n} ${description}`, fields, { freeRunning });
}

const intervalLow = (n: number) => half(n, 0x14, "interval, low word", "INTV_VALUE_LO", 31);
const intervalHigh = (n: number) => half(n, 0x18, "interval, high word", "INTV_VALUE_HI", 23);
const countLow = (n: number) => half(n, 0x1c, "count, low word", "CUR_VALUE_LOW", 31, true);
const countHigh = (n: number) => half(n, 0x20, "count, high word, as of the low word's read", "CUR_VALUE_HI", 23, true);

export const syncTimerBlock = defineBlock({
  name: "STIMER",
  description: "Two high-speed timers on the AHB clock",
  size: 0x1000,
  level: "functional",
  registers: {
    SYNC_TMR_IRQ_EN_REG: register(
      0x00,
      "Interrupt enables",
      {
        STMR1_INT_EN: bit(1, "Timer 1 interrupts", { reset: 0 }),
        STMR0_INT_EN: bit(0, "Timer 0 interrupts", { reset: 0 }),
      },
      { reset: 0 },
    ),
    SYNC_TMR_IRQ_STAS_REG: register(
      0x04,
      "Expiries, whether or not they interrupt",
      {
        STMR1_IRQ_PEND: bit(1, "Timer 1 got to zero", { reset: 0 }),
        STMR0_IRQ_PEND: bit(0, "Timer 0 got to zero", { reset: 0 }),
      },
      { reset: 0, access: "write-1-to-clear" },
    ),
    SYNC_TMR0_CTRL_REG: control(0),
    SYNC_TMR0_INTV_LO_REG: intervalLow(0),
    SYNC_TMR0_INTV_HI_REG: intervalHigh(0),
    SYNC_TMR0_CURNT_LO_REG: countLow(0),
    SYNC_TMR0_CURNT_HI_REG: countHigh(0),
    SYNC_TMR1_CTRL_REG: control(1),
    SYNC_TMR1_INTV_LO_REG: intervalLow(1),
    SYNC_TMR1_INTV_HI_REG: intervalHigh(1),
    SYNC_TMR1_CURNT_LO_REG: countLow(1),
    SYNC_TMR1_CURNT_HI_REG: countHigh(1),
  },
});
