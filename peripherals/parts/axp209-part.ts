// The AXP209's registers. Their defaults are those with power from USB, and neither a mains adapter nor a battery.
import { bit, bits, type FieldSpec, namesOf, repeat } from "../kit/index.ts";
import { byteRegister, type PartSpec, scaled } from "../twi/part.ts";

export const GpioMode = { LOW: 0, HIGH: 1, INPUT: 2, LDO: 3, ADC: 4 } as const;

const READ_ONLY = { access: "read-only" } as const;
const LDO4_MILLIVOLTS = [
  1250, 1300, 1400, 1500, 1600, 1700, 1800, 1900, 2000, 2500, 2700, 2800, 3000, 3100, 3200, 3300,
];

type Register = ReturnType<typeof byteRegister>;
const rounded = (value: number) => Number(value.toPrecision(4));
const linear = (unit: string) => (first: number, step: number) => (value: number) =>
  `${rounded(first + step * value)} ${unit}`;
const [volts, milliamps, seconds, percent] = [linear("V"), linear("mA"), linear("s"), linear("%")];

const setting = <F extends Record<string, FieldSpec>>(offset: number, reset: number, description: string, fields: F) =>
  byteRegister(offset, description, fields, { reset });
const limit = (offset: number, reset: number, description: string, first: number, step: number) =>
  setting(offset, reset, description, { LIMIT: scaled(7, 0, "The threshold", volts(first, step)) });

/** A converter's result takes two registers. `quantity` takes the whole count. */
function result<Name extends string>(
  name: Name,
  offset: number,
  what: string,
  quantity: (count: number) => string,
  lowBits = 4,
) {
  const high = scaled(7, 0, "The high eight bits", (value) => `about ${quantity(value << lowBits)}`);
  const pair: Record<string, Register> = {
    [name]: byteRegister(offset, what, { HIGH: high }, READ_ONLY),
    [`${name}_LOW`]: byteRegister(offset + 1, what, { LOW: bits(lowBits - 1, 0, "The low bits") }, READ_ONLY),
  };
  return pair as Record<Name, Register>;
}

/** Five registers' worth, each from bit 0 up. */
const INTERRUPTS = [
  "- VBUS_LOW VBUS_REMOVED VBUS_PLUGGED VBUS_HIGH ACIN_REMOVED ACIN_PLUGGED ACIN_HIGH",
  "BATTERY_COLD BATTERY_HOT CHARGED CHARGING ACTIVATION_ENDED ACTIVATION_BEGAN BATTERY_REMOVED BATTERY_PLUGGED",
  "KEY_LONG KEY_SHORT LDO3_LOW DCDC3_LOW DCDC2_LOW - CHARGE_CURRENT_LOW DIE_HOT",
  "LOW_POWER2 LOW_POWER1 SESSION_ENDED SESSION_VALID VBUS_INVALID VBUS_VALID POWER_OFF POWER_ON",
  "GPIO0 GPIO1 GPIO2 GPIO3 - KEY_PRESSED KEY_RELEASED TIMER",
].map((names) => names.split(" "));
const ENABLED_AT_FIRST = [0xd8, 0xff, 0x3b, 0xc1, 0x00];

const interrupts = INTERRUPTS.flatMap((names, index) => {
  const fields = (meaning: string) =>
    Object.fromEntries(names.flatMap((name, position) => (name === "-" ? [] : [[name, bit(position, meaning)]])));
  const status = byteRegister(0x48 + index, "Events that have happened", fields("Has happened"), {
    access: "write-1-to-clear",
  });
  return [
    [
      `IRQ_ENABLE${index + 1}`,
      setting(0x40 + index, ENABLED_AT_FIRST[index]!, "Events that interrupt", fields("Interrupts")),
    ],
    [`IRQ_STATUS${index + 1}`, status],
  ];
});

const gpio = (offset: number, number: number) =>
  setting(offset, 0x07, `GPIO${number}`, {
    RISING_IRQ: bit(7, "A rising edge interrupts"),
    FALLING_IRQ: bit(6, "A falling edge interrupts"),
    MODE: bits(2, 0, "What the pin does", { values: { ...namesOf(GpioMode), 7: "FLOATING" } }),
  });

export const axp209Part = {
  pointer: { writesPairs: true },
  block: {
    name: "AXP209",
    description: "Power manager",
    size: 256,
    level: "functional",
    registers: {
      POWER_STATUS: byteRegister(
        0x00,
        "The sources of power",
        {
          ACIN_PRESENT: bit(7, "A mains adapter is there"),
          ACIN_USABLE: bit(6, "It can be used"),
          VBUS_PRESENT: bit(5, "USB power is there"),
          VBUS_USABLE: bit(4, "It can be used"),
          VBUS_ABOVE_HOLD: bit(3, "It was above the hold voltage before it was used"),
          CHARGING: bit(2, "Current flows into the battery"),
          SHORTED: bit(1, "The board joins ACIN and VBUS"),
          STARTED_BY_POWER: bit(0, "ACIN or VBUS started the board"),
        },
        { ...READ_ONLY, reset: 0x39 },
      ),
      CHARGE_STATUS: byteRegister(
        0x01,
        "The charger's state",
        {
          DIE_HOT: bit(7, "The chip is too hot"),
          CHARGING: bit(6, "The battery is being charged"),
          HAS_BATTERY: bit(5, "A battery is there"),
          ACTIVATING: bit(3, "A flat battery is being revived"),
          CURRENT_LOW: bit(2, "The charging current is less than was set"),
        },
        READ_ONLY,
      ),
      OTG_STATUS: byteRegister(
        0x02,
        "VBUS, as USB OTG sees it",
        {
          VBUS_VALID: bit(2, "VBUS is valid"),
          SESSION_VALID: bit(1, "A session is valid"),
          SESSION_ENDED: bit(0, "The session has ended"),
        },
        { ...READ_ONLY, reset: 0x06 },
      ),
      VERSION: byteRegister(0x03, "The chip's version", {}, { ...READ_ONLY, reset: 0x51 }),
      ...(Object.fromEntries(
        Array.from({ length: 12 }, (_, n) => [`DATA${n}`, byteRegister(0x04 + n, "A byte for software's own use", {})]),
      ) as Record<"DATA0", Register>),
      OUTPUT_ENABLE: setting(0x12, 0x17, "The outputs that are on", {
        LDO3: bit(6, "LDO3 is on"),
        DCDC2: bit(4, "DCDC2 is on"),
        LDO4: bit(3, "LDO4 is on"),
        LDO2: bit(2, "LDO2 is on"),
        DCDC3: bit(1, "DCDC3 is on"),
        EXTEN: bit(0, "The pin that enables an outside regulator is high"),
      }),
      DCDC2_VOLTAGE: setting(0x23, 0x16, "The CPU's supply", {
        DCDC2: scaled(5, 0, "0.7 V, and 25 mV for each step", volts(0.7, 0.025)),
      }),
      VOLTAGE_RAMP: setting(0x25, 0x00, "How DCDC2 and LDO3 move to a new voltage", {
        LDO3_RAMP: bit(3, "Controls LDO3's ramp"),
        DCDC2_RAMP: bit(2, "Controls DCDC2's ramp"),
        LDO3_SLOW: bit(1, "0.8 mV in a microsecond, and not 1.6"),
        DCDC2_SLOW: bit(0, "0.8 mV in a microsecond, and not 1.6"),
      }),
      DCDC3_VOLTAGE: setting(0x27, 0x16, "The supply of the GR8's logic", {
        DCDC3: scaled(6, 0, "0.7 V, and 25 mV for each step", volts(0.7, 0.025)),
      }),
      LDO24_VOLTAGE: setting(0x28, 0xcf, "The voltages of LDO2 and LDO4", {
        LDO2: scaled(7, 4, "1.8 V, and 100 mV for each step", volts(1.8, 0.1)),
        LDO4: scaled(3, 0, "From 1.25 V to 3.3 V, in uneven steps", (value) => `${LDO4_MILLIVOLTS[value]! / 1000} V`),
      }),
      LDO3_VOLTAGE: setting(0x29, 0x68, "LDO3's voltage", {
        FOLLOWS_INPUT: bit(7, "The LDO3IN pin decides the voltage"),
        LDO3: scaled(6, 0, "0.7 V, and 25 mV for each step", volts(0.7, 0.025)),
      }),
      VBUS_PATH: setting(0x30, 0x60, "Drawing power from USB", {
        IGNORE_PIN: bit(7, "Uses VBUS whatever the N_VBUSEN pin says"),
        HOLD: bit(6, "Draws less rather than let VBUS sag"),
        HOLD_VOLTAGE: scaled(5, 3, "The least that it may sag to", volts(4, 0.1)),
        CURRENT_LIMIT: bits(1, 0, "The most that is drawn", {
          values: { 0: "MA_900", 1: "MA_500", 2: "MA_100", 3: "NONE" },
        }),
      }),
      OFF_VOLTAGE: setting(0x31, 0x03, "Shutting down on a low supply", {
        WAKE_UP: bit(3, "The power key restores the outputs after sleep"),
        VOLTAGE: scaled(2, 0, "The supply at which it shuts down", volts(2.6, 0.1)),
      }),
      SHUTDOWN: setting(0x32, 0x46, "Power off, and the charger's LED", {
        POWER_OFF: bit(7, "Cuts the power"),
        DETECT_BATTERY: bit(6, "Looks for a battery"),
        LED: bits(5, 4, "The LED, under software's control", { values: { 0: "OFF", 1: "SLOW", 2: "FAST", 3: "ON" } }),
        LED_BY_SOFTWARE: bit(3, "Software controls the LED"),
        REVERSE_ORDER: bit(2, "The outputs go off in the reverse of their starting order"),
        DELAY: bits(1, 0, "From the N_OE pin to shutting down"),
      }),
      CHARGE_CONTROL1: setting(0x33, 0xc8, "Charging", {
        ENABLE: bit(7, "Charges the battery"),
        TARGET: bits(6, 5, "The full voltage", { values: { 0: "MV_4100", 1: "MV_4150", 2: "MV_4200", 3: "MV_4360" } }),
        END_EARLY: bit(4, "Ends at 15% of the current, and not 10%"),
        CURRENT: scaled(3, 0, "The charging current", milliamps(300, 100)),
      }),
      CHARGE_CONTROL2: setting(0x34, 0x41, "The charger's time limits", {
        PRECHARGE_TIME: scaled(7, 6, "For reviving a flat battery", linear("min")(40, 10)),
        LED_MODE: bit(4, "The LED flashes while charging"),
        CHARGE_TIME: scaled(1, 0, "For charging at constant current", linear("h")(6, 2)),
      }),
      BACKUP_CHARGE: setting(0x35, 0x22, "Charging the backup battery", {
        ENABLE: bit(7, "Charges it"),
        TARGET: bits(6, 5, "The full voltage", { values: { 0: "MV_3100", 1: "MV_3000", 2: "MV_3600", 3: "MV_2500" } }),
        CURRENT: scaled(1, 0, "The charging current", (value) => `${50 << value} uA`),
      }),
      POWER_KEY: setting(0x36, 0x5d, "The power key", {
        START_TIME: bits(7, 6, "The press that starts the board"),
        LONG_TIME: scaled(5, 4, "A long press", seconds(1, 0.5)),
        POWERS_OFF: bit(3, "Holding the key cuts the power"),
        POWER_OK_DELAY: bit(2, "PWROK rises 64 ms after the outputs, and not 8"),
        OFF_TIME: scaled(1, 0, "The press that cuts the power", seconds(4, 2)),
      }),
      DCDC_FREQUENCY: setting(0x37, 0x08, "The converters' switching rate", {
        RATE: scaled(3, 0, "1.5 MHz at 8, and 5% for each step", linear("kHz")(900, 75)),
      }),
      CHARGE_COLD_LIMIT: limit(0x38, 0xa5, "The thermistor's reading that is too cold to charge", 0, 0.0128),
      CHARGE_HOT_LIMIT: limit(0x39, 0x1f, "The thermistor's reading that is too hot to charge", 0, 0.0128),
      LOW_POWER_WARNING1: limit(0x3a, 0x68, "The supply at which the first warning comes", 2.8672, 0.0056),
      LOW_POWER_WARNING2: limit(0x3b, 0x5f, "The supply at which the second warning comes", 2.8672, 0.0056),
      DISCHARGE_COLD_LIMIT: limit(0x3c, 0xfc, "The thermistor's reading that is too cold to discharge", 0, 0.0128),
      DISCHARGE_HOT_LIMIT: limit(0x3d, 0x16, "The thermistor's reading that is too hot to discharge", 0, 0.0128),
      ...(Object.fromEntries(interrupts) as Record<"IRQ_ENABLE1" | "IRQ_STATUS1", Register>),
      ...result("ACIN_VOLTAGE", 0x56, "The mains adapter's voltage", volts(0, 0.0017)),
      ...result("ACIN_CURRENT", 0x58, "The mains adapter's current", milliamps(0, 0.625)),
      ...result("VBUS_VOLTAGE", 0x5a, "USB's voltage", volts(0, 0.0017)),
      ...result("VBUS_CURRENT", 0x5c, "USB's current", milliamps(0, 0.375)),
      ...result("DIE_TEMPERATURE", 0x5e, "The chip's temperature", linear("C")(-144.7, 0.1)),
      ...result("THERMISTOR_VOLTAGE", 0x62, "The voltage on the TS pin", volts(0, 0.0008)),
      ...result("GPIO0_VOLTAGE", 0x64, "GPIO0's voltage", volts(0, 0.0005)),
      ...result("GPIO1_VOLTAGE", 0x66, "GPIO1's voltage", volts(0, 0.0005)),
      ...result("BATTERY_VOLTAGE", 0x78, "The battery's voltage", volts(0, 0.0011)),
      ...result("CHARGE_CURRENT", 0x7a, "The current into the battery", milliamps(0, 0.5)),
      ...result("DISCHARGE_CURRENT", 0x7c, "The current out of the battery", milliamps(0, 0.5), 5),
      ...result("SYSTEM_VOLTAGE", 0x7e, "The voltage that feeds the regulators", volts(0, 0.0014)),
      DCDC_MODE: setting(0x80, 0xe0, "How the converters switch", {
        DCDC2_PWM: bit(2, "DCDC2 always uses PWM"),
        DCDC3_PWM: bit(1, "DCDC3 always uses PWM"),
      }),
      ADC_ENABLE1: setting(0x82, 0x83, "What is measured", {
        BATTERY_VOLTAGE: bit(7, "The battery's voltage"),
        BATTERY_CURRENT: bit(6, "The battery's current"),
        ACIN_VOLTAGE: bit(5, "The mains adapter's voltage"),
        ACIN_CURRENT: bit(4, "The mains adapter's current"),
        VBUS_VOLTAGE: bit(3, "USB's voltage"),
        VBUS_CURRENT: bit(2, "USB's current"),
        SYSTEM_VOLTAGE: bit(1, "The voltage that feeds the regulators"),
        THERMISTOR: bit(0, "The TS pin"),
      }),
      ADC_ENABLE2: setting(0x83, 0x80, "What else is measured", {
        DIE_TEMPERATURE: bit(7, "The chip's temperature"),
        GPIO0: bit(3, "GPIO0"),
        GPIO1: bit(2, "GPIO1"),
      }),
      ADC_RATE: setting(0x84, 0x32, "The rate of measuring, and the TS pin", {
        RATE: scaled(7, 6, "Measurements in a second", (value) => `${25 << value} Hz`),
        TS_CURRENT: scaled(5, 4, "The current through the thermistor", linear("uA")(20, 20)),
        TS_IS_INPUT: bit(2, "The pin is a plain input, and does not guard the battery"),
        TS_WHEN: bits(1, 0, "When the current flows", {
          values: { 0: "NEVER", 1: "CHARGING", 2: "MEASURING", 3: "ALWAYS" },
        }),
      }),
      ADC_RANGE: setting(0x85, 0x00, "The GPIOs' ranges", {
        GPIO1_RAISED: bit(1, "GPIO1 is measured from 0.7 V"),
        GPIO0_RAISED: bit(0, "GPIO0 is measured from 0.7 V"),
      }),
      GPIO1_RISING_LIMIT: limit(0x86, 0xff, "GPIO1 interrupts when it rises past this", 0, 0.008),
      GPIO1_FALLING_LIMIT: limit(0x87, 0x00, "GPIO1 interrupts when it falls past this", 0, 0.008),
      TIMER: setting(0x8a, 0x00, "The minute timer", {
        EXPIRED: bit(7, "It has run out"),
        MINUTES: bits(6, 0, "Its length", { unmodelled: true }),
      }),
      VBUS_MONITOR: setting(0x8b, 0x00, "Watching VBUS for USB OTG", {}),
      OVER_TEMPERATURE: setting(0x8f, 0x21, "Overheating", { POWERS_OFF: bit(2, "Cuts the power when too hot") }),
      GPIO0_CONTROL: gpio(0x90, 0),
      LDO5_VOLTAGE: setting(0x91, 0xa5, "GPIO0's voltage as a regulator", {
        LDO5: scaled(7, 4, "1.8 V, and 100 mV for each step", volts(1.8, 0.1)),
      }),
      GPIO1_CONTROL: gpio(0x92, 1),
      GPIO2_CONTROL: gpio(0x93, 2),
      GPIO_LEVELS: byteRegister(
        0x94,
        "The GPIOs' levels",
        repeat(3, (n) => [`GPIO${n}`, bit(4 + n, "The pin is high", READ_ONLY)]),
      ),
      GPIO3_CONTROL: setting(0x95, 0x00, "GPIO3", {}),
      FUEL_GAUGE: setting(0xb9, 0x00, "The battery's charge", {
        PAUSED: bit(7, "Stops the gauge"),
        CHARGE: { ...scaled(6, 0, "In percent", percent(0, 1)), ...READ_ONLY },
      }),
    },
  },
} satisfies PartSpec;
