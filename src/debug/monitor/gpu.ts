// The monitor command that describes the GPU's last job.
import { UserError } from "../../base/user-error.ts";
import type { Workbench } from "../workbench.ts";
import type { MonitorGroup } from "./table.ts";

export function gpuCommands({ machine }: Pick<Workbench, "machine">): MonitorGroup {
  const looking = {
    read: (address: number, into: Uint8Array) =>
      machine.memories.at(address) !== undefined && machine.bus.peek(address, into) === into.length,
    write: () => false,
  };
  return {
    title: "GPU",
    commands: [
      {
        name: "mali",
        arguments: "[DRAW]",
        summary: "Describe the GPU's last job: its draws, and the state and shaders of the last or of that one",
        examples: ["mali", "mali 0"],
        looks: true,
        run(draw) {
          if (!/^\d{0,9}$/.test(draw)) throw new UserError("DRAW is the number of a draw, counted from 0");
          const lines = machine.mali.describe(looking, draw ? Number(draw) : undefined);
          return lines.length > 0 ? lines.join("\n") : "The GPU has run no job since the last reset";
        },
      },
    ],
  };
}
