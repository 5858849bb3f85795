// Monitor commands that control the core, under the names that IDEs know from OpenOCD.
import { UserError } from "../../machine/user-error.ts";
import type { Workbench } from "../workbench.ts";
import { parseSwitch } from "./arguments.ts";
import type { MonitorGroup } from "./table.ts";

export function controlCommands({ machine, changes, places, stepper, settings }: Workbench): MonitorGroup {
  const where = () => places.name(machine.cpu.state.pc);
  return {
    title: "Control",
    commands: [
      {
        name: "reset",
        arguments: "[halt]",
        summary: "Reset the chip, load the image again, and halt at its first instruction",
        examples: ["reset halt"],
        run: (mode) => {
          // GDB believes the target halted throughout a monitor command, so OpenOCD's other modes halt too.
          if (!/^(halt|init|run|)$/i.test(mode)) throw new UserError(`There is no reset mode "${mode}"; use "halt"`);
          changes.reset();
          return `Reset, and halted at ${where()}. GDB shows the old registers until "maint flush register-cache".`;
        },
      },
      { name: "halt", summary: "Say where the core is halted", run: () => `Halted at ${where()}` },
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
