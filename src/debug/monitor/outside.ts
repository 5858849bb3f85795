// Monitor commands that show the pins and play the outside world: pins, keys, touches, voltages and remote controls.

import { necCode, rc5Code } from "../../../peripherals/parts/remote-control.ts";
import type { PinDrive } from "../../../peripherals/pio/pio.ts";
import type { ModemInputs } from "../../../peripherals/uart/port.ts";
import { columns } from "../../base/columns.ts";
import { parseNumber } from "../../base/numbers.ts";
import { UserError } from "../../base/user-error.ts";
import { PIN_DRIVES, type Pins } from "../../board/pins.ts";
import { checkRange } from "../../board/ranges.ts";
import type { Gr8 } from "../../chip/gr8.ts";
import { ANALOGUE_INPUTS } from "../../chip/wiring/sensors.ts";
import { parseSwitch, splitWords } from "./arguments.ts";
import type { MonitorGroup } from "./table.ts";

const DEFAULT_PRESS_MS = 100;

const PROTOCOLS = new Map([
  ["nec", { encode: necCode, lastAddress: 65535, lastCommand: 255 }],
  ["rc5", { encode: rc5Code, lastAddress: 31, lastCommand: 127 }],
]);

function numberFrom(text: string | undefined, what: string): number {
  const value = text === undefined ? undefined : parseNumber(text.replace(/^-/, ""));
  if (value === undefined) throw new UserError(text ? `Expected ${what}, not "${text}"` : `Expected ${what} next`);
  return text?.startsWith("-") ? -value : value;
}

/** Milliseconds, or undefined for `down`. */
function pressLength(text: string | undefined): number | undefined {
  if (text === undefined) return DEFAULT_PRESS_MS;
  return text.toLowerCase() === "down" ? undefined : numberFrom(text, '"down", "up" or milliseconds');
}

const lasting = (milliseconds: number | undefined) => (milliseconds ? ` for ${milliseconds} ms of guest time` : "");

/** A filter is a pin's name, or the start of the names of pins or of their present functions. */
function showPins(pins: Pins, filter: string): string {
  const wanted = filter.toUpperCase().replace(/\*$/, "");
  const begins = (name: string) => name.startsWith(wanted) || pins.status(name).function.startsWith(wanted);
  const isExact = pins.names.includes(filter.toUpperCase());
  const matches = pins.names.filter((name) => (isExact ? name === wanted : begins(name)));
  const { leds } = pins;
  const rows = (matches.length > 0 ? matches : [pins.find(filter)]).map((name) => {
    const status = pins.status(name);
    const lit = leds.filter(({ pin }) => pin === name).map((led) => `LED ${led.name} is ${led.isOn ? "on" : "off"}`);
    return [name, status.function, status.level ? "high" : "low", status.pull, status.outside, lit.join(", ")];
  });
  return columns([["Pin", "Function", "Level", "Pull", "Outside"], ...rows]).join("\n");
}

function infraredCode(args: string): number[] {
  const [name = "", ...durations] = args.toLowerCase().split(/\s+/);
  if (name === "raw") return durations.map((word) => numberFrom(word, "microseconds"));
  const protocol = PROTOCOLS.get(name);
  if (!protocol) throw new UserError(`Expected ${[...PROTOCOLS.keys()].join(", ")} or raw, not "${name}"`);
  const [, address, command] = splitWords(args, 3);
  return protocol.encode(
    checkRange("The address", numberFrom(address, "an address"), 0, protocol.lastAddress),
    checkRange("The command", numberFrom(command, "a command"), 0, protocol.lastCommand),
  );
}

function modemSettings(words: readonly string[], current: Readonly<ModemInputs>): Partial<ModemInputs> {
  const settings = words.map((word) => {
    const [, line = "", level = ""] = /^(\w+)=(\w+)$/.exec(word.toLowerCase()) ?? [];
    if (Object.hasOwn(current, line)) return [line, parseSwitch(level, false)];
    throw new UserError(`Expected one of ${Object.keys(current).join(", ")} with =on or =off, not "${word}"`);
  });
  return Object.fromEntries(settings);
}

export function outsideCommands({
  machine,
}: {
  readonly machine: Pick<Gr8, "battery" | "keys" | "pins" | "sensors" | "uarts">;
}): MonitorGroup {
  const { battery, pins, keys, sensors, uarts } = machine;
  const uartFrom = (text: string | undefined) =>
    uarts[
      checkRange("The UART", numberFrom(text?.replace(/^uart(?=\d)/i, ""), "a UART's number"), 0, uarts.length - 1)
    ]!;
  return {
    title: "The outside world",
    commands: [
      {
        name: "pins",
        arguments: "[PIN|PORT|FUNCTION]",
        summary: "Show each pin's function and level, and the LEDs",
        examples: ["pins PG"],
        looks: true,
        run: (args) => showPins(pins, splitWords(args, 1)[0] ?? ""),
      },
      {
        name: "pin",
        arguments: "PIN [STATE]",
        summary: "Drive or pull a pin from outside",
        details: () => `STATE is 1, 0, ${PIN_DRIVES.join(", ")}, or "release" for how the board has it.`,
        examples: ["pin PB3 high"],
        looks: /^\S+$/,
        run(args) {
          const [name = "", state] = splitWords(args.toLowerCase(), 2);
          const drive = state === "1" ? "high" : state === "0" ? "low" : state;
          if (drive) pins.drive(name, drive === "release" ? undefined : (drive as PinDrive));
          return showPins(pins, pins.find(name));
        },
      },
      {
        name: "key",
        arguments: "[NAME [MS|down|up]]",
        summary: `Press a key, for ${DEFAULT_PRESS_MS} ms of guest time by default; or list the keys`,
        examples: ["key power"],
        looks: /^$/,
        run(args) {
          const [name, how] = splitWords(args, 2);
          if (!name) return `Keys: ${keys.names.join(", ") || "none"}`;
          if (how?.toLowerCase() === "up") {
            keys.release(name);
            return `The ${name} key is up`;
          }
          const milliseconds = pressLength(how);
          keys.press(name, milliseconds);
          return `The ${name} key is down${lasting(milliseconds)}`;
        },
      },
      {
        name: "touch",
        arguments: "X Y [MS|down]",
        summary: "Touch the panel at a point from 0 0 to 4095 4095",
        examples: ["touch 1000 2000"],
        run(args) {
          const [x, y, how] = splitWords(args, 3);
          const milliseconds = pressLength(how);
          sensors.touch(numberFrom(x, "X"), numberFrom(y, "Y"), milliseconds);
          return `The panel is touched${lasting(milliseconds)}`;
        },
      },
      {
        name: "touch up",
        summary: "End a touch",
        run() {
          sensors.lift();
          return "The panel is not touched";
        },
      },
      {
        name: "ir",
        arguments: "PROTOCOL NUMBERS",
        summary: "Send a remote control's code to the infrared receiver",
        details: () => "nec and rc5 take an address and a command; raw takes microseconds of light and dark in turn.",
        examples: ["ir nec 0x04 0x08"],
        run(args) {
          sensors.sendInfrared(infraredCode(args));
          return "The code arrives as the guest runs";
        },
      },
      {
        name: "adc",
        arguments: "INPUT MILLIVOLTS|open",
        summary: `Put a voltage on ${ANALOGUE_INPUTS.join(", ")}`,
        run(args) {
          const [input = "", level] = splitWords(args.toLowerCase(), 2);
          const millivolts = level === "open" ? undefined : numberFrom(level, 'millivolts or "open"');
          sensors.setVoltage(input, millivolts);
          return `${input} is ${millivolts === undefined ? "open" : `at ${millivolts} mV`}`;
        },
      },
      {
        name: "temperature",
        arguments: "CELSIUS",
        summary: "Set the chip's temperature",
        run(args) {
          const celsius = numberFrom(args, "whole degrees");
          sensors.setTemperature(celsius);
          return `The chip is at ${celsius} C`;
        },
      },
      {
        name: "battery",
        arguments: "[PERCENT|plug|unplug]",
        summary: "Set or show the battery's charge, or plug in or unplug the power from USB",
        looks: /^$/,
        run(args) {
          if (!battery) throw new UserError("This board has no battery. The pocketchip board has one");
          const [word] = splitWords(args.toLowerCase(), 1);
          if (word === "plug" || word === "unplug") battery.plug(word === "plug");
          else if (word) battery.setCharge(numberFrom(word.replace(/%$/, ""), 'a percentage, "plug" or "unplug"'));
          const { percent, isPlugged } = battery.state;
          return `The battery is at ${percent}%, and the power from USB is ${isPlugged ? "plugged in" : "unplugged"}`;
        },
      },
      {
        name: "modem",
        arguments: "UART [LINE=on|off]...",
        summary: "Set or show a UART's cts, dsr, dcd and ri inputs",
        examples: ["modem 3 dcd=on cts=off"],
        run(args) {
          const [number, ...words] = args.split(/\s+/);
          const uart = uartFrom(number);
          if (words.length > 0) uart.setModem(modemSettings(words, uart.modem));
          return Object.entries(uart.modem)
            .map(([line, isOn]) => `${line}=${isOn ? "on" : "off"}`)
            .join(" ");
        },
      },
      {
        name: "send-break",
        arguments: "UART",
        summary: "Send a break to a UART, as for Linux's SysRq",
        run(args) {
          uartFrom(args).receiveBreak();
          return "The break arrives as the guest runs";
        },
      },
    ],
  };
}
