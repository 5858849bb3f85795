// The log of one of the library's machines. It goes to `onLog`, or else to standard error if the options ask for a log.
import { type Log, lineWriter, logTo } from "../host/log.ts";
import { startFreshLine } from "../host/serial/stdio.ts";
import type { Configuration } from "../session/options/configuration.ts";
import type { LogEntry } from "./public.d.ts";

export class MachineLog {
  readonly log: Log;
  /** The latest of each, whatever `logLevel` says. The library's errors quote them. */
  readonly latest: { warn?: string; error?: string } = {};

  constructor({ logLevel, logJson }: Configuration, onLog: ((entry: LogEntry) => void) | undefined) {
    const shown = logLevel ?? "info";
    const usesStderr = !onLog && (logLevel !== undefined || logJson);
    const write = usesStderr && lineWriter({ json: logJson, output: process.stderr, beforeLine: startFreshLine });
    const hidesWarnings = ["silent", "fatal", "error"].includes(shown);
    this.log = logTo(hidesWarnings ? "warn" : shown, (record) => {
      const { level, msg }: { level: LogEntry["level"]; msg: string } = JSON.parse(record);
      if (level === "warn" || level === "error") this.latest[level] = msg;
      if (hidesWarnings && level !== shown) return;
      onLog?.({ level, message: logJson ? record.trimEnd() : msg });
      if (write) write(record);
    });
  }
}
