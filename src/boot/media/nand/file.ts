// The NAND image's header, and its making and checking. docs/nand.md describes the format.
import { closeSync, openSync, statSync } from "node:fs";
import { NandArray, pageOffset } from "../../../../peripherals/parts/nand-array.ts";
import { NAND_MODELS, NAND_NAMES, type NandModel, type NandName } from "../../../../peripherals/parts/nand-models.ts";
import { formatSize } from "../../../base/size.ts";
import { type Board, nandOf } from "../../../board/board.ts";
import type { ByteStore, Image } from "../../../board/media/medium.ts";
import { fileError } from "../../../host/input-file.ts";
import { FileStore } from "../../../host/media/file-store.ts";
import type { BlankImage } from "../../../host/media/image-file.ts";
import { hasMagic } from "../../formats/checks.ts";
import { bytesAt } from "../kind.ts";

const MAGIC = "GR8 NAND";
const VERSION = 1;
const Header = { VERSION: 8, GEOMETRY: 12, SIZE: 28 } as const;

function header({ pageBytes, spareBytes, blockPages, blocks }: NandModel): Buffer {
  const bytes = Buffer.alloc(Header.SIZE);
  bytes.write(MAGIC, "latin1");
  for (const [index, value] of [VERSION, pageBytes, spareBytes, blockPages, blocks].entries())
    bytes.writeUInt32LE(value, Header.VERSION + index * 4);
  return bytes;
}

/** The chip that an image is for. Undefined if its header is that of none. */
export function chipOf(store: ByteStore): NandName | undefined {
  const found = bytesAt(store, 0, Header.SIZE);
  return NAND_NAMES.find((name) => found.equals(header(NAND_MODELS[name])));
}

/** The board with the chip that an image is for. A file that will not do is refused later, when it is opened. */
export function withChipOf(board: Board, path: string | undefined): Board {
  let descriptor: number | undefined;
  try {
    if (path === undefined || !statSync(path).isFile()) return board;
    descriptor = openSync(path, "r");
    const nand = chipOf(new FileStore(path, descriptor));
    return nand && nand !== nandOf(board) ? { ...board, nand } : board;
  } catch {
    return board;
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

/** The smallest chip that holds `size` bytes. */
export function modelHolding(file: { readonly name: string }, size: number): NandModel {
  const models = Object.values(NAND_MODELS);
  const model = models.find(({ bytes }) => bytes >= size);
  if (model) return model;
  const sizes = models.map(({ bytes }) => formatSize(bytes)).join(", ");
  throw fileError(file, `the NAND chips hold ${sizes}`, "Give one of these as --size, or leave it out");
}

/** For the tools, to which a failure of the host comes as a UserError. The image must have passed its check. */
export function arrayIn(store: ByteStore): NandArray {
  return new NandArray(NAND_MODELS[chipOf(store)!], {
    read(offset, into) {
      store.read(offset, into);
      return true;
    },
    write(offset, from) {
      store.write(offset, from);
      return true;
    },
  });
}

export const blankNandFile = (model: NandModel): BlankImage => ({ size: pageOffset(model, 0), head: header(model) });

export function checkNandFile(image: Image): void {
  const found = bytesAt(image, 0, Header.SIZE);
  if (!hasMagic(found, 0, MAGIC)) {
    const remedy = "Make one with gr8 image create nand, or from a raw dump with gr8 image import nand";
    throw fileError(image, "not a NAND image", remedy);
  }
  const version = found.readUInt32LE(Header.VERSION);
  if (version !== VERSION)
    throw fileError(image, `a NAND image of version ${version}, and this gr8 knows ${VERSION}`, "Use a newer gr8");
  if (!chipOf(image)) throw fileError(image, "not for any NAND chip that gr8 knows", "Make it again with gr8 image");
  const array = arrayIn(image);
  const size = pageOffset(array.model, (array.usedPages().at(-1) ?? -1) + 1);
  if (image.size < size) throw fileError(image, `cut short: it has ${image.size} bytes of ${size}`, "Copy it again");
}
