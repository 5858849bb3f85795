// What cards and NOR flash share: the image is the medium byte for byte, with the SPL at a fixed offset.

import { hex } from "../../base/numbers.ts";
import { formatSize } from "../../base/size.ts";
import { UserError } from "../../base/user-error.ts";
import type { Image, Medium } from "../../board/media/medium.ts";
import { fileError, type InputFile } from "../../host/input-file.ts";
import { checkSplFamily, isEgon, LARGEST_SPL, lengthWarning, readSpl } from "../formats/egon.ts";
import { wrongFormat } from "../formats/recognise.ts";
import { isUImage, readUImage } from "../formats/uimage.ts";
import { bytesAt } from "./kind.ts";

export interface Layout {
  /** U-Boot follows, LARGEST_SPL further on. */
  readonly splOffset: number;
  /** Left out for a medium that the ROM does not read. */
  readonly splUnit?: number;
  readonly capacity: number;
  /** What else lies on the medium, which a boot loader must not run into. */
  readonly reserved?: readonly { readonly name: string; readonly start: number; readonly end: number }[];
}

const U_BOOT_TYPES = ["firmware", "standalone"] as const;
const UIMAGE_HEADER = 64;

/** For a BootMedium. `absence` is what to say of an empty slot. */
export function readForRom(medium: Medium | undefined, offset: number, length: number, absence: string) {
  const bytes = Buffer.alloc(length);
  if (!medium) return absence;
  return medium.read(offset, bytes) ? bytes : "it cannot be read";
}

function bootLoaderPlace(content: InputFile, { splOffset }: Layout): [what: string, offset: number] {
  if (isEgon(content.bytes)) {
    checkSplFamily(content, readSpl(content));
    return [content.bytes.length > LARGEST_SPL ? "the SPL and U-Boot" : "the SPL", splOffset];
  }
  if (!isUImage(content.bytes))
    throw wrongFormat(content, "an SPL, u-boot.img or u-boot-sunxi-with-spl.bin", "Say where it goes with --offset");
  readUImage(content, U_BOOT_TYPES);
  return ["U-Boot", splOffset + LARGEST_SPL];
}

export function writePlain(image: Image, layout: Layout, content: InputFile, offset?: number): string {
  const [what, start] = offset === undefined ? bootLoaderPlace(content, layout) : [content.name, offset];
  const end = start + content.bytes.length;
  if (end > layout.capacity) {
    const cause = `does not fit: it would end at ${formatSize(end)}, and ${image.name} holds ${formatSize(layout.capacity)}`;
    throw fileError(content, cause, "Use a larger image");
  }
  const hit = offset === undefined && layout.reserved?.find((other) => other.start < end && start < other.end);
  if (hit) throw fileError(content, `would overwrite ${hit.name} of ${image.name}`, `Move that past ${hex(end, 1)}`);
  image.write(start, content.bytes);
  const spl = start <= layout.splOffset ? content.bytes.subarray(layout.splOffset - start) : undefined;
  const warning = spl && isEgon(spl) && layout.splUnit ? lengthWarning(spl, layout.splUnit) : "";
  return `Wrote ${what} (${formatSize(content.bytes.length)}) at ${hex(start, 1)}${warning}`;
}

export function describeBootLoader(
  image: Image,
  { splOffset, splUnit }: Required<Pick<Layout, "splOffset" | "splUnit">>,
): string[] {
  const name = `SPL at ${hex(splOffset, 1)}`;
  const bytes = bytesAt(image, splOffset, LARGEST_SPL);
  const uBootOffset = splOffset + LARGEST_SPL;
  const uBoot = isUImage(bytesAt(image, uBootOffset, UIMAGE_HEADER)) ? [`U-Boot at ${hex(uBootOffset, 1)}`] : [];
  try {
    const spl = isEgon(bytes) && readSpl({ name, bytes });
    return [`${name}: ${spl ? formatSize(spl.length) + lengthWarning(spl, splUnit) : "none"}`, ...uBoot];
  } catch (error) {
    if (error instanceof UserError) return [error.message, ...uBoot];
    throw error;
  }
}
