// The monitor command that chooses which mistakes are reported.
import { columns } from "../../base/columns.ts";
import type { Checks } from "../../checks/checks.ts";
import { ALL_KINDS, KINDS, parseKinds } from "../../checks/kinds.ts";
import type { MonitorGroup } from "./table.ts";

export function checkCommands(checks: Pick<Checks, "enabled" | "select">): MonitorGroup {
  const row = (kind: (typeof ALL_KINDS)[number]) => [
    kind,
    checks.enabled.has(kind) ? "on" : "off",
    KINDS[kind].summary,
  ];
  return {
    title: "Stops",
    commands: [
      {
        name: "check",
        arguments: "[all|none|default|KIND,...]",
        summary: "Choose which mistakes are reported; alone, list the checks",
        examples: ["check all", "check default,dirty-cache"],
        looks: /^$/,
        run: (choice) => {
          if (choice) checks.select(parseKinds(choice));
          return columns(ALL_KINDS.map(row)).join("\n");
        },
      },
    ],
  };
}
