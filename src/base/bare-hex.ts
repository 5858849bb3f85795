// Notices an address that was typed in hexadecimal without its 0x, as U-Boot and data sheets write it.
import { hex } from "./numbers.ts";

/**
 * The remedy, if `text` only makes sense as hexadecimal: it is no decimal number, or only its hexadecimal value is an
 * address that `exists`.
 */
export function missingPrefix(text: string, exists: (address: number) => boolean): string | undefined {
  const digits = /^[$#x]?([\da-f]{1,8})h?$/i.exec(text.replaceAll("_", ""))?.[1];
  if (digits === undefined) return undefined;
  const address = Number.parseInt(digits, 16);
  const remedy = `For hexadecimal, write ${hex(address)}`;
  if (!/^[\d_]+$/.test(text)) return /\d/.test(digits) ? remedy : undefined;
  const decimal = Number(digits);
  return exists(address) && !exists(decimal)
    ? `Without 0x it is decimal, which is ${hex(decimal)}. ${remedy}`
    : undefined;
}
