// Images of the NAND chip, and what the boot ROM makes of them.
import { NandArray } from "../../../../peripherals/parts/nand-array.ts";
import { formatSize } from "../../../base/size.ts";
import type { Gr8 } from "../../../chip/gr8.ts";
import { BOOT_ROM } from "../../../chip/memories.ts";
import { lengthFault, SplUnit } from "../../formats/egon.ts";
import { BootOrder, BootSource } from "../boot-sources.ts";
import type { MediaKind } from "../kind.ts";
import { arrayIn, blankNandFile, checkNandFile, modelHolding } from "./file.ts";
import { installedUBoot, isUbi, U_BOOT_OFFSET } from "./layout.ts";
import { offsetText } from "./offsets.ts";
import { isMarkedBad, rawPage, readStart } from "./pages.ts";
import { ERASED_COPY, findSpl, SPL_PAGES } from "./spl.ts";
import { writeNand } from "./write.ts";

/** The first good copy, and why each one before it was not. Erased places go unmentioned. */
function searchSpl(array: NandArray, checksLength = true) {
  const { model } = array;
  const failures: string[] = [];
  for (const first of SPL_PAGES) {
    const place = offsetText(first * model.pageBytes);
    const found = findSpl((page) => rawPage(array, first + page));
    if (found === ERASED_COPY) continue;
    const fault = typeof found === "string" ? found : checksLength && lengthFault(found.spl, SplUnit.NAND);
    if (!fault && typeof found !== "string") return { failures, found: { ...found, place } };
    failures.push(`at ${place}: ${fault}`);
  }
  return { failures };
}

function readForRom(machine: Pick<Gr8, "has" | "nand" | "reporter">): Buffer | string {
  if (!machine.nand.storage) return "no chip";
  const { failures, found } = searchSpl(
    new NandArray(machine.nand.model, machine.nand.storage),
    machine.has("rom-spl-length"),
  );
  for (const failure of failures) machine.reporter(BOOT_ROM.name).note("warn", `Passed over NAND ${failure}`);
  return found?.spl ?? (failures.length > 0 ? "no good copy of the SPL" : "erased where an SPL would be");
}

export function describeNand(array: NandArray): string[] {
  const { model } = array;
  const { failures, found } = searchSpl(array);
  const used = array.usedPages();
  const usedBlocks = [...new Set(used.map((page) => Math.floor(page / model.blockPages)))];
  const list = (title: string, blocks: number[]) =>
    blocks.length > 0 ? [`${title}: ${blocks.map((block) => offsetText(block * model.blockBytes)).join(", ")}`] : [];
  const [version] = /U-Boot 20[!-~]+/.exec(installedUBoot(array).toString("latin1")) ?? [];
  const ubi = usedBlocks.filter((block) => isUbi(readStart(array, block * model.blockPages)));
  return [
    `Chip: ${model.maker} ${model.part}, ${formatSize(model.bytes)}, of which ${formatSize(used.length * model.pageBytes)} is programmed`,
    ...failures.map((failure) => `No SPL ${failure}`),
    found ? `SPL at ${found.place}: ${formatSize(found.spl.length)} (${found.layout})` : "SPL: none",
    ...(version ? [`${version} at ${offsetText(U_BOOT_OFFSET)}`] : []),
    ...(ubi.length > 0 ? [`UBI from ${offsetText(ubi[0]! * model.blockBytes)}: ${ubi.length} blocks`] : []),
    ...list(
      "Marked bad",
      usedBlocks.filter((block) => isMarkedBad(array, block)),
    ),
    ...list(
      "Worn",
      [...Array(model.blocks).keys()].filter((block) => array.isWorn(block)),
    ),
  ];
}

export const nand: MediaKind = {
  name: "nand",
  slots: ["NAND"],
  blank: 0,
  check: checkNandFile,
  bootMedia: (machine) => [
    {
      name: "NAND",
      order: BootOrder.NAND,
      source: BootSource.NAND,
      unit: SplUnit.NAND,
      read: () => readForRom(machine),
    },
  ],
  blankImage: (file, size = 0) => blankNandFile(modelHolding(file, size)),
  write: (image, content, offset) => writeNand(arrayIn(image), content, offset),
  describe: (image) => describeNand(arrayIn(image)),
};
