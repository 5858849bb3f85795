// What the trace tests share: small traces written by hand, and reading them back in this process.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { REGISTER_MAP } from "../../src/register-map/index.ts";
import { parseFilter } from "../../src/trace/filter.ts";
import { openTrace } from "../../src/trace/read/trace-file.ts";
import { show } from "../../src/trace/show.ts";
import { temporaryFolder } from "../support/cli.ts";

export const HEADER = '{"format":"gr8-trace","version":1}';
export const VERSION_1 = join(import.meta.dirname, "version-1.jsonl");

const hex = (value) => `0x${value.toString(16).padStart(8, "0")}`;

function access(op, name, value, more = {}) {
  const { register } = REGISTER_MAP.findOne(name);
  const place = { addr: hex(register.address), size: 4, value: hex(value), reg: register.name };
  return { master: "cpu", pc: "0x00001000", symbol: "driver+0x10", op, ...place, ...more };
}

export const read = (...args) => access("read", ...args);
export const write = (...args) => access("write", ...args);
export const times = (count, make) => Array.from({ length: count }, (_, index) => make(index)).flat();

/** Records are 100 ns apart unless they say otherwise. */
export function traceText(records) {
  const lines = records.map((record, index) => JSON.stringify({ icount: index, ns: index * 100, ...record }));
  return `${[HEADER, ...lines].join("\n")}\n`;
}

export function fileWith(content, name = "trace.jsonl") {
  const path = join(temporaryFolder(), name);
  writeFileSync(path, content);
  return path;
}

export const traceFile = (records) => fileWith(traceText(records));

export async function collect(pieces) {
  const all = [];
  for await (const piece of pieces) all.push(piece);
  return all;
}

export async function recordsIn(path, options) {
  return (await collect((await openTrace(path, options)).batches)).flat();
}

/** The readable form's lines, without their times and padding. */
export async function shown(path, patterns = "") {
  const text = (await collect(show(await openTrace(path, { filter: parseFilter(patterns) }), true))).join("");
  return text.match(/.+/g)?.map((line) => line.replace(/^\s*\d+\.\d{9}\s+/, "").replace(/\s+/g, " ")) ?? [];
}

/** A file's lines after the header, as any other program would read them. */
export function parsedLines(path) {
  return readFileSync(path, "utf8").trimEnd().split("\n").slice(1).map(JSON.parse);
}
