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

export function createLog({ level, json, output, beforeLine }: LogOptions): Log {
  const coloured = output.isTTY === true && !process.env.NO_COLOR;
  const write = (record: string) => {
    if (!output.writable || output.writableLength >= LARGEST_BACKLOG) return;
    beforeLine?.();
    output.write(json ? record : readable(record, coloured));
  };
  return pino({ level, base: null, formatters: { level: (label) => ({ level: label }) } }, { write });
}
