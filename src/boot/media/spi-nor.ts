// Images of the SPI NOR chip: its bytes in order, as a flash programmer reads them.
import { ERASED, LARGEST_NOR, norModelFor } from "../../../peripherals/parts/spi-nor-models.ts";
import { formatSize } from "../../base/size.ts";
import { fileError } from "../../host/input-file.ts";
import { SplUnit } from "../formats/egon.ts";
import { BootOrder, BootSource } from "./boot-sources.ts";
import type { MediaKind } from "./kind.ts";
import { describeBootLoader, readForRom, writePlain } from "./plain.ts";

const SPL = { splOffset: 0, splUnit: SplUnit.WORD };

function checkSize(file: { readonly name: string }, size: number): void {
  if (size > LARGEST_NOR.size)
    throw fileError(file, "too large for the SPI NOR chip", `Use an image of ${formatSize(LARGEST_NOR.size)} at most`);
}

export const spiNor: MediaKind = {
  name: "spi-nor",
  slots: ["SPI0"],
  blank: ERASED,
  check: (image) => checkSize(image, image.size),
  bootMedia: ({ media }) => [
    {
      name: "SPI NOR",
      order: BootOrder.SPI0,
      source: BootSource.SPI0,
      read: (length) => readForRom(media.in("SPI0"), 0, length, "no chip"),
    },
  ],
  blankImage(file, size = LARGEST_NOR.size) {
    checkSize(file, size);
    const head = Buffer.alloc(norModelFor(size).size, ERASED);
    return { size: head.length, head };
  },
  write: (image, content, offset) =>
    writePlain(image, { ...SPL, capacity: norModelFor(image.size).size }, content, offset),
  describe(image) {
    const { name, size } = norModelFor(image.size);
    return [`Chip: ${name}, ${formatSize(size)}`, ...describeBootLoader(image, SPL)];
  },
};
