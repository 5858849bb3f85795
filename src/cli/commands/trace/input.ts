// What the trace commands share: their input files and the filter.
import type { Argv } from "yargs";
import { printable } from "../../../base/printable.ts";
import { commandFiles } from "../../files.ts";
import { repeated, text } from "../../values.ts";

export interface Filtered {
  readonly filter: string[] | undefined;
}

export function withInputs<Options>(parser: Argv, ...names: string[]): Argv<Options> {
  const describe = "A gr8 trace, QEMU's memory_region_ops log or U-Boot's md.l output; - for standard input";
  // Without nargs, yargs drops a lone dash.
  for (const name of names) parser.positional(name, { type: "string", describe }).nargs(name, 1);
  const filter = repeated("filter", "PATTERNS: the records to use, such as 'ccm.pll*,uart1,!read'", text);
  return parser.option("filter", { ...filter, alias: "trace-filter" }) as Argv<Options>;
}

/** Call it before `openInput`, with all of the command's traces. */
export function noteTraces(names: readonly string[], options?: { prints: boolean }) {
  return commandFiles(
    names.map((name) => ({ name, role: "the trace" })),
    options,
  );
}

export async function openInput(path: string, { filter }: Filtered) {
  const { parseFilter } = await import("../../../trace/filter.ts");
  const { openTrace } = await import("../../../trace/read/trace-file.ts");
  const warn = (message: string) => process.stderr.write(`gr8: ${printable(message)}\n`);
  return openTrace(path, { filter: filter && parseFilter(filter.join(",")), warn });
}

/** Waits for a slow reader, so that nothing piles up. */
export async function print(content: AsyncIterable<string | Uint8Array>): Promise<void> {
  for await (const piece of content) {
    if (!process.stdout.write(piece)) await new Promise((resolve) => process.stdout.once("drain", resolve));
  }
}
