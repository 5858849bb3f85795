// The monitor command that switches history on and off.
import { formatSize } from "../../base/size.ts";
import type { Workbench } from "../workbench.ts";
import { parseSwitch } from "./arguments.ts";
import type { MonitorGroup } from "./table.ts";

export function historyCommands({ history }: Pick<Workbench, "history">): MonitorGroup {
  function describe(): string {
    const { extent, timeline, budget } = history;
    if (!extent) return "No history is being kept";
    const [present, here] = [timeline.present.instructions, timeline.position.instructions];
    return [
      `History runs from instruction ${extent.start.instructions} to ${present}`,
      `${timeline.scripted ? `The machine is in the past, at instruction ${here}` : "The machine is in the present"}`,
      `${formatSize(extent.bytes)} of ${formatSize(budget)} in use; checkpoints: ${extent.checkpoints}`,
    ].join("\n");
  }

  return {
    title: "History",
    commands: [
      {
        name: "record",
        arguments: "[on|off]",
        summary: "Keep history from here on, for GDB's reverse commands; forget it; or say how far back it goes",
        looks: /^$/,
        run(setting) {
          if (parseSwitch(setting, history.extent !== undefined)) history.start();
          else history.stop();
          return describe();
        },
      },
    ],
  };
}
