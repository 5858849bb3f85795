// Works out the message that a call to one of the kernel's printf-like functions is about to make.

import { hex } from "../base/numbers.ts";
import type { CpuState } from "../cpu/state.ts";
import { type KernelMemory, printable } from "./memory.ts";

export const LONGEST_MESSAGE = 1024;
const REGISTER_ARGUMENTS = 4;
const STACK_POINTER = 13;
const CONVERSION = /%([-+ #0]*)(\*|\d*)(?:\.(\*|\d*))?(hh?|ll?|[zZtL])?([%cdiouxXs]|p[a-zA-Z0-9]*)/g;
const RADIXES: Record<string, number> = { o: 8, x: 16, X: 16 };

/** The CPU must be at the function's first instruction, with the format in r0. */
export function formatCall(
  { words }: CpuState,
  memory: KernelMemory,
  nameCode: (address: number) => string | undefined,
): string {
  let next = 1;
  function word(): number {
    const stacked = next++ - REGISTER_ARGUMENTS;
    return stacked < 0 ? words[next - 1]! : (memory.word(words[STACK_POINTER]! + stacked * 4) ?? 0);
  }

  function integer(wide: boolean, signed: boolean): bigint {
    // A 64-bit argument starts at an even position.
    if (wide) next += next % 2;
    const value = BigInt(word()) | (wide ? BigInt(word()) << 32n : 0n);
    return signed ? BigInt.asIntN(wide ? 64 : 32, value) : value;
  }

  function convert(kind: string, wide: boolean, precision: number | undefined): string {
    if (kind === "%") return kind;
    if (kind === "c") return String.fromCharCode(word() % 256);
    if (kind === "s") return memory.string(word(), precision ?? LONGEST_MESSAGE);
    if (kind.startsWith("p")) {
      const address = word();
      return (/^p[SsBFf]/.test(kind) ? nameCode(address) : undefined) ?? hex(address);
    }
    const digits = integer(wide, kind === "d" || kind === "i").toString(RADIXES[kind]);
    return (kind === "X" ? digits.toUpperCase() : digits).padStart(precision ?? 0, "0");
  }

  const amount = (text: string) => Math.min(text === "*" ? word() : Number(text), LONGEST_MESSAGE);
  const message = memory
    .string(words[0]!, LONGEST_MESSAGE)
    .replace(CONVERSION, (_, flags: string, widthText: string, precision?: string, size?: string, kind = "") => {
      const width = amount(widthText);
      const text = convert(
        kind,
        size === "ll" || size === "L",
        precision === undefined ? undefined : amount(precision),
      );
      const prefix = flags.includes("#") && kind === "x" ? "0x" : "";
      if (flags.includes("-")) return (prefix + text).padEnd(width);
      return flags.includes("0") ? prefix + text.padStart(width - prefix.length, "0") : (prefix + text).padStart(width);
    });
  return printable(message.slice(0, LONGEST_MESSAGE).trimEnd());
}
