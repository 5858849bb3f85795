// Finds a file on one of the machine's FAT disks, as the guest has it now.
import { UserError } from "../base/user-error.ts";
import type { Media } from "../board/media/media.ts";
import { type FatFile, FatReader } from "../host/media/fat/reader.ts";

const DISK_SLOT = /^(MMC|USB)/;

/** `place` is `SLOT:PATH`, or only a path if the machine has one disk. Throws a UserError. */
export function findOnDisk(media: Media, place: string): { reader: FatReader; file: FatFile } {
  const filled = media.slots.filter((slot) => DISK_SLOT.test(slot) && media.in(slot));
  if (!filled[0]) throw new UserError("There is no card or USB disk");
  const [, named, path = place] = /^(\w+):(.*)$/s.exec(place) ?? [];
  const slot = named?.toUpperCase() ?? (filled.length === 1 ? filled[0] : "");
  if (!filled.includes(slot))
    throw new UserError(`Start the path with its disk: ${filled.map((name) => `${name}:`).join(" or ")}`);
  const reader = new FatReader(slot, media.in(slot)!.store);
  return { reader, file: reader.find(path) };
}
