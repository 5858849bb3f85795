// Monitor commands that stop the machine on events.
import { columns } from "../../base/columns.ts";
import type { Workbench } from "../workbench.ts";
import type { MonitorGroup } from "./table.ts";

const normalised = (request: string) => request.toLowerCase().replace(/\s+/g, " ");

export function catchCommands({ stops: { catches } }: Pick<Workbench, "stops">): MonitorGroup {
  const status = () => `Catching: ${catches.active.join(", ") || "nothing"}`;
  const events = () => {
    const rows = Array.from(catches.events.values(), ({ usage, summary }) => [usage, summary]);
    return ["Events:", ...columns(rows, "  ")].join("\n");
  };
  return {
    title: "Stops",
    commands: [
      {
        name: "catch",
        arguments: "[EVENT]",
        summary: "Stop on an exception, interrupt, reset or misuse; alone, list the events",
        details: events,
        examples: ["catch data-abort", "catch irq timer0"],
        looks: /^$/,
        run: (request) => {
          if (!request) return `${status()}\n${events()}`;
          catches.start(normalised(request));
          return status();
        },
      },
      {
        name: "uncatch",
        arguments: "EVENT|all",
        summary: "Stop catching an event",
        run: (request) => {
          if (request === "all") catches.clear();
          else catches.end(normalised(request));
          return status();
        },
      },
    ],
  };
}
