// The NAND image's header, and its making and checking. docs/nand.md describes the format.
import {
  BLOCK_PAGES,
  BLOCKS,
  FIRST_PAGE_OFFSET,
  NAND_NAME,
  NandArray,
  PAGE_BYTES,
  pageOffset,
  SPARE_BYTES,
} from "../../../../peripherals/parts/nand-array.ts";
import type { ByteStore, Image } from "../../../board/media/medium.ts";
import { fileError } from "../../../host/input-file.ts";
import type { BlankImage } from "../../../host/media/image-file.ts";
import { hasMagic } from "../../formats/checks.ts";
import { bytesAt } from "../kind.ts";

const MAGIC = "GR8 NAND";
const VERSION = 1;
const Header = { VERSION: 8, GEOMETRY: 12, SIZE: 28 } as const;

function header(): Buffer {
  const bytes = Buffer.alloc(Header.SIZE);
  bytes.write(MAGIC, "latin1");
  for (const [index, value] of [VERSION, PAGE_BYTES, SPARE_BYTES, BLOCK_PAGES, BLOCKS].entries())
    bytes.writeUInt32LE(value, Header.VERSION + index * 4);
  return bytes;
}

/** For the tools, to which a failure of the host comes as a UserError. */
export function arrayIn(store: ByteStore): NandArray {
  return new NandArray({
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

export const blankNandFile = (): BlankImage => ({ size: FIRST_PAGE_OFFSET, head: header() });

export function checkNandFile(image: Image): void {
  const found = bytesAt(image, 0, Header.SIZE);
  if (!hasMagic(found, 0, MAGIC)) {
    const remedy = "Make one with gr8 image create nand, or from a raw dump with gr8 image import nand";
    throw fileError(image, "not a NAND image", remedy);
  }
  const version = found.readUInt32LE(Header.VERSION);
  if (version !== VERSION)
    throw fileError(image, `a NAND image of version ${version}, and this gr8 knows ${VERSION}`, "Use a newer gr8");
  if (!found.equals(header())) throw fileError(image, `not for the ${NAND_NAME}`, "Make it again with gr8 image");
  const lastPage = arrayIn(image).usedPages().at(-1) ?? -1;
  if (image.size < pageOffset(lastPage + 1))
    throw fileError(image, `cut short: it has ${image.size} bytes of ${pageOffset(lastPage + 1)}`, "Copy it again");
}
