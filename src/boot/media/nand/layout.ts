// Where U-Boot and UBI lie on the chip. U-Boot's own default partitions are the authority, where it has any.
import { isFilledWith } from "../../../../peripherals/nand/sector.ts";
import { ERASED, type NandArray } from "../../../../peripherals/parts/nand-array.ts";
import type { NandModel } from "../../../../peripherals/parts/nand-models.ts";
import { MiB, parseSize } from "../../../base/size.ts";
import { hasMagic } from "../../formats/checks.ts";
import { readPage } from "./pages.ts";

/** Where an SPL looks unless it was built with another CONFIG_SYS_NAND_U_BOOT_OFFS. */
export const U_BOOT_OFFSET = 8 * MiB;
export const LARGEST_U_BOOT = 4 * MiB;
/** As Next Thing's own tools flash the board. */
const VENDOR_UBI_START = 16 * MiB;
const UBI_VOLUME_HEADER_OFFSET = 16;

export interface Partition {
  readonly name: string;
  readonly start: number;
  readonly end: number;
}

/** The default `mtdparts` in a U-Boot binary; none if it makes no sense for this chip. */
export function partitionsOf(model: NandModel, uBoot: Buffer): Partition[] {
  const [, list = ""] = /mtdparts=[\w.-]*nand[\w.-]*:([!-:<-~]+)/.exec(uBoot.toString("latin1")) ?? [];
  const entry = /^(-|0x[\da-f]{1,8}|\d{1,9}[kmg]?)(?:@(0x[\da-f]{1,8}|\d{1,9}[kmg]?))?(?:\((.*)\))?(?:ro)?$/i;
  const partitions: Partition[] = [];
  for (const text of list.split(",")) {
    const [, size, offset, name = ""] = entry.exec(text) ?? [];
    if (size === undefined) return [];
    const start = offset === undefined ? (partitions.at(-1)?.end ?? 0) : parseSize(offset);
    const end = size === "-" ? model.bytes : start + parseSize(size);
    if (start % model.blockBytes || end % model.blockBytes || start >= end || end > model.bytes) return [];
    partitions.push({ name, start, end });
  }
  return partitions;
}

export function ubiPartition(model: NandModel, uBoot: Buffer): Partition {
  const own = partitionsOf(model, uBoot).find(({ name }) => /^(ubi|rootfs)$/i.test(name));
  return own ?? { name: "UBI", start: VENDOR_UBI_START, end: model.bytes };
}

/** What lies at U_BOOT_OFFSET, up to the first erased page. */
export function installedUBoot(array: NandArray): Buffer {
  const { model } = array;
  const pages: Buffer[] = [];
  for (let offset = 0; offset < LARGEST_U_BOOT; offset += model.pageBytes) {
    const page = readPage(array, (U_BOOT_OFFSET + offset) / model.pageBytes);
    if (isFilledWith(page, ERASED) || isUbi(page)) break;
    pages.push(page);
  }
  return Buffer.concat(pages);
}

export function isUbi(bytes: Buffer): boolean {
  return hasMagic(bytes, 0, "UBI#");
}

/** Where each block of this UBI image has its second header. */
export function volumeHeaderOffset(ubi: Buffer): number {
  return ubi.length < UBI_VOLUME_HEADER_OFFSET + 4 ? 0 : ubi.readUInt32BE(UBI_VOLUME_HEADER_OFFSET);
}

/** True if UBI has given the block at `offset` to a volume. */
export function holdsUbiData(array: NandArray, offset: number): boolean {
  const { model } = array;
  const first = readPage(array, offset / model.pageBytes);
  if (!isUbi(first)) return false;
  const at = volumeHeaderOffset(first) % model.blockBytes;
  return hasMagic(readPage(array, Math.floor((offset + at) / model.pageBytes)), at % model.pageBytes, "UBI!");
}
