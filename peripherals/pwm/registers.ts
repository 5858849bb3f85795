// The two pulse-width modulators (manual 3.7). The manual counts their offsets from the timer block's base.
import { bit, bits, defineBlock, type FieldSpec, register } from "../kit/index.ts";

export const PRESCALERS: Readonly<Record<number, number>> = {
  ...[120, 180, 240, 360, 480],
  8: 12000,
  9: 24000,
  10: 36000,
  11: 48000,
  12: 72000,
  15: 1,
};

/** Channel 0's fields by role. Channel 1's lie `CHANNEL_SHIFT` bits higher. */
export const CHANNEL = {
  bypass: bit(9, "Puts the 24 MHz clock itself on the pin", { reset: 0 }),
  start: bit(8, "Sends one pulse, in pulse mode; clears at its end", { reset: 0 }),
  pulses: bit(7, "Kind of output", { reset: 0, values: { 0: "CYCLE", 1: "PULSE" } }),
  gate: bit(6, "Clocks the channel", { reset: 0 }),
  activeHigh: bit(5, "Level during the active cycles", { reset: 0, values: { 0: "LOW", 1: "HIGH" } }),
  enable: bit(4, "Enables the channel", { reset: 0 }),
  prescale: bits(3, 0, "Divider of the 24 MHz clock", {
    reset: 0,
    values: Object.fromEntries(Object.entries(PRESCALERS).map(([value, divider]) => [value, `DIV_${divider}`])),
  }),
};
export const CHANNEL_SHIFT = 15;

const second = (field: FieldSpec) => ({ ...field, lsb: field.lsb + CHANNEL_SHIFT });
const busy = (n: number) =>
  bit(28 + n, `Channel ${n}'s period is still being taken over`, { reset: 0, access: "read-only" });
const period = (n: number) =>
  register(0x04 + n * 4, `Channel ${n} period`, {
    PWM_ENT_CYC: bits(31, 16, "Cycles in a period, less one"),
    PWM_ACT_CYC: bits(15, 0, "Cycles at the active level, at the start of each period"),
  });

export const pwmBlock = defineBlock({
  name: "PWM",
  description: "Two pulse-width modulators",
  size: 0x200,
  level: "functional",
  registers: {
    PWM_CTRL_REG: register(
      0x00,
      "Control of both channels",
      {
        PWM1_RDY: busy(1),
        PWM0_RDY: busy(0),
        PWM1_BYPASS: second(CHANNEL.bypass),
        PWM_CH1_PULSE_OUT_START: second(CHANNEL.start),
        PWM_CH1_MODE: second(CHANNEL.pulses),
        PWM_CH1_CLK_GATING: second(CHANNEL.gate),
        PWM_CH1_ACT_STATE: second(CHANNEL.activeHigh),
        PWM_CH1_EN: second(CHANNEL.enable),
        PWM_CH1_PRESCAL: second(CHANNEL.prescale),
        PWM0_BYPASS: CHANNEL.bypass,
        PWM_CH0_PUL_START: CHANNEL.start,
        PWM_CHANNEL0_MODE: CHANNEL.pulses,
        SCLK_CH0_GATING: CHANNEL.gate,
        PWM_CH0_ACT_STA: CHANNEL.activeHigh,
        PWM_CH0_EN: CHANNEL.enable,
        PWM_CH0_PRESCAL: CHANNEL.prescale,
      },
      { reset: 0 },
    ),
    PWM_CH0_PERIOD_REG: period(0),
    PWM_CH1_PERIOD_REG: period(1),
  },
});
