// Wires the AXP209: to TWI0, the NMI pin, the CPU that it feeds, the battery and the board's power.

import type { ClockSignal, Line } from "../../peripherals/kit/index.ts";
import { AXP209_ADDRESS, AXP209_GPIOS, Axp209 } from "../../peripherals/parts/axp209.ts";
import { type Battery, FULL_PERCENT } from "../../peripherals/parts/axp209-battery.ts";
import { Contact } from "../../peripherals/parts/contact.ts";
import type { I2cBus } from "../../peripherals/twi/bus.ts";
import type { Wiring } from "../machine/wiring.ts";
import { type Board, boardError } from "./board.ts";
import type { Pins } from "./pins.ts";
import { checkRange } from "./ranges.ts";

interface Chip {
  readonly nmi: Line;
  readonly clocks: { readonly cpu: ClockSignal };
  readonly onBootloader: (step: () => void) => void;
}

/** Both methods are inputs. */
export interface BatteryControl {
  readonly state: Readonly<Battery>;
  setCharge(percent: number): void;
  /** Gives the board its power from USB, or takes that away. */
  plug(isPlugged: boolean): void;
}

interface PmicParts {
  readonly powerKey?: Contact<true>;
  readonly battery?: BatteryControl;
}

export function wirePmic(wiring: Wiring, board: Board, bus: I2cBus, chip: Chip, pins: Pins): PmicParts {
  if (board.pmic !== "axp209") {
    if (board.battery) throw boardError(board, "battery", 'needs a charger; set "pmic" to "axp209"');
    return {};
  }
  const fitted = board.battery;
  const battery =
    fitted && wiring.part("battery").persistentState("cell", () => ({ percent: fitted.percent, isPlugged: true }));
  const powerKey = new Contact<true>(wiring.part("keys/power"));
  const names = Array.from({ length: AXP209_GPIOS }, (_, gpio) => `AXP209.GPIO${gpio}`);
  const pmic: Axp209 = new Axp209(wiring.part("AXP209"), {
    irq: chip.nmi,
    cpuClock: chip.clocks.cpu,
    powerOff: wiring.chassis.powerOff,
    powerKey,
    battery,
    gpioChanged() {
      for (const [gpio, name] of names.entries()) pins.announce(name, pmic.gpioStatus(gpio).level);
    },
  });
  chip.onBootloader(() => pmic.leaveAsBootloader());
  bus.attach(AXP209_ADDRESS, pmic);
  for (const [gpio, name] of names.entries()) {
    pins.add(name, { status: () => pmic.gpioStatus(gpio), drive: (drive) => pmic.driveGpio(gpio, drive) });
  }
  if (!battery) return { powerKey };
  const change = wiring.chassis.inputs.define("battery.change", (to: Partial<Battery>) => pmic.changeBattery(to));
  const setCharge = (percent: number) =>
    change({ percent: checkRange("The charge in percent", percent, 0, FULL_PERCENT) });
  return { powerKey, battery: { state: battery, setCharge, plug: (isPlugged) => change({ isPlugged }) } };
}
