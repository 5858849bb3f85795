// What the GR8 needs of the AXP209's regulators. The emulated chip runs on any voltage, so these are only reports.
import type { Reporter } from "../kit/index.ts";
import { Address } from "./axp209-registers.ts";

const MHZ = 1e6;
const [LOWEST_MILLIVOLTS, STEP] = [700, 25];

/** The regulators without which the chip stops, with their bits in OUTPUT_ENABLE. */
const VITAL = [
  { mask: 0x10, name: "DCDC2, which feeds the CPU," },
  { mask: 0x02, name: "DCDC3, which feeds the chip's logic," },
  { mask: 0x04, name: "LDO2, which feeds the chip's analogue parts," },
];

/** Millivolts, as the device trees of the GR8's boards allow them. */
const LEAST = 1000;
const CONVERTERS: Readonly<Record<number, { name: string; mask: number; most: number }>> = {
  [Address.DCDC2_VOLTAGE]: { name: "DCDC2", mask: 0x3f, most: 1400 },
  [Address.DCDC3_VOLTAGE]: { name: "DCDC3", mask: 0x7f, most: 1300 },
};

/** Linux's operating points in sun5i-a13.dtsi. A rate between two of them is held only to the lower one. */
const OPERATING_POINTS = [
  { hz: 1008 * MHZ, millivolts: 1400 },
  { hz: 912 * MHZ, millivolts: 1350 },
  { hz: 864 * MHZ, millivolts: 1300 },
  { hz: 432 * MHZ, millivolts: 1200 },
];

export const settingFor = (millivolts: number) => (millivolts - LOWEST_MILLIVOLTS) / STEP;
const millivoltsOf = (address: number, value: number) => LOWEST_MILLIVOLTS + STEP * (value & CONVERTERS[address]!.mask);
const volts = (millivolts: number) => `${millivolts / 1000} V`;

/** After a write to any register. */
export function checkSupply(report: Reporter, address: number, value: number): void {
  for (const { mask, name } of address === Address.OUTPUT_ENABLE ? VITAL : []) {
    if (value & mask) continue;
    report.misuse("bad-setting", `${name} was turned off`, "Keep it on: a real board would stop here");
  }
  const converter = CONVERTERS[address];
  if (!converter) return;
  const millivolts = millivoltsOf(address, value);
  if (millivolts >= LEAST && millivolts <= converter.most) return;
  report.misuse(
    millivolts < LEAST ? "voltage-too-low" : "bad-setting",
    `${converter.name} was set to ${volts(millivolts)}, which would ${millivolts < LEAST ? "stop" : "strain"} the chip`,
    `Keep it from ${volts(LEAST)} to ${volts(converter.most)}: it gives 0.7 V, and 25 mV more for each step`,
  );
}

/** After the CPU's clock or DCDC2's setting has changed. */
export function checkOperatingPoint(report: Reporter, hz: number, setting: number): void {
  const millivolts = millivoltsOf(Address.DCDC2_VOLTAGE, setting);
  const needed = OPERATING_POINTS.find((point) => hz >= point.hz)?.millivolts ?? 0;
  if (millivolts >= needed) return;
  report.misuse(
    "voltage-too-low",
    `The CPU runs at ${hz / MHZ} MHz on ${volts(millivolts)} from DCDC2, and is unreliable below ${volts(needed)}`,
    "Raise DCDC2 (register 0x23) before the clock, and lower it only after the clock",
  );
}
