// The SPL as the boot ROM reads it from NAND. The ROM knows nothing of the chip, so it uses only the start of each
// page, with every sector's parity right after its data, always scrambled, and it finds the rest by trial.
import {
  decodeSector,
  encodeSector,
  isFilledWith,
  type SectorFormat,
  STRENGTHS,
  tailBytes,
} from "../../../../peripherals/nand/sector.ts";
import { ERASED } from "../../../../peripherals/parts/nand-array.ts";
import type { NandModel } from "../../../../peripherals/parts/nand-models.ts";
import { UserError } from "../../../base/user-error.ts";
import { Egon, isEgon, LARGEST_SPL, readSpl } from "../../formats/egon.ts";

const SECTOR = 1024;
const SEED = 0x4a80;
/** Strongest first. */
const FORMATS: readonly SectorFormat[] = STRENGTHS.toReversed().map((strength) => ({
  size: SECTOR,
  strength,
  seed: SEED,
}));
const SECTORS_IN_PAGE = [1, 2, 4];
/** Pages from one place where a copy may start to the next. */
export const SPL_STRIDE = 64;
export const SPL_PAGES = Array.from({ length: 8 }, (_, copy) => copy * SPL_STRIDE);
export const ERASED_COPY = "erased";

/** Gives a page with its spare bytes, counting from a copy's first. */
export type RawPages = (page: number) => Buffer;

export interface FoundSpl {
  readonly spl: Buffer;
  readonly layout: string;
}

function readSector(raw: Buffer, index: number, format: SectorFormat): Buffer | undefined {
  const length = SECTOR + tailBytes(format);
  const sector = Buffer.from(raw.subarray(index * length, (index + 1) * length));
  return sector.length === length && decodeSector(sector, format) !== undefined
    ? sector.subarray(0, SECTOR)
    : undefined;
}

function readInLayout(pages: RawPages, format: SectorFormat, perPage: number, length: number): FoundSpl | string {
  const sectors: Buffer[] = [];
  for (let index = 0; index * SECTOR < length; index++) {
    const page = Math.floor(index / perPage);
    const sector = readSector(pages(page), index % perPage, format);
    if (!sector) return `its page ${page} has more wrong bits than the ECC's ${format.strength}`;
    sectors.push(sector);
  }
  try {
    const spl = readSpl({ name: "the SPL", bytes: Buffer.concat(sectors) });
    return { spl, layout: `${perPage} KiB of each page, ${format.strength}-bit ECC` };
  } catch (error) {
    if (error instanceof UserError) return error.message;
    throw error;
  }
}

/** One copy of the SPL, or why the ROM would pass it over. */
export function findSpl(pages: RawPages): FoundSpl | string {
  const first = pages(0);
  if (isFilledWith(first, ERASED)) return ERASED_COPY;
  if (isEgon(first))
    return "an SPL without the ROM's scrambling and ECC. Write sunxi-spl-with-ecc.bin raw, or use gr8 image write";
  for (const format of FORMATS) {
    const head = readSector(first, 0, format);
    if (!head) continue;
    if (!isEgon(head)) return "no eGON.BT0 header";
    const length = Math.min(head.readUInt32LE(Egon.LENGTH) || SECTOR, LARGEST_SPL);
    const failures: string[] = [];
    for (const perPage of SECTORS_IN_PAGE) {
      const found = readInLayout(pages, format, perPage, length);
      if (typeof found !== "string") return found;
      // The layout that was meant is the fullest whose last sector is there.
      if (readSector(first, perPage - 1, format)) failures.push(found);
    }
    return failures.at(-1)!;
  }
  return "no ECC setting can read it";
}

/** Raw pages for an SPL, in the layout that the ROM tries first. */
export function splPages(model: NandModel, spl: Buffer): Buffer {
  const format = FORMATS[0]!;
  const pages = Array.from({ length: Math.ceil(spl.length / SECTOR) }, (_, page) => {
    const raw = Buffer.alloc(model.rawPageBytes, ERASED);
    raw.set(spl.subarray(page * SECTOR, (page + 1) * SECTOR));
    encodeSector(raw.subarray(0, SECTOR + tailBytes(format)), format);
    return raw;
  });
  return Buffer.concat(pages);
}
