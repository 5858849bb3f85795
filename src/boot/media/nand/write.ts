// Puts an SPL, U-Boot, a UBI image or any other file into a NAND image, as a flashing script would on the board.
// Whatever can be refused is refused before the first change.
import { ERASED, type NandArray } from "../../../../peripherals/parts/nand-array.ts";
import type { NandModel } from "../../../../peripherals/parts/nand-models.ts";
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
import { offsetText } from "./offsets.ts";
import { encodePage, isMarkedBad, type PageOptions } from "./pages.ts";
import { findSpl, SPL_STRIDE, splPages } from "./spl.ts";

/** A write that has been checked. It returns a sentence on what it did. */
type Write = () => string;

const SPL_BLOCKS = 2;
const ARM_BRANCH = 0xea;
const SLC_SUBPAGE_BYTES = 1024;

/** Where U-Boot and Linux expect UBI's second header, unless told otherwise. */
const subpageBytes = (model: NandModel) => (model.isMlc ? model.pageBytes : SLC_SUBPAGE_BYTES);

/** The pages of a block that are filled. Linux's slc-mode takes only the first of each pair that shares its cells. */
function pagesInUse({ blockPages }: NandModel, isSlcMode: boolean): number[] {
  if (!isSlcMode) return [...Array(blockPages).keys()];
  return Array.from({ length: blockPages / 2 }, (_, pair) => Math.max(2 * pair - 1, 0));
}

function blocksIn(model: NandModel, start: number, end: number): number[] {
  return Array.from(
    { length: Math.ceil((end - start) / model.blockBytes) },
    (_, index) => start / model.blockBytes + index,
  );
}

const places = (model: NandModel, blocks: readonly number[]) =>
  blocks.map((block) => offsetText(block * model.blockBytes)).join(" and ");
const isGood = (array: NandArray, block: number) => !array.isWorn(block) && !isMarkedBad(array, block);

/** Erases all the blocks, and fills as many as it takes. */
function fill(
  array: NandArray,
  blocks: readonly number[],
  bytes: Buffer,
  options: PageOptions & { isSlcMode?: boolean } = {},
): void {
  const { model } = array;
  const pages = pagesInUse(model, options.isSlcMode ?? false);
  for (const block of blocks) array.erase(block);
  for (let index = 0; index * model.pageBytes < bytes.length; index++) {
    const page = blocks[Math.floor(index / pages.length)]! * model.blockPages + pages[index % pages.length]!;
    const data = bytes.subarray(index * model.pageBytes, (index + 1) * model.pageBytes);
    array.program(page, encodePage(model, page, data, options));
  }
}

/** `used` is how many bytes go in each. */
function goodBlocks(
  array: NandArray,
  content: InputFile,
  start: number,
  end: number,
  used = array.model.blockBytes,
): number[] {
  const blocks = blocksIn(array.model, start, end).filter((block) => isGood(array, block));
  if (blocks.length * used >= content.bytes.length) return blocks;
  const room = `the good blocks from ${offsetText(start)} hold ${formatSize(blocks.length * used)}`;
  throw fileError(content, `does not fit: it has ${formatSize(content.bytes.length)}, and ${room}`, "Make it smaller");
}

const pagesOf = (model: NandModel, raw: Buffer) => (page: number) =>
  raw.subarray(page * model.rawPageBytes, (page + 1) * model.rawPageBytes);

function planSpl(array: NandArray, file: InputFile, spl: Buffer, raw = splPages(array.model, spl)): Write {
  const { model } = array;
  checkSplFamily(file, spl);
  const blocks = [...Array(SPL_BLOCKS).keys()].filter((block) => !array.isWorn(block));
  if (blocks.length === 0) throw fileError(file, "both of the SPL's blocks are bad", "Mend one with gr8 image inject");
  return () => {
    for (const block of blocks) {
      array.erase(block);
      // A large block has room for a copy at each place where the ROM looks.
      for (let page = 0; page < model.blockPages; page++)
        array.program(block * model.blockPages + page, pagesOf(model, raw)(page % SPL_STRIDE));
    }
    return `Wrote the SPL (${formatSize(spl.length)}) at ${places(model, blocks)}${lengthWarning(spl, SplUnit.NAND)}`;
  };
}

/** The SPL reads straight through bad blocks and their marks, so U-Boot's blocks must be in a row. */
function planUBoot(array: NandArray, content: InputFile): Write {
  const { model } = array;
  const { bytes } = content;
  if (isUImage(bytes)) readUImage(content, ["firmware", "standalone"]);
  if (bytes.length > LARGEST_U_BOOT)
    throw fileError(content, `too large for U-Boot, which has ${formatSize(LARGEST_U_BOOT)}`, "Use --offset");
  const blocksAt = (start: number) => blocksIn(model, start, start + bytes.length);
  const obstacle = (block: number) => array.isWorn(block) || holdsUbiData(array, block * model.blockBytes);
  const blocked = blocksAt(U_BOOT_OFFSET).find(obstacle);
  if (blocked !== undefined) {
    const cause = `the block at ${places(model, [blocked])}, where the SPL looks, ${array.isWorn(blocked) ? "is bad" : "holds UBI data"}`;
    throw fileError(content, cause, "Mend it with gr8 image inject, or start a new image with U-Boot first");
  }
  const spares = partitionsOf(model, bytes)
    .filter(({ name, start, end }) => /^u-?boot(-backup)?$/i.test(name) && end - start >= bytes.length)
    .map(({ start }) => blocksAt(start))
    .filter((blocks) => !blocks.some((block) => obstacle(block) || blocksAt(U_BOOT_OFFSET).includes(block)));
  const starts = spares.map(([first]) => first!);
  const ubi = ubiPartition(model, bytes);
  const isMarked = ubi.start < U_BOOT_OFFSET + bytes.length && U_BOOT_OFFSET < ubi.end;
  return () => {
    for (const blocks of spares) fill(array, blocks, bytes);
    fill(array, blocksAt(U_BOOT_OFFSET), bytes, { isMarked });
    return [
      `Wrote U-Boot (${formatSize(bytes.length)}) at ${offsetText(U_BOOT_OFFSET)}`,
      isMarked ? ", in blocks marked bad so that its UBI partition leaves them alone" : "",
      spares.length > 0 ? `, and in its own partitions at ${places(model, starts)}` : "",
    ].join("");
  };
}

/** The rest of the partition is erased: UBI refuses blocks that are left from another image. */
function planUbi(array: NandArray, content: InputFile, offset: number | undefined): Write {
  const { bytes } = content;
  const { model } = array;
  const startsBlock = (at: number) => isUbi(bytes.subarray(at));
  // An image for smaller blocks has a header half-way through the first, and one for larger blocks none at the second.
  const hasBlocksOf = (size: number) => bytes.length % size === 0 && startsBlock(size) && !startsBlock(size / 2);
  const isSlcMode = model.isMlc && hasBlocksOf(model.blockBytes / 2);
  // Of the two sizes that an MLC chip takes, Linux needs the smaller.
  const usual = model.isMlc ? model.blockBytes / 2 : model.blockBytes;
  if (!isSlcMode && !hasBlocksOf(model.blockBytes)) {
    const sizes = [...new Set([usual, model.blockBytes])].map(formatSize).join(" or ");
    const settings = `-p ${formatSize(usual).replace(" ", "")} -m ${model.pageBytes} -s ${subpageBytes(model)}`;
    throw fileError(content, `not whole UBI blocks of ${sizes}`, `Make it with ubinize ${settings}`);
  }
  const { start, end } =
    offset === undefined ? ubiPartition(model, installedUBoot(array)) : { start: offset, end: model.bytes };
  const blocks = goodBlocks(array, content, start, end, isSlcMode ? usual : model.blockBytes);
  const header = volumeHeaderOffset(bytes);
  return () => {
    fill(array, blocks, bytes, { leavesRoom: true, isSlcMode });
    const hint =
      header === subpageBytes(model)
        ? ""
        : `. Attach it with a VID header offset of ${header}, or ubinize it with -s ${subpageBytes(model)}`;
    return `Wrote the UBI image (${formatSize(bytes.length)}) at ${offsetText(start)}${isSlcMode ? " for slc-mode" : ""}, and erased up to ${offsetText(end)}${hint}`;
  };
}

function planPlain(array: NandArray, content: InputFile, offset: number): Write {
  const { model } = array;
  const { name, bytes } = content;
  const blocks = goodBlocks(array, content, offset, model.bytes).slice(0, Math.ceil(bytes.length / model.blockBytes));
  return () => {
    fill(array, blocks, bytes);
    return `Wrote ${name} (${formatSize(bytes.length)}) at ${offsetText(offset)}`;
  };
}

function plan(array: NandArray, content: InputFile, offset: number | undefined): Write[] {
  const { model } = array;
  const { name, bytes } = content;
  if (isUbi(bytes)) return [planUbi(array, content, offset)];
  if (offset !== undefined) return [planPlain(array, content, offset)];
  if (isEgon(bytes)) {
    const rest = bytes.subarray(LARGEST_SPL);
    const hasUBoot = rest.some((byte) => byte !== 0 && byte !== ERASED);
    return [planSpl(array, content, readSpl(content)), ...(hasUBoot ? [planUBoot(array, { name, bytes: rest })] : [])];
  }
  if (isUImage(bytes) || (bytes[3] === ARM_BRANCH && bytes.includes("U-Boot 20"))) return [planUBoot(array, content)];
  const found = bytes.length % model.rawPageBytes === 0 ? findSpl(pagesOf(model, bytes)) : undefined;
  if (typeof found === "object" && bytes.length <= model.blockPages * model.rawPageBytes)
    return [planSpl(array, content, found.spl, bytes)];
  const remedy = "Say where it goes with --offset, or if it is a raw dump use gr8 image import";
  throw wrongFormat(content, "an SPL, U-Boot or a UBI image", remedy);
}

export function writeNand(array: NandArray, content: InputFile, offset?: number): string {
  const { blockBytes, bytes } = array.model;
  if (offset !== undefined && (offset % blockBytes !== 0 || offset >= bytes)) {
    const remedy = `Use a multiple of ${formatSize(blockBytes)} below ${formatSize(bytes)}`;
    throw new UserError(`--offset ${offsetText(offset)}: not the start of a block. ${remedy}`);
  }
  return plan(array, content, offset)
    .map((write) => write())
    .join(". ");
}
