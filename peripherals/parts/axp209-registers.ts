// The AXP209's registers and bits, as far as its model needs their names.

export const Address = {
  POWER_STATUS: 0x00,
  CHARGE_STATUS: 0x01,
  OTG_STATUS: 0x02,
  VERSION: 0x03,
  OUTPUT_ENABLE: 0x12,
  DCDC2_VOLTAGE: 0x23,
  DCDC3_VOLTAGE: 0x27,
  LDO24_VOLTAGE: 0x28,
  LDO3_VOLTAGE: 0x29,
  VBUS_PATH: 0x30,
  OFF_VOLTAGE: 0x31,
  SHUTDOWN: 0x32,
  CHARGE_CONTROL1: 0x33,
  CHARGE_CONTROL2: 0x34,
  BACKUP_CHARGE: 0x35,
  POWER_KEY: 0x36,
  DCDC_FREQUENCY: 0x37,
  CHARGE_COLD_LIMIT: 0x38,
  CHARGE_HOT_LIMIT: 0x39,
  LOW_POWER_WARNING1: 0x3a,
  LOW_POWER_WARNING2: 0x3b,
  DISCHARGE_COLD_LIMIT: 0x3c,
  DISCHARGE_HOT_LIMIT: 0x3d,
  IRQ_ENABLE: 0x40,
  IRQ_STATUS: 0x48,
  VBUS_VOLTAGE: 0x5a,
  VBUS_CURRENT: 0x5c,
  DIE_TEMPERATURE: 0x5e,
  GPIO0_VOLTAGE: 0x64,
  GPIO1_VOLTAGE: 0x66,
  BATTERY_VOLTAGE: 0x78,
  CHARGE_CURRENT: 0x7a,
  DISCHARGE_CURRENT: 0x7c,
  SYSTEM_VOLTAGE: 0x7e,
  DCDC_MODE: 0x80,
  ADC_ENABLE1: 0x82,
  ADC_ENABLE2: 0x83,
  ADC_RATE: 0x84,
  GPIO1_RISING_LIMIT: 0x86,
  TIMER: 0x8a,
  OVER_TEMPERATURE: 0x8f,
  GPIO0_CONTROL: 0x90,
  LDO5_VOLTAGE: 0x91,
  GPIO1_CONTROL: 0x92,
  GPIO2_CONTROL: 0x93,
  GPIO_LEVELS: 0x94,
  FUEL_GAUGE: 0xb9,
} as const;

export const IRQ_REGISTERS = 5;
/** The converters' results, which software cannot write. */
export const FIRST_RESULT = 0x56;
export const LAST_RESULT = 0x7f;

/** Interrupts, numbered by their bit in the five registers taken together. */
export const Irq = {
  VBUS_REMOVED: 2,
  VBUS_PLUGGED: 3,
  CHARGED: 10,
  CHARGING: 11,
  KEY_LONG: 16,
  KEY_SHORT: 17,
  LOW_POWER2: 24,
  LOW_POWER1: 25,
  GPIO0: 32,
  KEY_PRESSED: 37,
  KEY_RELEASED: 38,
} as const;

export const POWER_OFF = 0x80;
export const TIMER_MINUTES = 0x7f;
export const KEY_POWERS_OFF = 0x08;

export const GPIO_CONTROLS = [Address.GPIO0_CONTROL, Address.GPIO1_CONTROL, Address.GPIO2_CONTROL];
export const GPIO_MODE = 0x07;
export const GpioMode = { LOW: 0, HIGH: 1, INPUT: 2, LDO: 3, ADC: 4 } as const;
export const GPIO_RISING_IRQ = 0x80;
export const GPIO_FALLING_IRQ = 0x40;
/** Where GPIO0 is in GPIO_LEVELS. */
export const FIRST_GPIO_LEVEL = 4;

/** With power from USB, and neither a mains adapter nor a battery. */
export const DEFAULTS: Readonly<Record<number, number>> = {
  [Address.POWER_STATUS]: 0x39,
  [Address.OTG_STATUS]: 0x06,
  [Address.VERSION]: 0x51,
  [Address.OUTPUT_ENABLE]: 0x17,
  [Address.DCDC2_VOLTAGE]: 0x16,
  [Address.DCDC3_VOLTAGE]: 0x16,
  [Address.LDO24_VOLTAGE]: 0xcf,
  [Address.LDO3_VOLTAGE]: 0x68,
  [Address.VBUS_PATH]: 0x60,
  [Address.OFF_VOLTAGE]: 0x03,
  [Address.SHUTDOWN]: 0x46,
  [Address.CHARGE_CONTROL1]: 0xc8,
  [Address.CHARGE_CONTROL2]: 0x41,
  [Address.BACKUP_CHARGE]: 0x22,
  [Address.POWER_KEY]: 0x5d,
  [Address.DCDC_FREQUENCY]: 0x08,
  [Address.CHARGE_COLD_LIMIT]: 0xa5,
  [Address.CHARGE_HOT_LIMIT]: 0x1f,
  [Address.LOW_POWER_WARNING1]: 0x68,
  [Address.LOW_POWER_WARNING2]: 0x5f,
  [Address.DISCHARGE_COLD_LIMIT]: 0xfc,
  [Address.DISCHARGE_HOT_LIMIT]: 0x16,
  [Address.IRQ_ENABLE]: 0xd8,
  [Address.IRQ_ENABLE + 1]: 0xff,
  [Address.IRQ_ENABLE + 2]: 0x3b,
  [Address.IRQ_ENABLE + 3]: 0xc1,
  [Address.DCDC_MODE]: 0xe0,
  [Address.ADC_ENABLE1]: 0x83,
  [Address.ADC_ENABLE2]: 0x80,
  [Address.ADC_RATE]: 0x32,
  [Address.GPIO1_RISING_LIMIT]: 0xff,
  [Address.OVER_TEMPERATURE]: 0x21,
  [Address.GPIO0_CONTROL]: 0x07,
  [Address.LDO5_VOLTAGE]: 0xa5,
  [Address.GPIO1_CONTROL]: 0x07,
  [Address.GPIO2_CONTROL]: 0x07,
};

interface Converter {
  readonly enable: readonly [address: number, bit: number];
  /** A steady value and what one count stands for, or the GPIO that it measures. */
  readonly source: { readonly value: number; readonly step: number } | { readonly gpio: number };
}

const steady = (value: number, step: number) => ({ value, step });

/** By the address of the result's high eight bits; the rest follow. The others measure nothing, and read 0. */
export const CONVERTERS: Readonly<Record<number, Converter>> = {
  [Address.VBUS_VOLTAGE]: { enable: [Address.ADC_ENABLE1, 3], source: steady(5000, 1.7) },
  [Address.VBUS_CURRENT]: { enable: [Address.ADC_ENABLE1, 2], source: steady(150, 0.375) },
  [Address.SYSTEM_VOLTAGE]: { enable: [Address.ADC_ENABLE1, 1], source: steady(4900, 1.4) },
  [Address.BATTERY_VOLTAGE]: { enable: [Address.ADC_ENABLE1, 7], source: steady(0, 1.1) },
  [Address.CHARGE_CURRENT]: { enable: [Address.ADC_ENABLE1, 6], source: steady(0, 0.5) },
  [Address.DISCHARGE_CURRENT]: { enable: [Address.ADC_ENABLE1, 6], source: steady(0, 0.5) },
  [Address.DIE_TEMPERATURE]: { enable: [Address.ADC_ENABLE2, 7], source: steady(35 + 144.7, 0.1) },
  [Address.GPIO0_VOLTAGE]: { enable: [Address.ADC_ENABLE2, 3], source: { gpio: 0 } },
  [Address.GPIO1_VOLTAGE]: { enable: [Address.ADC_ENABLE2, 2], source: { gpio: 1 } },
};
export const FULL_SCALE = 0xfff;
