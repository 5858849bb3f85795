// Wires the blocks that sense the outside world: the key converter, the touch panel and the infrared receiver.

import { Cir } from "../../../peripherals/cir/cir.ts";
import { Lradc } from "../../../peripherals/lradc/lradc.ts";
import { Contact } from "../../../peripherals/parts/contact.ts";
import { FULL_SCALE, FULL_SCALE_MILLIVOLTS, type Point, Tp } from "../../../peripherals/tp/tp.ts";
import { UserError } from "../../base/user-error.ts";
import type { Board } from "../../board/board.ts";
import { touchReading } from "../../board/panel.ts";
import { checkRange, pressTime } from "../../board/ranges.ts";
import type { Connector } from "../connector.ts";

/** Every method is an input, and throws a UserError for a number that is out of range. */
export interface Sensors {
  /** Coordinates are the converter's counts, before any inversion by the board's panel. With no time, the touch lasts until `lift`. */
  touch(x: number, y: number, milliseconds?: number): void;
  lift(): void;
  /** Puts a voltage on one of ANALOGUE_INPUTS, or with none leaves it open. */
  setVoltage(input: string, millivolts?: number): void;
  setTemperature(celsius: number): void;
  /** Microseconds of light and dark in turn, starting with light. */
  sendInfrared(durations: readonly number[]): void;
}

const LADDERS = ["lradc0", "lradc1"];
export const ANALOGUE_INPUTS = [...LADDERS, "x1", "x2", "y1", "y2"];

const USUAL_CELSIUS = 40;
const [COLDEST, HOTTEST] = [-100, 200];
const MOST_DURATIONS = 1000;
const LONGEST_DURATION = 1e6;

export function wireSensors(chip: Connector, board: Board) {
  const { wiring } = chip;
  const { inputs } = wiring.chassis;
  const voltages = ANALOGUE_INPUTS.map((name) => new Contact<number>(wiring.part(`analogue/${name}`)));
  const ladders = voltages.slice(0, LADDERS.length);
  const finger = new Contact<Point>(wiring.part("panel"));
  const die = wiring.part("die").persistentState("temperature", () => ({ celsius: USUAL_CELSIUS }));

  const [lradc, tp, ir] = [chip.connect("LRADC"), chip.connect("TP"), chip.connect("CIR")];
  new Lradc(lradc.context, lradc.irq, ladders);
  new Tp(tp.context, {
    irq: tp.irq,
    request: tp.dma.rx,
    clocks: [tp.clocks.crystal, tp.clocks.pll],
    touch: finger,
    inputs: voltages.slice(LADDERS.length),
    celsius: () => die.celsius,
  });
  const cir = new Cir(ir.context, { irq: ir.irq, request: ir.dma.rx, clock: ir.clocks.module, pin: ir.pins.rx });

  const touch = inputs.define("panel.touch", ({ x, y, time }: Point & { time: number | undefined }) =>
    finger.press(touchReading(board, { x, y }), time),
  );
  const setVoltage = inputs.define("analogue.set", ({ index, value }: { index: number; value: number | null }) => {
    if (value === null) voltages[index]?.release();
    else voltages[index]?.press(value);
  });
  const setTemperature = inputs.define("die.temperature", (celsius: number) => {
    die.celsius = celsius;
  });
  const shine = inputs.define("infrared.send", (durations: number[]) => cir.shine(durations));

  const sensors: Sensors = {
    touch: (x, y, milliseconds) =>
      touch({
        x: checkRange("X", x, 0, FULL_SCALE),
        y: checkRange("Y", y, 0, FULL_SCALE),
        time: pressTime(milliseconds),
      }),
    lift: inputs.define("panel.lift", () => finger.release()),
    setVoltage(input, millivolts) {
      const index = ANALOGUE_INPUTS.indexOf(input.toLowerCase());
      if (index < 0) throw new UserError(`The analogue inputs are ${ANALOGUE_INPUTS.join(", ")}, not "${input}"`);
      if (millivolts !== undefined) checkRange("The voltage in millivolts", millivolts, 0, FULL_SCALE_MILLIVOLTS);
      setVoltage({ index, value: millivolts ?? null });
    },
    setTemperature: (celsius) => setTemperature(checkRange("The temperature in Celsius", celsius, COLDEST, HOTTEST)),
    sendInfrared(durations) {
      checkRange("The number of durations", durations.length, 1, MOST_DURATIONS);
      shine(durations.map((duration) => checkRange("A duration in microseconds", duration, 1, LONGEST_DURATION)));
    },
  };
  return { sensors, ladders };
}
