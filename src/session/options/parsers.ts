// Reads the values of options. Each parser takes the command's spelling, and throws an Error that says what it expected.

import { onlyKeys, text as someText, word } from "../../base/arguments.ts";
import { missingPrefix } from "../../base/bare-hex.ts";
import { parseNumber } from "../../base/numbers.ts";
import { parseSize } from "../../base/size.ts";
import { ALL_KINDS, parseKinds } from "../../checks/kinds.ts";
import { ramWindowAt } from "../../chip/memories.ts";
import type { JackName } from "../../chip/wiring/audio.ts";
import { MOST_OBSERVERS } from "../../debug/observers.ts";
import type { SocketAddress } from "../../host/network/socket.ts";

export interface Address {
  readonly host: string;
  readonly port: number;
}

export interface PlacedFile {
  readonly path: string;
  readonly address: number;
}

export interface JackFile {
  readonly jack: JackName;
  readonly path: string;
}

export interface Route {
  readonly uart: number | "usb";
  readonly to: { kind: "stdio" | "none" } | { kind: "tcp"; port: number } | { kind: "file"; path: string };
}

const SMALLEST_BUDGET = "4M";
/** Node's timers go no further than 24 days. */
const LONGEST_TIMEOUT = 2_000_000;
/** Node silently shortens a longer path for a socket. This length fits macOS as well as Linux. */
const LONGEST_SOCKET_PATH = 103;

export const text = (value: string) => value;

export function oneOf<const Choice extends string>(choices: readonly Choice[]): (value: string) => Choice {
  return (value) => {
    if (!choices.includes(value as Choice)) throw new Error(`expected one of ${choices.join(", ")}`);
    return value as Choice;
  };
}

export function address(value: string): number {
  const remedy = missingPrefix(value, (candidate) => ramWindowAt(candidate) !== undefined);
  if (remedy) throw new Error(`expected an address in RAM. ${remedy}`);
  const number = parseNumber(value);
  if (number === undefined) throw new Error("expected a 32-bit address, such as 0x40000000");
  return number;
}

export function port(value: string): number {
  if (!/^\d+$/.test(value) || Number(value) >= 2 ** 16) throw new Error("expected a port from 0 to 65535");
  return Number(value);
}

export function seconds(value: string): number {
  const number = Number(value);
  if (!(number > 0 && number <= LONGEST_TIMEOUT))
    throw new Error(`expected seconds, above 0 and up to ${LONGEST_TIMEOUT}`);
  return number;
}

export function historyBudget(value: string): number | "off" {
  if (value === "off") return value;
  const size = parseSize(value);
  if (size < parseSize(SMALLEST_BUDGET)) throw new Error(`expected off, or a size from ${SMALLEST_BUDGET} up`);
  return size;
}

export function placedFile(value: string): PlacedFile {
  const at = value.lastIndexOf("@");
  if (at < 1 && /\.(elf|i?hex|srec|s19|s28|s37|mot|itb|fit)$/i.test(value))
    throw new Error("expected FILE@ADDRESS. A file that holds its own addresses is given as IMAGE, without an option");
  if (at < 1) throw new Error("expected FILE@ADDRESS, such as code.bin@0x40000000");
  return { path: value.slice(0, at), address: address(value.slice(at + 1)) };
}

/** The library's form of `placedFile`. */
export function placedObject(what: string, given: unknown): PlacedFile {
  const file = onlyKeys(`An entry of ${what}`, given as PlacedFile, ["path", "address"]);
  return { path: someText(`${what}'s path`, file.path), address: word(`${what}'s address`, file.address) };
}

export function programArgument(value: string): string {
  if (value.includes("\0")) throw new Error("expected a string with no NUL");
  return value;
}

export function fileOnJack(jacks: readonly JackName[]): (value: string) => JackFile {
  return (value) => {
    const [, jack = "codec", path = value] = /^(\w+)=(.*)$/s.exec(value) ?? [];
    if (!path) throw new Error("expected a file after the =");
    return { jack: oneOf(jacks)(jack.toLowerCase()), path };
  };
}

export function tcpAddress(value: string): Address {
  const colon = value.lastIndexOf(":");
  const host = value.slice(0, Math.max(colon, 0)).replace(/^\[(.*)\]$/, "$1");
  return { host: host || "127.0.0.1", port: port(value.slice(colon + 1)) };
}

export function gdbEndpoint(value: string): Address | "stdio" {
  return value === "stdio" ? value : tcpAddress(value);
}

export function network(value: string): SocketAddress | "user" {
  if (value === "user") return value;
  const [, role, path] = /^(listen|connect):(.+)$/s.exec(value) ?? [];
  if (!path) throw new Error("expected user, listen:PATH or connect:PATH, where PATH is a Unix socket");
  if (Buffer.byteLength(path) > LONGEST_SOCKET_PATH)
    throw new Error(`expected a path of at most ${LONGEST_SOCKET_PATH} bytes`);
  return { listens: role === "listen", path };
}

export function route(value: string): Route {
  const [, from, plain, tcp, path] = /^(?:uart)?([0-3]|usb)=(?:(stdio|none)|tcp:(.*)|file:(.+))$/is.exec(value) ?? [];
  if (!from) throw new Error("expected N=stdio, N=tcp:PORT, N=file:PATH or N=none, with N from 0 to 3, or usb");
  const uart = /usb/i.test(from) ? "usb" : Number(from);
  if (plain) return { uart, to: { kind: plain.toLowerCase() as "stdio" | "none" } };
  return { uart, to: path ? { kind: "file", path } : { kind: "tcp", port: port(tcp!) } };
}

export function seed(value: string): number {
  const number = parseNumber(value);
  if (number === undefined) throw new Error("expected a whole number that fits in 32 bits");
  return number;
}

/** It stays as text, since a later `none` drops what an earlier option chose. */
export function checkNames(value: string): string {
  parseKinds(value);
  return value;
}

export interface Excuse {
  readonly kinds: readonly string[];
  readonly symbol: string | undefined;
}

/** `KIND[@SYMBOL]`. The kind may also be `misuse`, for every check, or `not-modelled`. */
export function excusedReport(value: string): Excuse {
  const [, names = "", symbol] = /^([^@]*)(?:@(.*))?$/s.exec(value)!;
  if (!names.trim() || symbol === "") throw new Error("expected KIND or KIND@SYMBOL");
  const kinds = names.split(",").flatMap((name) => {
    if (name === "not-modelled") return name;
    return name === "misuse" ? ALL_KINDS : [...parseKinds(name)];
  });
  return { kinds, symbol };
}

export function profileName(value: string): string {
  if (!/\.(folded|html)$/i.test(value)) throw new Error("expected a name that ends in .folded or .html");
  return value;
}

export function microseconds(value: string): number {
  if (!/^[1-9]\d{0,6}$/.test(value)) throw new Error("expected a whole number of microseconds, from 1 to 9999999");
  return Number(value);
}

export function observerCount(value: string): number {
  if (!/^\d+$/.test(value) || Number(value) > MOST_OBSERVERS)
    throw new Error(`expected a count from 0 to ${MOST_OBSERVERS}`);
  return Number(value);
}
