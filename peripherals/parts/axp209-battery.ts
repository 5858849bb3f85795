// What the AXP209 finds of a lithium cell: its status bits, readings and interrupts. The charge stays where it was put.
import { Address, Irq } from "./axp209-registers.ts";

export interface Battery {
  percent: number;
  /** The board has 5 V from USB. */
  isPlugged: boolean;
}

type Registers = (address: number) => number;

export const FULL_PERCENT = 100;
const Millivolts = { EMPTY: 3300, KNEE: 3600, FULL: 4200 } as const;
/** Below this charge a cell's voltage falls steeply. */
const KNEE_PERCENT = 10;
const LOAD_MILLIAMPS = 400;
const PowerStatus = { VBUS: 0x39, CHARGING: 0x04 } as const;
const ChargeStatus = { CHARGING: 0x40, HAS_BATTERY: 0x20 } as const;
const SESSION_ENDED = 0x01;
const CHARGER_ON = 0x80;
const GAUGE_PAUSED = 0x80;

const isCharging = ({ percent, isPlugged }: Battery, at: Registers) =>
  isPlugged && percent < FULL_PERCENT && (at(Address.CHARGE_CONTROL1) & CHARGER_ON) !== 0;

function millivolts({ percent }: Battery): number {
  const { EMPTY, KNEE, FULL } = Millivolts;
  if (percent < KNEE_PERCENT) return EMPTY + ((KNEE - EMPTY) * percent) / KNEE_PERCENT;
  return KNEE + ((FULL - KNEE) * (percent - KNEE_PERCENT)) / (FULL_PERCENT - KNEE_PERCENT);
}

/** What a register reads as, where the battery decides that. */
export function batteryRegister(battery: Battery, address: number, at: Registers): number | undefined {
  const charges = isCharging(battery, at);
  switch (address) {
    case Address.POWER_STATUS:
      return (battery.isPlugged ? PowerStatus.VBUS : 0) | (charges ? PowerStatus.CHARGING : 0);
    case Address.CHARGE_STATUS:
      return ChargeStatus.HAS_BATTERY | (charges ? ChargeStatus.CHARGING : 0);
    case Address.OTG_STATUS:
      return battery.isPlugged ? undefined : SESSION_ENDED;
    case Address.FUEL_GAUGE:
      return (at(address) & GAUGE_PAUSED) | battery.percent;
    default:
      return undefined;
  }
}

/** What a converter measures, in millivolts or milliamps, where the battery decides that. */
export function batteryReading(battery: Battery, address: number, at: Registers): number | undefined {
  switch (address) {
    case Address.BATTERY_VOLTAGE:
      return millivolts(battery);
    case Address.CHARGE_CURRENT:
      return isCharging(battery, at) ? 300 + 100 * (at(Address.CHARGE_CONTROL1) % 16) : 0;
    case Address.DISCHARGE_CURRENT:
      return battery.isPlugged ? 0 : LOAD_MILLIAMPS;
    case Address.SYSTEM_VOLTAGE:
      return battery.isPlugged ? undefined : millivolts(battery);
    case Address.VBUS_VOLTAGE:
    case Address.VBUS_CURRENT:
      return battery.isPlugged ? undefined : 0;
    default:
      return undefined;
  }
}

/** The interrupts that a change raises. */
export function batteryInterrupts(before: Battery, after: Battery, at: Registers): number[] {
  const isBelow = (limit: number) => (battery: Battery) =>
    !battery.isPlugged && millivolts(battery) < 2867.2 + 5.6 * at(limit);
  const conditions: [irq: number, holds: (battery: Battery) => boolean][] = [
    [Irq.VBUS_PLUGGED, ({ isPlugged }) => isPlugged],
    [Irq.VBUS_REMOVED, ({ isPlugged }) => !isPlugged],
    [Irq.CHARGING, (battery) => isCharging(battery, at)],
    [Irq.CHARGED, ({ isPlugged, percent }) => isPlugged && percent === FULL_PERCENT],
    [Irq.LOW_POWER1, isBelow(Address.LOW_POWER_WARNING1)],
    [Irq.LOW_POWER2, isBelow(Address.LOW_POWER_WARNING2)],
  ];
  return conditions.filter(([, holds]) => holds(after) && !holds(before)).map(([irq]) => irq);
}
