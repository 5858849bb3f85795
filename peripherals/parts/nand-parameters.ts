// The page in which a NAND chip describes itself, as JEDEC's JESD230 lays it out.
import type { NandModel } from "./nand-models.ts";
import { COLUMN_CYCLES, ROW_CYCLES } from "./nand-rules.ts";

/** The address that asks for JEDEC's ID or page, where 0 and 0x20 ask for the maker's and for ONFI's. */
export const JEDEC_ADDRESS = 0x40;
/** Its last byte says that the bus is in its asynchronous mode. */
export const JEDEC_ID = [...Buffer.from("JEDEC"), 0x01];

const Field = {
  REVISION: 4,
  COPIES: 13,
  MAKER: 32,
  PART: 44,
  MAKER_ID: 64,
  PAGE_BYTES: 80,
  SPARE_BYTES: 84,
  BLOCK_PAGES: 92,
  BLOCKS: 96,
  UNITS: 100,
  ADDRESS_CYCLES: 101,
  CELL_BITS: 102,
  PROGRAMS_IN_PAGE: 103,
  ECC_BITS: 211,
  ECC_SECTOR_SHIFT: 212,
  CRC: 510,
} as const;
const PAGE_LENGTH = 512;
const COPIES = 3;
const REVISION_1_0 = 4;
const SECTOR_SHIFT = 10;
const Crc = { SEED: 0x4f4e, POLYNOMIAL: 0x8005 } as const;

function crc16(bytes: Uint8Array): number {
  let crc: number = Crc.SEED;
  for (const byte of bytes) {
    crc ^= byte << 8;
    for (let bit = 0; bit < 8; bit++) crc = ((crc << 1) ^ (crc & 0x8000 ? Crc.POLYNOMIAL : 0)) & 0xffff;
  }
  return crc;
}

/** All of its copies. */
export function parameterPages(model: NandModel): Buffer {
  const page = Buffer.alloc(PAGE_LENGTH);
  page.write("JESD");
  page[Field.REVISION] = REVISION_1_0;
  page[Field.COPIES] = COPIES;
  page.write(model.maker.toUpperCase().padEnd(Field.PART - Field.MAKER), Field.MAKER);
  page.write(model.part.padEnd(Field.MAKER_ID - Field.PART), Field.PART);
  page[Field.MAKER_ID] = model.id[0]!;
  page.writeUInt32LE(model.pageBytes, Field.PAGE_BYTES);
  page.writeUInt16LE(model.spareBytes, Field.SPARE_BYTES);
  page.writeUInt32LE(model.blockPages, Field.BLOCK_PAGES);
  page.writeUInt32LE(model.blocks, Field.BLOCKS);
  page[Field.UNITS] = 1;
  page[Field.ADDRESS_CYCLES] = (COLUMN_CYCLES << 4) | ROW_CYCLES;
  page[Field.CELL_BITS] = model.isMlc ? 2 : 1;
  page[Field.PROGRAMS_IN_PAGE] = 1;
  page[Field.ECC_BITS] = model.neededStrength;
  page[Field.ECC_SECTOR_SHIFT] = SECTOR_SHIFT;
  page.writeUInt16LE(crc16(page.subarray(0, Field.CRC)), Field.CRC);
  return Buffer.alloc(COPIES * PAGE_LENGTH, page);
}
