// A saved trace of any dialect, read as a stream of records.
import { stripVTControlCharacters } from "node:util";
import { UserError } from "../../base/user-error.ts";
import { fileError } from "../../host/input-file.ts";
import { systemCause } from "../../host/system-error.ts";
import type { Filter } from "../filter.ts";
import type { TraceRecord } from "../record.ts";
import { filtered, type Setting, settingIn } from "../transactions/setting.ts";
import { type Dialect, LineError } from "./dialect.ts";
import { dumpDialect } from "./dump.ts";
import { gr8Dialect } from "./gr8.ts";
import { readLines } from "./lines.ts";
import { qemuDialect } from "./qemu.ts";

export interface TraceFile {
  readonly name: string;
  readonly kind: Dialect["kind"];
  /** What its header and the filter mean for decoding it. */
  readonly setting: Setting;
  /** In batches, since a promise for each record would cost more than parsing it. They can be read once. */
  readonly batches: AsyncIterable<readonly TraceRecord[]>;
}

export interface ReadOptions {
  readonly filter?: Filter;
  readonly warn?: (message: string) => void;
}

/** What a crash, a bad sector or a second writer leaves in a file. */
const HOLE = "\0\0\0\0";

/** A line that was only cut short does not end as a record does, and has nothing after its zeros. */
const goesOnAfterDamage = (line: string) => /["\d]\}\s*$/.test(line) || (line.includes(HOLE) && !line.endsWith(HOLE));

function unreadable(name: string, lineNumber: number, isTrace: boolean, error: unknown): unknown {
  if (error instanceof LineError) return fileError({ name: `${name}:${lineNumber}` }, error.message, error.remedy);
  const { code, message } = error as NodeJS.ErrnoException;
  if (code?.startsWith("Z_")) {
    return fileError({ name }, `its compressed data is damaged after line ${lineNumber} (${message})`, "Copy it again");
  }
  if (code) return fileError({ name }, `cannot be read: ${systemCause(error)}`, "Check the path and its permissions");
  if (!(error instanceof RangeError)) return error;
  const line = { name: `${name}:${lineNumber + 1}` };
  if (isTrace) return fileError(line, `the trace is damaged: ${message}`, "Delete the line");
  return fileError(line, message, "Check that it is the right file");
}

/** Reads as far as the first line that tells the dialect. Lines of no dialect are noise. `-` is standard input. */
export async function openTrace(path: string, { filter, warn }: ReadOptions = {}): Promise<TraceFile> {
  const name = path === "-" ? "standard input" : path;
  const dialects = [gr8Dialect(), qemuDialect(), dumpDialect()];
  let dialect: Dialect | undefined;
  let lineNumber = 0;
  let hasWarned = false;

  const parse = (raw: string, into: TraceRecord[]) => {
    lineNumber++;
    if (dialect && raw.includes(HOLE)) throw new LineError("the trace is damaged: it has a run of zero bytes");
    const line = raw.includes("\x1b") ? stripVTControlCharacters(raw) : raw;
    const speaker = dialect ? dialect.parse(line, into) && dialect : dialects.find((one) => one.parse(line, into));
    if (!speaker) return;
    dialect = speaker;
    // Only our own format has names in it.
    if (hasWarned || speaker.kind !== "gr8" || !line.includes("\ufffd")) return;
    hasWarned = true;
    warn?.(`${name}:${lineNumber}: a name has bytes that are not UTF-8, which show as \ufffd`);
  };

  async function* read() {
    let isCompressed = false;
    let damage: unknown;
    try {
      for await (const { lines, isUnended } of readLines(path, () => (isCompressed = true))) {
        if (damage) continue;
        const records: TraceRecord[] = [];
        try {
          for (const line of lines) parse(line, records);
        } catch (error) {
          if (!(error instanceof LineError)) throw error;
          if (isUnended && dialect && !goesOnAfterDamage(lines[0]!)) {
            warn?.(`${name}:${lineNumber}: the file was cut short in this line, which is left out`);
          } else damage = error;
        }
        // Damaged compressed data unpacks to nonsense for a while, and only its checksum tells the true cause.
        if (damage && !isCompressed) break;
        if (dialect && !damage) yield filter ? records.filter(filter) : records;
      }
      if (damage) throw damage;
    } catch (error) {
      throw unreadable(name, lineNumber, dialect !== undefined, error);
    }
  }

  const rest = read();
  const first = await rest.next();
  if (first.done) {
    const cause = lineNumber === 0 ? "the file is empty" : "none of its lines is part of a trace";
    throw new UserError(`${name}: ${cause}. Name a gr8 trace, QEMU's memory_region_ops log or U-Boot's md.l output`);
  }
  async function* batches() {
    yield first.value!;
    yield* rest;
  }
  const recorded = settingIn(dialect!.header ?? {});
  return { name, kind: dialect!.kind, setting: filter ? filtered(recorded, filter) : recorded, batches: batches() };
}
