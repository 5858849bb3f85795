// Tells from a file's first bytes whether it is an image, a program or saved state, which a slip must not overwrite.
import { closeSync, openSync, readSync } from "node:fs";

/** Enough to reach the SPL's header on a card. */
export const HEAD_BYTES = 0x2010;

/** The first match counts. */
const SIGNATURES = [
  ["a NAND image", 0, "GR8 NAND"],
  ["a snapshot", 0, "GR8SNAP\n"],
  ["a recording", 0, "GR8RECD\n"],
  ["an ELF file", 0, "\x7fELF"],
  ["a uImage", 0, "\x27\x05\x19\x56"],
  ["a zImage", 0x24, "\x18\x28\x6f\x01"],
  ["a device tree", 0, "\xd0\x0d\xfe\xed"],
  ["a card image that boots", 0x2004, "eGON.BT0"],
  ["a boot loader or an SPI NOR image", 4, "eGON.BT0"],
  ["a disk image", 0x1fe, "\x55\xaa"],
  ["a disk image", 0x438, "\x53\xef"],
] as const;

export type Contents = (typeof SIGNATURES)[number][0];

export function contentsOf(head: Buffer): Contents | undefined {
  return SIGNATURES.find(([, at, magic]) => head.toString("latin1", at, at + magic.length) === magic)?.[0];
}

/** Empty for a file that may be written but not read. */
export function headOf(path: string): Buffer {
  const head = Buffer.alloc(HEAD_BYTES);
  let descriptor: number | undefined;
  try {
    descriptor = openSync(path, "r");
    return head.subarray(0, readSync(descriptor, head));
  } catch {
    return Buffer.alloc(0);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}
