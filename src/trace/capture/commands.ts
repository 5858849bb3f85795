// The `monitor trace` commands.
import { parseNumber } from "../../base/numbers.ts";
import { UserError } from "../../base/user-error.ts";
import { parseSwitch } from "../../debug/monitor/arguments.ts";
import { FILTER_HELP } from "../filter.ts";
import type { Setting } from "../transactions/setting.ts";
import { Transcript } from "../transactions/transcript.ts";
import { TRANSACTION_VIEWS, type TransactionView } from "../transactions/views.ts";
import { RING_SIZE, type Tracer } from "./tracer.ts";

const USUAL_LINES = 20;

/** How records are put into words, on standard error and by `trace last`. */
export interface Reading {
  view: TransactionView;
  /** For the tracer's present filter. */
  setting(): Setting;
}

function parseView(text: string): TransactionView {
  const view = TRANSACTION_VIEWS.find((name) => name === text.toLowerCase());
  if (view) return view;
  throw new UserError(`Expected closed, open or off, not "${text}"`);
}

function last(tracer: Tracer, { view, setting }: Reading, args: string): string {
  const count = args ? parseNumber(args) : USUAL_LINES;
  if (!count) throw new UserError(`Expected a number of lines, such as ${USUAL_LINES}, not "${args}"`);
  const lines: string[] = [];
  const transcript = new Transcript(setting(), view, (line) => lines.push(line));
  for (const record of tracer.recent()) transcript.add(record);
  transcript.finish();
  return (
    lines.slice(-count).join("\n") ||
    `Nothing has been traced${tracer.isOn ? " yet" : '; start with "monitor trace on"'}`
  );
}

/** `destination` is where records go beside the ring. `flush` brings it up to date. */
export function traceCommands(tracer: Tracer, reading: Reading, destination: string | undefined, flush: () => void) {
  const status = () => {
    if (!tracer.isOn) {
      return `Tracing is off, after ${tracer.count} records${tracer.hasCallers ? ". New ones will carry callers" : ""}`;
    }
    const where = destination ? `to ${destination}` : `for "monitor trace last"`;
    return `Tracing ${tracer.patterns || "everything"} ${where}${tracer.hasCallers ? ", with callers" : ""}`;
  };
  const switching = (change: (args: string) => void) => (args: string) => {
    change(args);
    flush();
    return status();
  };
  return {
    title: "Tracing",
    commands: [
      { name: "trace", summary: "Say what is being traced", looks: true, run: status },
      {
        name: "trace on",
        arguments: "[PATTERNS]",
        summary: "Trace everything, or what the patterns choose",
        details: () => FILTER_HELP,
        examples: ["trace on ccm,uart1,!uart1.lsr"],
        run: switching((patterns) => tracer.start(patterns)),
      },
      { name: "trace off", summary: "Stop tracing", run: switching(() => tracer.stop()) },
      {
        name: "trace callers",
        arguments: "[on|off]",
        summary: "Give each access its source line and callers",
        run: switching((args) => {
          tracer.hasCallers = parseSwitch(args, tracer.hasCallers);
        }),
      },
      {
        name: "trace transactions",
        arguments: "[closed|open|off]",
        summary: "Show bus transactions as a line each, with their accesses too, or not at all",
        looks: true,
        run: (args: string) => {
          if (args) reading.view = parseView(args);
          flush();
          return `Transactions are ${reading.view}`;
        },
      },
      {
        name: "trace last",
        arguments: "[N]",
        summary: `Show the latest N lines, made from the last ${RING_SIZE} records`,
        looks: true,
        run: (args: string) => last(tracer, reading, args),
      },
    ],
  };
}
