// Allwinner's eGON.BT0 header, which marks a first-stage loader (SPL) for the boot ROM, and U-Boot's additions to it.

import { hex } from "../../base/numbers.ts";
import { fileError, type InputFile } from "../../host/input-file.ts";
import { cString, damaged, hasMagic, slice } from "./checks.ts";

/** Offsets in the header. Those from SIGNATURE to DEVICE_TREE_NAME are U-Boot's. */
export const Egon = {
  MAGIC: 0x04,
  CHECKSUM: 0x0c,
  LENGTH: 0x10,
  SIGNATURE: 0x14,
  SCRIPT_ADDRESS: 0x18,
  ENVIRONMENT_LENGTH: 0x1c,
  DEVICE_TREE_NAME: 0x20,
  BOOT_SOURCE: 0x28,
  SIZE: 0x30,
} as const;

/** SRAM A1 and A2. A combined image has U-Boot proper at this offset. */
export const LARGEST_SPL = 0x8000;
/** The most that the ROM loads from a medium: it needs the end of SRAM A2 itself (linux-sunxi's notes on the A13's ROM). */
const LARGEST_BOOTED_SPL = 0x7e00;
/** What an SPL's length must be a multiple of, on each medium (U-Boot's sunxi_egon.c). It says nothing of SPI flash. */
export const SplUnit = { CARD: 512, NAND: 8192, WORD: 4 } as const;
/** Stands in for the checksum while the sum is taken. */
const CHECKSUM_STAMP = 0x5f0a6c39;

export function isEgon(bytes: Buffer): boolean {
  return hasMagic(bytes, Egon.MAGIC, "eGON.BT0");
}

export function isUBootSpl(spl: Buffer): boolean {
  return hasMagic(spl, Egon.SIGNATURE, "SPL");
}

export function egonChecksum(spl: Buffer): number {
  let sum = 0;
  for (let at = 0; at < spl.length; at += 4) sum += at === Egon.CHECKSUM ? CHECKSUM_STAMP : spl.readUInt32LE(at);
  return sum >>> 0;
}

/** The SPL at the start of a file, checked as the boot ROM checks it. */
export function readSpl(file: InputFile): Buffer {
  const header = slice(file, 0, Egon.SIZE, "the eGON header");
  const length = header.readUInt32LE(Egon.LENGTH);
  if (length < Egon.SIZE || length % 4 !== 0) throw damaged(file, `its eGON header has a bad length, ${length}`);
  if (length > LARGEST_SPL)
    throw fileError(file, `does not fit: the SPL has ${length} bytes and SRAM ${LARGEST_SPL}`, "Use a build for sun5i");
  const spl = slice(file, 0, length, "the SPL");
  const [stated, actual] = [header.readUInt32LE(Egon.CHECKSUM), egonChecksum(spl)];
  if (stated !== actual)
    throw damaged(file, `bad eGON checksum: the header says ${hex(stated)} and the SPL sums to ${hex(actual)}`);
  return spl;
}

/** Why the ROM would not load this SPL from a medium with that `SplUnit`, if it would not. FEL has no such limits. */
export function lengthFault(spl: Buffer, unit: number = SplUnit.WORD): string | undefined {
  const length = spl.length < Egon.SIZE ? 0 : spl.readUInt32LE(Egon.LENGTH);
  const most = LARGEST_BOOTED_SPL - (LARGEST_BOOTED_SPL % unit);
  if (length > most) return `the SPL has ${length} bytes, and the ROM loads ${most} at most. Make it smaller`;
  if (length % unit === 0) return undefined;
  return `the SPL's length, ${length}, is no multiple of ${unit}. Pad it, as mkimage -T sunxi_egon does`;
}

/** What to add to a sentence on an SPL in an image, if the ROM would pass it over. */
export function lengthWarning(spl: Buffer, unit: number): string {
  const fault = lengthFault(spl, unit);
  return fault ? `. Warning: it will not boot, since ${fault}` : "";
}

/** The name of the device tree that U-Boot's SPL was built for. */
export function boardOfSpl(spl: Buffer): string {
  const at = isUBootSpl(spl) ? spl.readUInt32LE(Egon.DEVICE_TREE_NAME) : 0;
  return at ? cString(spl, at, 64) : "";
}

/** Every Allwinner chip takes the same header, but U-Boot notes its device tree there, which names the family. */
export function checkSplFamily(file: InputFile, spl: Buffer): void {
  const board = boardOfSpl(spl);
  if (/\bsun(?!5i)(\d+i|iv)-/.test(board))
    throw fileError(file, `an SPL for another chip (${board})`, "Use a build for sun5i, such as CHIP_pro_defconfig");
}
