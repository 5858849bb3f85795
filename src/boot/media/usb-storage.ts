// Images of USB disks: plain disk images, which the boot ROM never reads.
import { LARGEST_DISK, SECTOR, sectorsOf } from "../../../peripherals/usb/scsi.ts";
import { formatSize } from "../../base/size.ts";
import { USB_STORAGE } from "../../board/usb-socket.ts";
import { fileError } from "../../host/input-file.ts";
import type { MediaKind } from "./kind.ts";
import { writePlain } from "./plain.ts";

const DEFAULT_SIZE = 2 ** 30;

function capacity(file: { readonly name: string; readonly size: number }): number {
  if (file.size === 0) throw fileError(file, "empty", "Give it a size, as with gr8 image create usb-storage");
  if (file.size > LARGEST_DISK) throw fileError(file, "too large for a USB disk", "Use an image of under 2 TiB");
  return sectorsOf(file) * SECTOR;
}

export const usbStorage: MediaKind = {
  name: USB_STORAGE,
  slots: ["USB1", "USB0"],
  blank: 0,
  check: (image) => void capacity(image),
  blankImage: ({ name }, size = DEFAULT_SIZE) => ({ size: capacity({ name, size }) }),
  write(image, content, offset) {
    if (offset === undefined)
      throw fileError(image, "the GR8 cannot boot from USB disks", "Give a place with --offset");
    return writePlain(image, { splOffset: 0, capacity: capacity(image) }, content, offset);
  },
  describe: (image) => [`Capacity: ${formatSize(capacity(image))}`],
};
