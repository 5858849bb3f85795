// Raw dumps: each page followed by its spare bytes, as `nanddump --noecc --oob` and U-Boot's `nand read.raw` give them.
import { setImmediate as nextTurn } from "node:timers/promises";
import type { NandArray } from "../../../../peripherals/parts/nand-array.ts";
import { NAND_MODELS, type NandModel } from "../../../../peripherals/parts/nand-models.ts";
import { formatSize } from "../../../base/size.ts";
import type { Image } from "../../../board/media/medium.ts";
import { contentsOf, HEAD_BYTES } from "../../../host/files/contents.ts";
import type { HostFiles } from "../../../host/files/host-files.ts";
import { fileError } from "../../../host/input-file.ts";
import { createImageFile, openImageFile } from "../../../host/media/image-file.ts";
import { bytesAt } from "../kind.ts";
import { packingOf } from "../packing.ts";
import { arrayIn, blankNandFile, modelHolding } from "./file.ts";
import { rawPage } from "./pages.ts";

const describe = (model: NandModel, pages: number) => `${pages} pages (${formatSize(pages * model.pageBytes)} of data)`;

/** Makes a new image. A short dump is the start of the chip, which without `size` is the first that suits it. */
export async function importDump(files: HostFiles, path: string, dumpPath: string, size?: number): Promise<string> {
  const dump = openImageFile(dumpPath, { access: "read" });
  try {
    const head = bytesAt(dump, 0, HEAD_BYTES);
    if (contentsOf(head) === "a NAND image") throw fileError(dump, "a NAND image already, not a raw dump", "Copy it");
    const models = size === undefined ? Object.values(NAND_MODELS) : [modelHolding({ name: path }, size)];
    const model = models.find(
      ({ pages, rawPageBytes }) => dump.size % rawPageBytes === 0 && dump.size <= pages * rawPageBytes,
    );
    if (!model || dump.size === 0) {
      const packing = packingOf(head);
      const shapes = models.map(({ pages, rawPageBytes }) => `${pages} pages of ${rawPageBytes} bytes`);
      const cause = `not a raw dump of the chip, which is up to ${shapes.join(", or ")}`;
      throw fileError(dump, cause, packing?.remedy ?? "Make it with nanddump --noecc --oob --bb=dumpbad");
    }
    const pages = dump.size / model.rawPageBytes;
    await createImageFile(files, path, blankNandFile(model), async (image) => {
      const array = arrayIn(image);
      for (let page = 0; page < pages; page++) {
        array.program(page, bytesAt(dump, page * model.rawPageBytes, model.rawPageBytes));
        // So that a signal is heard.
        if (page % model.blockPages === 0) await nextTurn();
      }
    });
    return `Created ${path} from ${describe(model, pages)}`;
  } finally {
    dump.close();
  }
}

async function* rawBlocks(array: NandArray, pages: number): AsyncGenerator<Buffer> {
  const { model } = array;
  for (let first = 0; first < pages; first += model.blockPages) {
    const length = Math.min(model.blockPages, pages - first);
    yield Buffer.concat(Array.from({ length }, (_, page) => rawPage(array, first + page)));
    // So that a signal is heard.
    await nextTurn();
  }
}

/** `size` counts data bytes from the start of the chip. */
export async function exportDump(files: HostFiles, image: Image, name: string, size = Infinity) {
  const array = arrayIn(image);
  const { model } = array;
  const pages = Math.min(Math.ceil(size / model.pageBytes), model.pages);
  await files.saveAll({ name, role: "the dump", isNew: true }, rawBlocks(array, pages));
  return `Created ${name} with ${describe(model, pages)}`;
}
