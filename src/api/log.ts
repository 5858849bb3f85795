// The log of one of the library's machines. It goes to `onLog`, or else to standard error if the options ask for a log.
import { type Log, lineWriter, logTo } from "../host/log.ts";
import { startFreshLine } from "../host/serial/stdio.ts";
import type { Configuration } from "../session/options/configuration.ts";
import type { LogEntry } from "./public.d.ts";

export class MachineLog {
  readonly log: Log;
  /** The latest of each, and each part's latest warning, whatever `logLevel` says. The library's errors quote them. */
  readonly latest: { error?: string; warn?: string; readonly warnings: Map<string, string> } = { warnings: new Map() };

  constructor({ logLevel, logJson }: Configuration, onLog: ((entry: LogEntry) => void) | undefined) {
    const shown = logLevel ?? "info";
    const usesStderr = !onLog && (logLevel !== undefined || logJson);
    const write = usesStderr && lineWriter({ json: logJson, output: process.stderr, beforeLine: startFreshLine });
    const hidesWarnings = ["silent", "fatal", "error"].includes(shown);
    this.log = logTo(hidesWarnings ? "warn" : shown, (record) => {
      const { level, msg, part }: { level: LogEntry["level"]; msg: string; part?: string } = JSON.parse(record);
      if (level === "warn" || level === "error") this.latest[level] = msg;
      if (level === "warn" && part) this.latest.warnings.set(part, msg);
      if (hidesWarnings && level !== shown) return;
      onLog?.({ level, message: logJson ? record.trimEnd() : msg });
      if (write) write(record);
    });
  }
}
