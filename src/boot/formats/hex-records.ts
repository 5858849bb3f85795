// Intel HEX and Motorola S-records: text in which each line has an address, some bytes and a checksum.

import { hex } from "../../base/numbers.ts";
import { fileError, type InputFile } from "../../host/input-file.ts";
import { decodeText, encodingOf } from "../../host/text.ts";
import { damaged } from "./checks.ts";

interface Run {
  readonly address: number;
  readonly data: Buffer;
}

export interface HexImage {
  /** By address, with a gap between each and the next. */
  readonly runs: readonly Run[];
  /** Odd for Thumb. */
  readonly entry: number;
}

/** What one line says. */
interface Meaning {
  readonly run?: Run;
  readonly entry?: number;
  /** Whether a whole file can end here. */
  readonly isLast?: boolean;
}

/** Its argument is a trimmed line. It returns a string to say what is wrong with the line. */
type LineReader = (line: string) => Meaning | string;

const Intel = { DATA: 0, END: 1, SEGMENT: 2, SEGMENT_START: 3, LINEAR: 4, LINEAR_START: 5 };
/** By an S-record's type, the bytes in its address. */
const ADDRESS_BYTES = [2, 2, 3, 4, undefined, 2, 3, 4, 3, 2];
const BAD_LENGTH = "has more or fewer bytes than it says";
const BAD_CHECKSUM = "has a bad checksum";
const COMMENT = /^(;|#|\/\/)/;
const TELLING_BYTES = 4096;

/** Editors add byte order marks, DOS adds a Ctrl-Z, and some tools write comments, which count as empty lines here. */
function linesOf(text: string): string[] {
  const lines = text.replaceAll("\x1a", "").split(/\r\n?|\n/);
  return lines.map((line) => line.trim()).map((line) => (COMMENT.test(line) ? "" : line));
}

function firstLine(bytes: Buffer): string {
  return linesOf(new TextDecoder(encodingOf(bytes)).decode(bytes.subarray(0, TELLING_BYTES))).find(Boolean) ?? "";
}

export const isIntelHex = (bytes: Buffer) => /^:[\da-f]{8}/i.test(firstLine(bytes));
export const isSRecords = (bytes: Buffer) => /^S\d[\da-f]{8}/i.test(firstLine(bytes));

const sumOf = (bytes: Buffer) => bytes.reduce((sum, byte) => sum + byte, 0) & 0xff;

function intelReader(): LineReader {
  let base = 0;
  return (line) => {
    if (!/^:[\da-f]+$/i.test(line)) return "is not an Intel HEX record";
    const bytes = Buffer.from(line.slice(1), "hex");
    if (line.length !== 11 + 2 * bytes[0]!) return BAD_LENGTH;
    if (sumOf(bytes) !== 0) return BAD_CHECKSUM;
    const [type, data] = [bytes[3], bytes.subarray(4, -1)];
    if (type === Intel.DATA) return { run: { address: base + bytes.readUInt16BE(1), data } };
    if (type === Intel.SEGMENT_START && data.length === 4)
      return { entry: data.readUInt16BE(0) * 16 + data.readUInt16BE(2) };
    if (type === Intel.LINEAR_START && data.length === 4) return { entry: data.readUInt32BE() };
    if (type === Intel.END) base = 0;
    else if (type === Intel.SEGMENT && data.length === 2) base = data.readUInt16BE() * 16;
    else if (type === Intel.LINEAR && data.length === 2) base = data.readUInt16BE() * 2 ** 16;
    else return `is a record of no known type (${type}, with ${data.length} bytes)`;
    return { isLast: type === Intel.END };
  };
}

function sRecordReader(): LineReader {
  let count = 0;
  return (line) => {
    const type = Number(line[1]);
    const width = ADDRESS_BYTES[type];
    if (!width || !/^S\d[\da-f]+$/i.test(line)) return "is not an S-record";
    const bytes = Buffer.from(line.slice(2), "hex");
    if (line.length !== 4 + 2 * bytes[0]! || bytes.length < width + 2) return BAD_LENGTH;
    if (sumOf(bytes) !== 0xff) return BAD_CHECKSUM;
    const address = bytes.readUIntBE(1, width);
    if (type >= 1 && type <= 3) {
      count++;
      return { run: { address, data: bytes.subarray(1 + width, -1) } };
    }
    const isCount = type === 5 || type === 6;
    if (isCount && address !== count % 256 ** width) return `counts ${address} data records, but ${count} came before`;
    count = 0;
    // A file that has no entry point ends with its count, or names address 0.
    return { isLast: type !== 0, entry: type >= 7 && address !== 0 ? address : undefined };
  };
}

function joined(file: InputFile, pieces: readonly Run[]): Run[] {
  const groups: { readonly address: number; end: number; readonly pieces: Run[] }[] = [];
  for (const piece of pieces.toSorted((a, b) => a.address - b.address)) {
    const { address, data } = piece;
    if (address > (groups.at(-1)?.end ?? -1)) groups.push({ address, end: address, pieces: [] });
    const group = groups.at(-1)!;
    group.end = Math.max(group.end, address + data.length);
    group.pieces.push(piece);
  }
  return groups.map(({ address, end, pieces }) => {
    const data = Buffer.alloc(end - address);
    for (const piece of pieces) data.set(piece.data, piece.address - address);
    const lost = pieces.find((piece) =>
      data.subarray(piece.address - address).compare(piece.data, 0, undefined, 0, piece.data.length),
    );
    if (!lost) return { address, data };
    throw fileError(file, `two records give different bytes near ${hex(lost.address)}`, "Move one of the two parts");
  });
}

/** Files that were joined end to end are read as one, and the first entry point counts. */
export function readHexImage(file: InputFile): HexImage {
  const read = isIntelHex(file.bytes) ? intelReader() : sRecordReader();
  const pieces: Run[] = [];
  let entry: number | undefined;
  let isWhole = false;
  for (const [index, line] of linesOf(decodeText(file.bytes)).entries()) {
    if (line === "") continue;
    const meaning = read(line);
    if (typeof meaning === "string") throw damaged(file, `line ${index + 1} ${meaning}`);
    if (meaning.run?.data.length) pieces.push(meaning.run);
    entry ??= meaning.entry;
    isWhole = meaning.isLast === true;
  }
  if (!isWhole) throw damaged(file, "cut short: it has no end record");
  const runs = joined(file, pieces);
  if (!runs[0]) throw damaged(file, "it has no data records");
  return { runs, entry: entry ?? runs[0].address };
}
