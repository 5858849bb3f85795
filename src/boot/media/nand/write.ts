// Puts an SPL, U-Boot, a UBI image or any other file into a NAND image, as a flashing script would on the board.
// Whatever can be refused is refused before the first change.
import {
  BLOCK_BYTES,
  BLOCK_PAGES,
  CHIP_BYTES,
  ERASED,
  type NandArray,
  PAGE_BYTES,
  RAW_PAGE_BYTES,
} from "../../../../peripherals/parts/nand-array.ts";
import { hex } from "../../../base/numbers.ts";
import { formatSize } from "../../../base/size.ts";
import { UserError } from "../../../base/user-error.ts";
import { fileError, type InputFile } from "../../../host/input-file.ts";
import { checkSplFamily, isEgon, LARGEST_SPL, lengthWarning, readSpl, SplUnit } from "../../formats/egon.ts";
import { wrongFormat } from "../../formats/recognise.ts";
import { isUImage, readUImage } from "../../formats/uimage.ts";
import {
  holdsUbiData,
  installedUBoot,
  isUbi,
  LARGEST_U_BOOT,
  partitionsOf,
  U_BOOT_OFFSET,
  ubiPartition,
  volumeHeaderOffset,
} from "./layout.ts";
import { encodePage, isMarkedBad, type PageOptions } from "./pages.ts";
import { findSpl, SPL_PAGES, splPages } from "./spl.ts";

/** A write that has been checked. It returns a sentence on what it did. */
type Write = () => string;

const SPL_COPIES = 2;
const ARM_BRANCH = 0xea;
/** Where U-Boot and Linux expect UBI's second header on this chip, unless told otherwise. */
const SUBPAGE_BYTES = 1024;

function blocksIn(start: number, end: number): number[] {
  return Array.from({ length: Math.ceil((end - start) / BLOCK_BYTES) }, (_, index) => start / BLOCK_BYTES + index);
}

const places = (blocks: readonly number[]) => blocks.map((block) => hex(block * BLOCK_BYTES, 1)).join(" and ");
const isGood = (array: NandArray, block: number) => !array.isWorn(block) && !isMarkedBad(array, block);

/** Erases all the blocks, and fills as many as it takes. */
function fill(array: NandArray, blocks: readonly number[], bytes: Buffer, options: PageOptions = {}): void {
  for (const block of blocks) array.erase(block);
  for (let index = 0; index * PAGE_BYTES < bytes.length; index++) {
    const page = blocks[Math.floor(index / BLOCK_PAGES)]! * BLOCK_PAGES + (index % BLOCK_PAGES);
    array.program(page, encodePage(bytes.subarray(index * PAGE_BYTES, (index + 1) * PAGE_BYTES), options));
  }
}

function goodBlocks(array: NandArray, content: InputFile, start: number, end: number): number[] {
  const blocks = blocksIn(start, end).filter((block) => isGood(array, block));
  if (blocks.length * BLOCK_BYTES >= content.bytes.length) return blocks;
  const room = `the good blocks from ${hex(start, 1)} hold ${formatSize(blocks.length * BLOCK_BYTES)}`;
  throw fileError(content, `does not fit: it has ${formatSize(content.bytes.length)}, and ${room}`, "Make it smaller");
}

const pagesOf = (raw: Buffer) => (page: number) => raw.subarray(page * RAW_PAGE_BYTES, (page + 1) * RAW_PAGE_BYTES);

function planSpl(array: NandArray, file: InputFile, spl: Buffer, raw = splPages(spl)): Write {
  checkSplFamily(file, spl);
  const candidates = SPL_PAGES.map((page) => page / BLOCK_PAGES);
  const blocks = candidates.slice(0, SPL_COPIES).filter((block) => !array.isWorn(block));
  if (blocks.length === 0) throw fileError(file, "both of the SPL's blocks are bad", "Mend one with gr8 image inject");
  return () => {
    for (const block of blocks) {
      array.erase(block);
      for (let page = 0; page < BLOCK_PAGES; page++) array.program(block * BLOCK_PAGES + page, pagesOf(raw)(page));
    }
    return `Wrote the SPL (${formatSize(spl.length)}) at ${places(blocks)}${lengthWarning(spl, SplUnit.NAND)}`;
  };
}

/** The SPL reads straight through bad blocks and their marks, so U-Boot's blocks must be in a row. */
function planUBoot(array: NandArray, content: InputFile): Write {
  const { bytes } = content;
  if (isUImage(bytes)) readUImage(content, ["firmware", "standalone"]);
  if (bytes.length > LARGEST_U_BOOT)
    throw fileError(content, `too large for U-Boot, which has ${formatSize(LARGEST_U_BOOT)}`, "Use --offset");
  const blocksAt = (start: number) => blocksIn(start, start + bytes.length);
  const obstacle = (block: number) => array.isWorn(block) || holdsUbiData(array, block * BLOCK_BYTES);
  const blocked = blocksAt(U_BOOT_OFFSET).find(obstacle);
  if (blocked !== undefined) {
    const cause = `the block at ${places([blocked])}, where the SPL looks, ${array.isWorn(blocked) ? "is bad" : "holds UBI data"}`;
    throw fileError(content, cause, "Mend it with gr8 image inject, or start a new image with U-Boot first");
  }
  const spares = partitionsOf(bytes)
    .filter(({ name, start, end }) => /^u-?boot(-backup)?$/i.test(name) && end - start >= bytes.length)
    .map(({ start }) => blocksAt(start))
    .filter((blocks) => !blocks.some((block) => obstacle(block) || blocksAt(U_BOOT_OFFSET).includes(block)));
  const ubi = ubiPartition(bytes);
  const isMarked = ubi.start < U_BOOT_OFFSET + bytes.length && U_BOOT_OFFSET < ubi.end;
  return () => {
    for (const blocks of spares) fill(array, blocks, bytes);
    fill(array, blocksAt(U_BOOT_OFFSET), bytes, { isMarked });
    return [
      `Wrote U-Boot (${formatSize(bytes.length)}) at ${hex(U_BOOT_OFFSET, 1)}`,
      isMarked ? ", in blocks marked bad so that its UBI partition leaves them alone" : "",
      spares.length > 0 ? `, and in its own partitions at ${places(spares.map(([first]) => first!))}` : "",
    ].join("");
  };
}

/** The rest of the partition is erased: UBI refuses blocks that are left from another image. */
function planUbi(array: NandArray, content: InputFile, offset: number | undefined): Write {
  const { bytes } = content;
  const startsBlock = (at: number) => isUbi(bytes.subarray(at));
  // An image for smaller blocks has a header half-way through the first, and one for larger blocks none at the second.
  if (bytes.length % BLOCK_BYTES !== 0 || !startsBlock(BLOCK_BYTES) || startsBlock(BLOCK_BYTES / 2))
    throw fileError(content, "not whole UBI blocks of 256 KiB", "Make it with ubinize -p 256KiB -m 4096 -s 1024");
  const { start, end } =
    offset === undefined ? ubiPartition(installedUBoot(array)) : { start: offset, end: CHIP_BYTES };
  const blocks = goodBlocks(array, content, start, end);
  const header = volumeHeaderOffset(bytes);
  return () => {
    fill(array, blocks, bytes, { leavesRoom: true });
    const hint =
      header === SUBPAGE_BYTES ? "" : `. Attach it with a VID header offset of ${header}, or ubinize it with -s 1024`;
    return `Wrote the UBI image (${formatSize(bytes.length)}) at ${hex(start, 1)}, and erased up to ${hex(end, 1)}${hint}`;
  };
}

function planPlain(array: NandArray, content: InputFile, offset: number): Write {
  const { name, bytes } = content;
  const blocks = goodBlocks(array, content, offset, CHIP_BYTES).slice(0, Math.ceil(bytes.length / BLOCK_BYTES));
  return () => {
    fill(array, blocks, bytes);
    return `Wrote ${name} (${formatSize(bytes.length)}) at ${hex(offset, 1)}`;
  };
}

function plan(array: NandArray, content: InputFile, offset: number | undefined): Write[] {
  const { name, bytes } = content;
  if (isUbi(bytes)) return [planUbi(array, content, offset)];
  if (offset !== undefined) return [planPlain(array, content, offset)];
  if (isEgon(bytes)) {
    const rest = bytes.subarray(LARGEST_SPL);
    const hasUBoot = rest.some((byte) => byte !== 0 && byte !== ERASED);
    return [planSpl(array, content, readSpl(content)), ...(hasUBoot ? [planUBoot(array, { name, bytes: rest })] : [])];
  }
  if (isUImage(bytes) || (bytes[3] === ARM_BRANCH && bytes.includes("U-Boot 20"))) return [planUBoot(array, content)];
  const found = bytes.length % RAW_PAGE_BYTES === 0 ? findSpl(pagesOf(bytes)) : undefined;
  if (typeof found === "object" && bytes.length <= BLOCK_PAGES * RAW_PAGE_BYTES)
    return [planSpl(array, content, found.spl, bytes)];
  const remedy = "Say where it goes with --offset, or if it is a raw dump use gr8 image import";
  throw wrongFormat(content, "an SPL, U-Boot or a UBI image", remedy);
}

export function writeNand(array: NandArray, content: InputFile, offset?: number): string {
  if (offset !== undefined && (offset % BLOCK_BYTES !== 0 || offset >= CHIP_BYTES))
    throw new UserError(`--offset ${hex(offset, 1)}: not the start of a block. Use a multiple of 256K below 512M`);
  return plan(array, content, offset)
    .map((write) => write())
    .join(". ");
}
