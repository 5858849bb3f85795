// Images of SD cards and eMMC chips: plain disk images.
import { BLOCK, cardCapacity, LARGEST_CARD } from "../../../peripherals/cards/geometry.ts";
import { formatSize } from "../../base/size.ts";
import type { Image } from "../../board/media/medium.ts";
import { fileError } from "../../host/input-file.ts";
import { hasMagic } from "../formats/checks.ts";
import { SplUnit } from "../formats/egon.ts";
import { BootOrder, BootSource } from "./boot-sources.ts";
import { bytesAt, type MediaKind } from "./kind.ts";
import { describeBootLoader, readForRom, writePlain } from "./plain.ts";

const SPL_OFFSET = 0x2000;
const SPL = { splOffset: SPL_OFFSET, splUnit: SplUnit.CARD };
const DEFAULT_SIZE = 2 ** 30;
const Mbr = { ENTRIES: 0x1be, ENTRY_SIZE: 16, TYPE: 4, START: 8, LENGTH: 12, SIGNATURE: 0x1fe } as const;
/** Offsets in a GUID partition table's header, which is the second block. */
const Gpt = { ENTRIES: 72, ENTRY_COUNT: 80, ENTRY_SIZE: 84 } as const;
const EXT_MAGIC_OFFSET = 0x438;

/** The partitions of an MBR, the table of a GPT, or a file system that fills the card. */
function occupied(image: Image) {
  const head = bytesAt(image, 0, SPL_OFFSET);
  if (hasMagic(head, EXT_MAGIC_OFFSET, "\x53\xef")) return [{ name: "the file system", start: 0, end: image.size }];
  if (hasMagic(head, BLOCK, "EFI PART")) {
    const field = (offset: number) => head.readUInt32LE(BLOCK + offset);
    const start = field(Gpt.ENTRIES) * BLOCK;
    return [{ name: "the GPT entries", start, end: start + field(Gpt.ENTRY_COUNT) * field(Gpt.ENTRY_SIZE) }];
  }
  if (!hasMagic(head, Mbr.SIGNATURE, "\x55\xaa")) return [];
  return [1, 2, 3, 4].flatMap((number) => {
    const entry = head.subarray(Mbr.ENTRIES + (number - 1) * Mbr.ENTRY_SIZE);
    const start = entry.readUInt32LE(Mbr.START) * BLOCK;
    const end = start + entry.readUInt32LE(Mbr.LENGTH) * BLOCK;
    return entry[Mbr.TYPE] === 0 ? [] : [{ name: `partition ${number}`, start, end }];
  });
}

function checkSize(file: { readonly name: string }, size: number): void {
  if (size > LARGEST_CARD) throw fileError(file, "too large for a card", "Use an image of under 2 TiB");
}

function cardKind(name: string, slots: readonly string[]): MediaKind {
  return {
    name,
    slots,
    blank: 0,
    check: (image) => checkSize(image, image.size),
    blankImage(file, size = DEFAULT_SIZE) {
      checkSize(file, size);
      return { size: cardCapacity(size) };
    },
    write(image, content, offset) {
      const layout = { ...SPL, capacity: cardCapacity(image.size), reserved: occupied(image) };
      return writePlain(image, layout, content, offset);
    },
    describe: (image) => [
      `Capacity: ${formatSize(cardCapacity(image.size))}`,
      ...describeBootLoader(image, SPL),
      ...occupied(image).map(({ name, start, end }) => `At ${formatSize(start)}: ${name}, ${formatSize(end - start)}`),
    ],
  };
}

export const emmc = cardKind("emmc", ["MMC2", "MMC0", "MMC1"]);

export const sd: MediaKind = {
  ...cardKind("sd", ["MMC0", "MMC1", "MMC2"]),
  bootMedia: ({ media }) =>
    (["MMC0", "MMC2"] as const).map((name) => ({
      name,
      order: BootOrder[name],
      source: BootSource[name],
      unit: SplUnit.CARD,
      read: (length) => readForRom(media.in(name), SPL_OFFSET, length, "no card"),
    })),
};
