// The log: pino, as readable lines or as JSON.
import type { Writable } from "node:stream";
import pino from "pino";
import { printable } from "../base/printable.ts";

export type Log = pino.Logger;

export interface LogOptions {
  readonly level: pino.LevelWithSilent;
  readonly json?: boolean;
  /** Runs before each line is written. */
  readonly beforeLine?: () => void;
  readonly output: Writable & { readonly isTTY?: boolean };
}

/** When nobody reads the log, lines are dropped past this many bytes rather than kept. */
const LARGEST_BACKLOG = 2 ** 20;
/** Labels and their ANSI colours. */
const STYLES: Readonly<Record<string, readonly [string, number]>> = {
  error: ["error: ", 31],
  warn: ["warning: ", 33],
  info: ["", 36],
};
const DIM = 2;

/** A message says everything in words; the other fields of a record repeat it for programs. */
function readable(record: string, coloured: boolean): string {
  const { level, msg = "" } = JSON.parse(record) as { level: string; msg?: string };
  const [label, colour] = STYLES[level] ?? [`${level}: `, DIM];
  const prefix = `gr8: ${label}`;
  return `${coloured ? `\x1b[${colour}m${prefix}\x1b[0m` : prefix}${printable(msg)}\n`;
}

/** Returns the function that writes one record, which is a line of JSON, in the form that the options ask for. */
export function lineWriter({ json, output, beforeLine }: Omit<LogOptions, "level">): (record: string) => void {
  const coloured = output.isTTY === true && !process.env.NO_COLOR;
  return (record) => {
    if (!output.writable || output.writableLength >= LARGEST_BACKLOG) return;
    beforeLine?.();
    output.write(json ? record : readable(record, coloured));
  };
}

export function logTo(level: LogOptions["level"], write: (record: string) => void): Log {
  return pino({ level, base: null, formatters: { level: (label) => ({ level: label }) } }, { write });
}

export function createLog(options: LogOptions): Log {
  return logTo(options.level, lineWriter(options));
}
