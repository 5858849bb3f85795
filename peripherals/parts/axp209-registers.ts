// What the AXP209's model needs to know beside the declaration of its registers.
import { addressesOf, maskOf } from "../twi/part.ts";
import { axp209Part } from "./axp209-part.ts";

const { SHUTDOWN, TIMER, POWER_KEY, GPIO0_CONTROL } = axp209Part.block.registers;

export const Address = addressesOf(axp209Part);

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

export const POWER_OFF = maskOf(SHUTDOWN.fields.POWER_OFF);
export const TIMER_MINUTES = maskOf(TIMER.fields.MINUTES);
export const KEY_POWERS_OFF = maskOf(POWER_KEY.fields.POWERS_OFF);

export const GPIO_CONTROLS = [Address.GPIO0_CONTROL, Address.GPIO1_CONTROL, Address.GPIO2_CONTROL];
export const GPIO_MODE = maskOf(GPIO0_CONTROL.fields.MODE);
export const GPIO_RISING_IRQ = maskOf(GPIO0_CONTROL.fields.RISING_IRQ);
export const GPIO_FALLING_IRQ = maskOf(GPIO0_CONTROL.fields.FALLING_IRQ);
/** Where GPIO0 is in GPIO_LEVELS. */
export const FIRST_GPIO_LEVEL = 4;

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
