// Raw dumps: each page followed by its spare bytes, as `nanddump --noecc --oob` and U-Boot's `nand read.raw` give them.
import { BLOCK_PAGES, PAGE_BYTES, PAGES, RAW_PAGE_BYTES } from "../../../../peripherals/parts/nand-array.ts";
import { fileError } from "../../../host/input-file.ts";
import { createImageFile, openImageFile } from "../../../host/media/image-file.ts";
import { formatSize } from "../../../host/size.ts";
import type { Image } from "../../../machine/media/medium.ts";
import { bytesAt } from "../kind.ts";
import { packingOf } from "../packing.ts";
import { arrayIn, createNandFile } from "./file.ts";
import { rawPage } from "./pages.ts";

const describe = (pages: number) => `${pages} pages (${formatSize(pages * PAGE_BYTES)} of data)`;

/** Makes a new image. A short dump is the start of the chip. */
export function importDump(path: string, dumpPath: string): string {
  const dump = openImageFile(dumpPath, { access: "read" });
  try {
    const pages = dump.size / RAW_PAGE_BYTES;
    if (!Number.isInteger(pages) || pages === 0 || pages > PAGES) {
      const packing = packingOf(bytesAt(dump, 0, PAGE_BYTES));
      const cause = `not a raw dump of this chip, which is up to ${PAGES} pages of ${RAW_PAGE_BYTES} bytes`;
      throw fileError(dump, cause, packing?.remedy ?? "Make it with nanddump --noecc --oob --bb=dumpbad");
    }
    createNandFile(path, (image) => {
      const array = arrayIn(image);
      for (let page = 0; page < pages; page++)
        array.program(page, bytesAt(dump, page * RAW_PAGE_BYTES, RAW_PAGE_BYTES));
    });
    return `Created ${path} from ${describe(pages)}`;
  } finally {
    dump.close();
  }
}

/** `size` counts data bytes from the start of the chip. */
export function exportDump(image: Image, dumpPath: string, size = PAGES * PAGE_BYTES): string {
  const array = arrayIn(image);
  const pages = Math.min(Math.ceil(size / PAGE_BYTES), PAGES);
  createImageFile(dumpPath, 0, (dump) => {
    for (let first = 0; first < pages; first += BLOCK_PAGES) {
      const run = Array.from({ length: Math.min(BLOCK_PAGES, pages - first) }, (_, page) =>
        rawPage(array, first + page),
      );
      dump.write(first * RAW_PAGE_BYTES, Buffer.concat(run));
    }
  });
  return `Created ${dumpPath} with ${describe(pages)}`;
}
