// Raw dumps: each page followed by its spare bytes, as `nanddump --noecc --oob` and U-Boot's `nand read.raw` give them.
import { setImmediate as nextTurn } from "node:timers/promises";
import { BLOCK_PAGES, PAGE_BYTES, PAGES, RAW_PAGE_BYTES } from "../../../../peripherals/parts/nand-array.ts";
import { formatSize } from "../../../base/size.ts";
import type { Image } from "../../../board/media/medium.ts";
import { contentsOf, HEAD_BYTES } from "../../../host/files/contents.ts";
import type { HostFiles } from "../../../host/files/host-files.ts";
import { fileError } from "../../../host/input-file.ts";
import { createImageFile, openImageFile } from "../../../host/media/image-file.ts";
import { bytesAt } from "../kind.ts";
import { packingOf } from "../packing.ts";
import { arrayIn, blankNandFile } from "./file.ts";
import { rawPage } from "./pages.ts";

const describe = (pages: number) => `${pages} pages (${formatSize(pages * PAGE_BYTES)} of data)`;

/** Makes a new image. A short dump is the start of the chip. */
export async function importDump(files: HostFiles, path: string, dumpPath: string): Promise<string> {
  const dump = openImageFile(dumpPath, { access: "read" });
  try {
    const pages = dump.size / RAW_PAGE_BYTES;
    const head = bytesAt(dump, 0, HEAD_BYTES);
    if (contentsOf(head) === "a NAND image") throw fileError(dump, "a NAND image already, not a raw dump", "Copy it");
    if (!Number.isInteger(pages) || pages === 0 || pages > PAGES) {
      const packing = packingOf(head);
      const cause = `not a raw dump of this chip, which is up to ${PAGES} pages of ${RAW_PAGE_BYTES} bytes`;
      throw fileError(dump, cause, packing?.remedy ?? "Make it with nanddump --noecc --oob --bb=dumpbad");
    }
    await createImageFile(files, path, blankNandFile(), async (image) => {
      const array = arrayIn(image);
      for (let page = 0; page < pages; page++) {
        array.program(page, bytesAt(dump, page * RAW_PAGE_BYTES, RAW_PAGE_BYTES));
        // So that a signal is heard.
        if (page % BLOCK_PAGES === 0) await nextTurn();
      }
    });
    return `Created ${path} from ${describe(pages)}`;
  } finally {
    dump.close();
  }
}

async function* rawBlocks(image: Image, pages: number): AsyncGenerator<Buffer> {
  const array = arrayIn(image);
  for (let first = 0; first < pages; first += BLOCK_PAGES) {
    const length = Math.min(BLOCK_PAGES, pages - first);
    yield Buffer.concat(Array.from({ length }, (_, page) => rawPage(array, first + page)));
    // So that a signal is heard.
    await nextTurn();
  }
}

/** `size` counts data bytes from the start of the chip. */
export async function exportDump(files: HostFiles, image: Image, name: string, size = PAGES * PAGE_BYTES) {
  const pages = Math.min(Math.ceil(size / PAGE_BYTES), PAGES);
  await files.saveAll({ name, role: "the dump", isNew: true }, rawBlocks(image, pages));
  return `Created ${name} with ${describe(pages)}`;
}
