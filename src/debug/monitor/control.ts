// Monitor commands that control the core, under the names that IDEs know from OpenOCD, J-Link and QEMU.
import { setImmediate as nextTurn } from "node:timers/promises";
import { parseNumber } from "../../base/numbers.ts";
import { UserError } from "../../base/user-error.ts";
import type { Workbench } from "../workbench.ts";
import { parseAddress, parseSwitch } from "./arguments.ts";
import type { MonitorCommand, MonitorGroup } from "./table.ts";

type WorkbenchView = Pick<
  Workbench,
  | "changes"
  | "history"
  | "haltIfResumed"
  | "machine"
  | "memory"
  | "places"
  | "print"
  | "settings"
  | "stepper"
  | "stops"
  | "symbols"
>;

const NANOSECONDS_PER_MILLISECOND = 1e6;
const LONGEST_SLEEP_MS = 60_000;
const INSTRUCTIONS_PER_TURN = 1_000_000;
/** GDB gives up on a command that stays silent for a few seconds. */
const PROGRESS_MS = 500;
const RUNS_LATER = 'It runs during "monitor sleep", at "continue", or when the debugger leaves';

/** The command, and the same again under the names that other servers give it. */
function alsoNamed(names: string, command: MonitorCommand): MonitorCommand[] {
  return [command, ...names.split(" ").map((name) => ({ ...command, name, examples: undefined, minor: true }))];
}

/** Runs the machine for a span of guest time. Returns what stopped it sooner, in words, if anything did. */
async function runFor(workbench: WorkbenchView, milliseconds: number): Promise<string[] | undefined> {
  const { machine, history, stops, settings } = workbench;
  const time = machine.clock.now + milliseconds * NANOSECONDS_PER_MILLISECOND;
  stops.arm();
  for (let shownAt = performance.now(); settings.released && machine.clock.now < time; await nextTurn()) {
    const end = history.run({ time, instructions: machine.cpu.instructions + INSTRUCTIONS_PER_TURN });
    if (end === "stopped" || end === "off") {
      return Promise.all(stops.hits.take().flatMap(({ explain }) => explain?.() ?? []));
    }
    if (performance.now() - shownAt < PROGRESS_MS) continue;
    shownAt = performance.now();
    workbench.print(".");
  }
  return undefined;
}

export function controlCommands(workbench: WorkbenchView): MonitorGroup {
  const { machine, changes, places, stepper, settings } = workbench;
  const where = () => places.name(machine.cpu.state.pc);

  function reset(mode: string): string {
    // J-Link numbers its ways of resetting.
    if (!/^(halt|init|run|\d+|)$/i.test(mode)) throw new UserError(`There is no reset mode "${mode}"; use "halt"`);
    changes.reset();
    if (mode.toLowerCase() !== "run") workbench.haltIfResumed();
    settings.released = mode.toLowerCase() === "run";
    const next = settings.released ? RUNS_LATER : 'GDB shows the old registers until "maint flush register-cache"';
    return `Reset, and halted at ${where()}. ${next}.`;
  }

  function halt(): string {
    workbench.haltIfResumed();
    settings.released = false;
    return `Halted at ${where()}`;
  }

  function release(address: string): string {
    if (address) changes.writeRegister({ name: "pc", value: `${parseAddress(address, workbench)}` });
    settings.released = true;
    return `The core is at ${where()}. ${RUNS_LATER}.`;
  }

  async function sleep(args: string): Promise<string> {
    const milliseconds = parseNumber(args.replace(/\s+busy$/, ""));
    if (milliseconds === undefined || milliseconds > LONGEST_SLEEP_MS) {
      throw new UserError(`Give a number of milliseconds up to ${LONGEST_SLEEP_MS}, not "${args}"`);
    }
    if (!settings.released) return "Nothing to wait for: guest time stands still while the core is halted";
    const reasons = await runFor(workbench, milliseconds);
    return reasons ? [...reasons, halt()].join("\n") : `Ran for ${milliseconds} ms of guest time, to ${where()}`;
  }

  return {
    title: "Control",
    commands: [
      ...alsoNamed("soft_reset_halt system_reset", {
        name: "reset",
        arguments: "[halt|run]",
        summary: "Reset the chip, and halt at the start of the image, or of the program that GDB loaded",
        examples: ["reset halt"],
        run: reset,
      }),
      ...alsoNamed("stop wait_halt waithalt", {
        name: "halt",
        arguments: "[TIMEOUT]",
        summary: "Keep the core halted, and say where it is",
        run: halt,
      }),
      ...alsoNamed("go cont", {
        name: "resume",
        arguments: "[ADDRESS]",
        summary: "Let the core run during `monitor sleep`, and when the debugger leaves",
        run: release,
      }),
      ...alsoNamed("delay", {
        name: "sleep",
        arguments: "MILLISECONDS",
        summary: "After `resume` or `reset run`, run for this much guest time",
        run: sleep,
      }),
      {
        name: "gdb_sync",
        summary: "Make the next step run nothing, so that GDB reads the registers again",
        minor: true,
        run: () => {
          settings.skipsStep = true;
          return "The next step runs nothing, and shows GDB where the core is";
        },
      },
      {
        name: "step-interrupts",
        arguments: "[on|off]",
        summary: "Whether a step enters a pending interrupt; if off, it waits for `continue`",
        run: (setting) => {
          stepper.entersInterrupts = parseSwitch(setting, stepper.entersInterrupts);
          return stepper.entersInterrupts ? "Steps enter interrupts" : "Interrupts are held during steps";
        },
      },
      {
        name: "strict",
        arguments: "[on|off]",
        summary: "Whether a monitor command that fails is an error in GDB, which ends a script",
        run: (setting) => {
          settings.strict = parseSwitch(setting, settings.strict);
          return settings.strict ? "A command that fails is an error" : "A command that fails only says why";
        },
      },
    ],
  };
}
