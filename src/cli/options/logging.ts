// How much is logged, and in which form.
import { startFreshLine } from "../../host/serial/stdio.ts";
import { optionGroup } from "./group.ts";
import { flag, oneOf, single } from "./values.ts";

const LEVELS = ["silent", "fatal", "error", "warn", "info", "debug", "trace"] as const;

export const logging = optionGroup({
  title: "Log, on stderr",
  options: {
    "log-level": single("log-level", `${LEVELS.join(", ")}; default info`, oneOf(LEVELS)),
    "log-json": flag("Write a JSON object on each line"),
  },
  async settings(args) {
    const { createLog } = await import("../../host/log.ts");
    const { "log-level": level = "info", "log-json": json } = args;
    return { log: createLog({ level, json, output: process.stderr, beforeLine: startFreshLine }) };
  },
});
