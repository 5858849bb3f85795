// The registers of the low-rate converter, which reads keys on two resistor ladders (manual 3.12).
import { bit, bits, defineBlock, namesOf, register, repeat } from "../kit/index.ts";

export const CHANNELS = 2;
export const Mode = { NORMAL: 0, SINGLE: 1, CONTINUE: 2 } as const;

/** Each event's bit within a channel's byte of the two interrupt registers. */
export const KeyEvent = { DATA: 0, KEY_DOWN: 1, HOLD: 2, ALREADY_HOLD: 3, KEY_UP: 4 } as const;
export const CHANNEL_SHIFT = 8;

const EVENTS = [
  "has a new result",
  "fell below level B, as when a key goes down",
  "stays between levels A and B, as when the hold key is down",
  "fell below level B while the hold key was down",
  "rose above level A, as when the keys are let go",
];

/** `names` has each channel's field names, which the manual does not form alike. */
const eventFields = (names: readonly (readonly string[])[], lead: string) =>
  repeat(CHANNELS * EVENTS.length, (index) => {
    const [channel, event] = [Math.floor(index / EVENTS.length), index % EVENTS.length];
    const description = `${lead} channel ${channel} ${EVENTS[event]}`;
    return [`ADC${channel}_${names[channel]![event]}`, bit(channel * CHANNEL_SHIFT + event, description)];
  });

const result = (channel: number) => bits(5, 0, `Channel ${channel}'s voltage, where 63 is two thirds of AVCC`);

export const lradcBlock = defineBlock({
  name: "LRADC",
  description: "Low-rate 6-bit converter for keys",
  size: 0x400,
  level: "functional",
  registers: {
    LRADC_CTRL: register(
      0x00,
      "Control",
      {
        FIRST_CONCERT_DLY: bits(31, 24, "Samples to let pass before the first result", { reset: 1 }),
        ADC_CHAN_SELECT: bits(23, 22, "The channels that are sampled", {
          reset: 0,
          values: { 0: "ADC0", 1: "ADC1", 2: "BOTH", 3: "BOTH_3" },
        }),
        CONTINUE_TIME_SELECT: bits(19, 16, "In continue mode, one sample in 8 times this plus 8 is a result", {
          reset: 0,
        }),
        LRADC_MODE_SELECT: bits(13, 12, "Which samples of a press are results: all, the first, or some", {
          reset: 0,
          values: namesOf(Mode),
        }),
        LEVELA_B_CNT: bits(11, 8, "Samples between levels A and B that make a hold, less 1", { reset: 1 }),
        LRADC_HOLD_EN: bit(6, "Turns on the converter's sample-and-hold stage", { reset: 1 }),
        LEVELB_VOL: bits(5, 4, "Level B, in counts", {
          reset: 2,
          values: { 0: "COUNT_60", 1: "COUNT_57", 2: "COUNT_54", 3: "COUNT_51" },
        }),
        LRADC_SAMPLE_RATE: bits(3, 2, "Samples a second", {
          reset: 2,
          values: { 0: "HZ_250", 1: "HZ_125", 2: "HZ_62_5", 3: "HZ_31_25" },
        }),
        LRADC_EN: bit(0, "Turns the converter on", { reset: 0 }),
      },
      { reset: 0x01000168 },
    ),
    LRADC_INTC: register(
      0x04,
      "Interrupt enable",
      eventFields(
        [
          ["DATA_IRQ_EN", "KEYDOWN_EN", "HOLD_IRQ_EN", "ALRDY_HOLD_IRQ_EN", "KEYUP_IRQ_EN"],
          ["DATA_IRQ_EN", "KEYIRQ_EN", "HOLD_IRQ_EN", "ALRDY_HOLD_IRQ_EN", "KEYUP_IRQ_EN"],
        ],
        "Interrupt if",
      ),
      { reset: 0 },
    ),
    LRADC_INT: register(
      0x08,
      "Interrupt status",
      eventFields(
        [
          ["DATA_PENDING", "KEYDOWN_PENDING", "HOLDKEY_PENDING", "ALRDY_HOLD_PENDING", "KEYUP_PENDING"],
          ["DATA_IRQ_PENDING", "KEYDOWN_IRQ_PENDING", "HOLDKEY_PENDING", "ALRDY_HOLD_PENDING", "KEYUP_PENDING"],
        ],
        "Set if",
      ),
      { reset: 0, access: "write-1-to-clear" },
    ),
    LRADC_DATA0: register(
      0x0c,
      "Channel 0's last result",
      { LRADC0_DATA: result(0) },
      { reset: 0, access: "read-only" },
    ),
    LRADC_DATA1: register(
      0x10,
      "Channel 1's last result",
      { LRADC1_DATA: result(1) },
      { reset: 0, access: "read-only" },
    ),
  },
});
