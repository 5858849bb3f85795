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

/** The readable form's lines with transactions, without their times, callers and padding. */
export async function decoded(path, { view = "closed", patterns = undefined } = {}) {
  const trace = await openTrace(path, { filter: patterns && parseFilter(patterns) });
  const text = (await collect(show(trace, true, view))).join("");
  return (
    text.match(/.+/g)?.map((line) =>
      line
        .replace(/\d+\.\d{9} {2}\S* +/, "")
        .replace(/ {2,}/g, " ")
        .trim(),
    ) ?? []
  );
}

/** Only the transactions' lines, without their counts of accesses. */
export async function transactionsIn(path, options) {
  const lines = (await decoded(path, options)).filter((line) => /^(i2c|mmc|nand|spi|text) /.test(line));
  return lines.map((line) => line.replace(/ \[[^[]*\]$/, ""));
}

/** A polled driver's I2C write, with every byte acknowledged. */
export function i2cWrite(block, address, ...bytes) {
  const step = (control, status) => [write(`${block}.cntr`, control), read(`${block}.stat`, status)];
  const send = (byte, status) => [write(`${block}.data`, byte), ...step(0x40, status)];
  return [
    ...step(0x60, 0x08),
    ...send(address << 1, 0x18),
    ...bytes.flatMap((byte) => send(byte, 0x28)),
    ...step(0x50, 0xf8),
  ];
}

export const sent = (text) =>
  [...Buffer.from(text)].flatMap((byte) => [read("uart1.lsr", 0x60), write("uart1.thr", byte)]);
