// The PCF8563's registers. At power-on it is midnight on Monday 1 January 2024, with the alarm and timer off.
import { bit, bits } from "../kit/index.ts";
import { byteRegister, type PartSpec, scaled } from "../twi/part.ts";

const FLAG = { access: "write-0-to-clear" } as const;
const WEEKDAYS = { values: { ...["SUNDAY", "MONDAY", "TUESDAY", "WEDNESDAY", "THURSDAY", "FRIDAY", "SATURDAY"] } };

const decimal = (msb: number, range: string) =>
  scaled(msb, 0, `${range}, in BCD`, (value) => `BCD ${value.toString(16).padStart(2, "0")}`);
const OFF = bit(7, "Leaves this register out of the comparison");
const ALARM = { reset: 0x80 };

export const pcf8563Part = {
  pointer: {},
  block: {
    name: "PCF8563",
    description: "Real-time clock",
    size: 16,
    level: "functional",
    registers: {
      CONTROL1: byteRegister(
        0x00,
        "Stopping and testing",
        {
          TEST1: bit(7, "Counts edges on the CLKOUT pin, for tests"),
          STOP: bit(5, "Stops the clock"),
          TESTC: bit(3, "Allows the power-on reset to be overridden"),
        },
        { reset: 0x08 },
      ),
      CONTROL2: byteRegister(0x01, "Interrupts", {
        TI_TP: bit(4, "The timer's interrupt is a pulse"),
        AF: bit(3, "The alarm has gone off", FLAG),
        TF: bit(2, "The timer has run out", FLAG),
        AIE: bit(1, "AF interrupts"),
        TIE: bit(0, "TF interrupts"),
      }),
      SECONDS: byteRegister(0x02, "Seconds", {
        VL: bit(7, "The supply has been too low, so the time may be wrong"),
        SECONDS: decimal(6, "0 to 59"),
      }),
      MINUTES: byteRegister(0x03, "Minutes", { MINUTES: decimal(6, "0 to 59") }),
      HOURS: byteRegister(0x04, "Hours", { HOURS: decimal(5, "0 to 23") }),
      DAY: byteRegister(0x05, "Day of the month", { DAY: decimal(5, "1 to 31") }, { reset: 1 }),
      WEEKDAY: byteRegister(0x06, "Day of the week", { WEEKDAY: bits(2, 0, "0 to 6", WEEKDAYS) }, { reset: 1 }),
      MONTH: byteRegister(
        0x07,
        "Month",
        { CENTURY: bit(7, "Flips when the year wraps round"), MONTH: decimal(4, "1 to 12") },
        { reset: 1 },
      ),
      YEAR: byteRegister(0x08, "Year", { YEAR: decimal(7, "0 to 99") }, { reset: 0x24 }),
      MINUTE_ALARM: byteRegister(0x09, "The alarm's minute", { OFF, MINUTE: decimal(6, "0 to 59") }, ALARM),
      HOUR_ALARM: byteRegister(0x0a, "The alarm's hour", { OFF, HOUR: decimal(5, "0 to 23") }, ALARM),
      DAY_ALARM: byteRegister(0x0b, "The alarm's day", { OFF, DAY: decimal(5, "1 to 31") }, ALARM),
      WEEKDAY_ALARM: byteRegister(0x0c, "The alarm's weekday", { OFF, WEEKDAY: bits(2, 0, "0 to 6", WEEKDAYS) }, ALARM),
      CLKOUT_CONTROL: byteRegister(
        0x0d,
        "The clock output",
        {
          FE: bit(7, "Drives the CLKOUT pin"),
          FD: bits(1, 0, "Its rate", { values: { 0: "HZ_32768", 1: "HZ_1024", 2: "HZ_32", 3: "HZ_1" } }),
        },
        { reset: 0x80 },
      ),
      TIMER_CONTROL: byteRegister(
        0x0e,
        "The countdown timer",
        {
          TE: bit(7, "Runs it", { unmodelled: true }),
          TD: bits(1, 0, "Its rate", { values: { 0: "HZ_4096", 1: "HZ_64", 2: "HZ_1", 3: "EACH_MINUTE" } }),
        },
        { reset: 0x03 },
      ),
      TIMER: byteRegister(0x0f, "The timer's count", {}),
    },
  },
} satisfies PartSpec;
