// How values are spelled inside packets, and the replies that are the same everywhere.
import { ADDRESS_SPACE } from "./limits.ts";
import type { RegisterDescription, RegisterValue } from "./target.ts";

/** Errors carry errno values, as in gdbserver. */
export const Reply = {
  ok: "OK",
  unsupported: "",
  refused: "E01",
  noProcess: "E03",
  internalError: "E05",
  tooLarge: "E07",
  badAddress: "E0e",
  busy: "E10",
  malformed: "E16",
} as const;

/** Ends a packet's handler, and is answered with an error reply. */
export abstract class PacketError extends Error {
  abstract readonly reply: string;
}

export class MalformedPacket extends PacketError {
  readonly reply = Reply.malformed;
}

export class Refusal extends PacketError {
  readonly reply = Reply.refused;
}

export class TooLarge extends PacketError {
  readonly reply = Reply.tooLarge;
}

/** The groups of a pattern that the arguments must match. */
export function match(pattern: RegExp, text: string): string[] {
  const found = pattern.exec(text);
  if (!found) throw new MalformedPacket();
  return found.slice(1);
}

export function parseNumber(text: string | undefined): number {
  if (!text || !/^[0-9a-f]{1,16}$/i.test(text)) throw new MalformedPacket();
  return Number.parseInt(text, 16);
}

export function parseAddress(text: string | undefined): number {
  const address = parseNumber(text);
  if (address >= ADDRESS_SPACE) throw new MalformedPacket();
  return address;
}

/** `ADDRESS,LENGTH` */
export function parseSpan(text: string | undefined): { address: number; length: number } {
  const [address, length] = match(/^(\w+),(\w+)$/, text ?? "");
  return { address: parseAddress(address), length: parseNumber(length) };
}

export function parseBytes(text: string): Buffer {
  const bytes = Buffer.from(text, "hex");
  if (bytes.length * 2 !== text.length) throw new MalformedPacket();
  return bytes;
}

/** `LENGTH,BYTECODE` */
export function parseBytecode(text: string): Buffer {
  const [length, digits] = match(/^(\w+),(\w*)$/, text);
  const bytecode = parseBytes(digits!);
  if (bytecode.length !== parseNumber(length)) throw new MalformedPacket();
  return bytecode;
}

export function spell(bytes: Uint8Array, encoding: "hex" | "latin1"): string {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString(encoding);
}

/** The same bytes in the other order. */
function reversed(digits: string): string {
  return Buffer.from(digits, "hex").reverse().toString("hex");
}

const scratch = Buffer.alloc(4);

export function spellRegister({ bits }: RegisterDescription, value: RegisterValue | undefined): string {
  if (value === undefined) return "x".repeat(bits / 4);
  if (typeof value === "bigint" || bits > 32) return reversed(value.toString(16).padStart(bits / 4, "0"));
  scratch.writeUInt32LE(value >>> 0);
  return scratch.toString("hex");
}

export function parseRegister({ bits }: RegisterDescription, text: string): RegisterValue {
  const bytes = parseBytes(text);
  if (bytes.length * 8 !== bits) throw new MalformedPacket();
  return bits > 32 ? BigInt(`0x${reversed(text)}`) : bytes.readUInt32LE();
}
