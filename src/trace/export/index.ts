// The formats of gr8 trace export. Each is loaded when it is asked for, and streams.
import type { TraceFile } from "../read/trace-file.ts";

interface Format {
  /** The endings of file names that choose it. */
  readonly extensions: readonly string[];
  load(): Promise<(trace: TraceFile) => AsyncIterable<string | Uint8Array>>;
}

export const EXPORT_FORMATS: Readonly<Record<string, Format>> = {
  html: { extensions: ["html", "htm"], load: async () => (await import("../report/html.ts")).toHtml },
  perfetto: {
    extensions: ["pftrace", "perfetto-trace", "perfetto"],
    load: async () => (await import("./perfetto.ts")).toPerfetto,
  },
  vcd: { extensions: ["vcd"], load: async () => (await import("./vcd.ts")).toVcd },
  csv: { extensions: ["csv"], load: async () => (await import("./csv.ts")).toCsv },
  jsonl: { extensions: ["jsonl"], load: async () => (await import("./jsonl.ts")).toJsonLines },
};

export function formatOfPath(path: string): string | undefined {
  const extension = path.toLowerCase().replace(/\.gz$/, "").split(".").at(-1)!;
  return Object.keys(EXPORT_FORMATS).find((name) => EXPORT_FORMATS[name]!.extensions.includes(extension));
}
