// Writes records as JSON Lines. Accesses are the hot path: they are put together from ready-made bytes.
import { type Access, isAccess, TRACE_FORMAT, TRACE_VERSION, type TraceRecord } from "../record.ts";

const SLAB = 1 << 18;
/** More than an access needs beside its names. */
const ROOM = 256;
const MOST_PIECES = 50_000;
const BILLION = 1e9;
const ZERO = "0".charCodeAt(0);

const ascii = (text: string) => Buffer.from(text);
const HEX_DIGITS = ascii("0123456789abcdef");
const ICOUNT = ascii('{"icount":');
const NS = ascii(',"ns":');
const SIZE = ascii('","size":');
const VALUE = ascii(',"value":"0x');
const WAS = ascii(',"was":"0x');
const [QUOTE, BRACE, NEWLINE] = ascii('"}\n') as unknown as [number, number, number];

/** The part of a line from the master to the start of the address. */
interface Origin extends Pick<Access, "op" | "symbol"> {
  readonly bytes: Buffer;
}

export class JsonEncoder {
  private slab = Buffer.allocUnsafe(SLAB);
  private start = 0;
  private at = 0;
  private readonly origins = new Map<number | string, Origin>();
  private readonly registers = new Map<string | undefined, Buffer>();

  /** `write` may keep the bytes. */
  constructor(
    private readonly write: (bytes: Uint8Array) => void,
    header: object,
  ) {
    this.line({ format: TRACE_FORMAT, version: TRACE_VERSION, ...header });
  }

  add(record: TraceRecord): void {
    if (isAccess(record)) this.access(record);
    else this.line(record);
  }

  flush(): void {
    if (this.at > this.start) this.write(this.slab.subarray(this.start, this.at));
    this.start = this.at;
  }

  private line(record: object): void {
    const text = `${JSON.stringify(record)}\n`;
    this.reserve(text.length * 3);
    this.at += this.slab.write(text, this.at);
  }

  private access(access: Access): void {
    const origin = this.originOf(access);
    const register = this.registerOf(access.reg);
    const callers = access.callers && `,"callers":${JSON.stringify(access.callers)}`;
    this.reserve(ROOM + origin.length + register.length + (callers ? callers.length * 3 : 0));
    const { slab } = this;
    let at = decimal(slab, copy(slab, this.at, ICOUNT), access.icount);
    at = decimal(slab, copy(slab, at, NS), access.ns);
    slab.set(origin, at);
    at = hexadecimal(slab, at + origin.length, access.address);
    at = decimal(slab, copy(slab, at, SIZE), access.size);
    at = hexadecimal(slab, copy(slab, at, VALUE), access.value);
    slab.set(register, at);
    at += register.length;
    if (access.was !== undefined) {
      at = hexadecimal(slab, copy(slab, at, WAS), access.was);
      slab[at++] = QUOTE;
    }
    if (callers) at += slab.write(callers, at);
    slab[at++] = BRACE;
    slab[at++] = NEWLINE;
    this.at = at;
  }

  private originOf({ master, pc, symbol, op }: Access): Buffer {
    const key = pc === undefined ? master + op : pc | 0;
    const known = this.origins.get(key);
    if (known?.op === op && known.symbol === symbol) return known.bytes;
    if (this.origins.size === MOST_PIECES) this.origins.clear();
    const digits = pc?.toString(16).padStart(8, "0");
    const members = JSON.stringify({ master, pc: digits && `0x${digits}`, symbol, op }).slice(1, -1);
    const bytes = Buffer.from(`,${members},"addr":"0x`);
    this.origins.set(key, { op, symbol, bytes });
    return bytes;
  }

  /** From the end of the value on. */
  private registerOf(reg: string | undefined): Buffer {
    let bytes = this.registers.get(reg);
    if (!bytes) {
      bytes = Buffer.from(reg === undefined ? '"' : `","reg":${JSON.stringify(reg)}`);
      this.registers.set(reg, bytes);
    }
    return bytes;
  }

  private reserve(length: number): void {
    if (this.at + length <= this.slab.length) return;
    this.flush();
    this.slab = Buffer.allocUnsafe(Math.max(SLAB, length));
    this.start = 0;
    this.at = 0;
  }
}

/** Beats `set` for a few bytes. Like the next two, returns where it ended. */
function copy(into: Buffer, at: number, bytes: Buffer): number {
  for (let index = 0; index < bytes.length; index++) into[at + index] = bytes[index]!;
  return at + bytes.length;
}

function hexadecimal(into: Buffer, at: number, value: number): number {
  for (let digit = 0; digit < 8; digit++) into[at + digit] = HEX_DIGITS[(value >>> (28 - digit * 4)) & 15]!;
  return at + 8;
}

function decimal(into: Buffer, at: number, value: number): number {
  let start = at;
  let length = 9;
  if (value >= BILLION) start = decimal(into, at, Math.floor(value / BILLION));
  else for (length = 1; value >= POWERS_OF_TEN[length]!; ) length++;
  let rest = (value < BILLION ? value : value - Math.floor(value / BILLION) * BILLION) | 0;
  for (let index = start + length; index-- > start; ) {
    const tens = (rest / 10) | 0;
    into[index] = ZERO + rest - tens * 10;
    rest = tens;
  }
  return start + length;
}

const POWERS_OF_TEN = Int32Array.from({ length: 10 }, (_, power) => 10 ** power);
