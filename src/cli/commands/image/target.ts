// The two arguments with which every subcommand of `gr8 image` begins, and the opening of what they name.
import type { Argv } from "yargs";
import { printable } from "../../../base/printable.ts";
import type { Image } from "../../../board/media/medium.ts";
import type { MediaKind } from "../../../boot/media/kind.ts";
import type { HostFiles } from "../../../host/files/host-files.ts";
import { fileError } from "../../../host/input-file.ts";

export interface Target {
  readonly kind: string;
  readonly file: string;
}

export const CONTENTS = "An SPL, U-Boot, both in one file, or for nand a UBI image";

export function targetArguments(parser: Argv) {
  return parser
    .positional("kind", { type: "string", demandOption: true, describe: "sd, emmc, spi-nor, nand or usb-storage" })
    .positional("file", { type: "string", demandOption: true, describe: "The image" });
}

export async function kindOf({ kind }: Target): Promise<MediaKind> {
  const { mediaKind } = await import("../../../boot/media/index.ts");
  return mediaKind(kind);
}

export function print(lines: readonly string[]): void {
  for (const line of lines) process.stdout.write(`${printable(line)}\n`);
}

/** Opens the image under its lock, and prints the lines that the action returns. */
export async function withImage(
  files: HostFiles,
  target: Target,
  access: "read" | "write",
  action: (image: Image, kind: MediaKind) => readonly string[] | Promise<readonly string[]>,
): Promise<void> {
  const { openNotedImage } = await import("../../../boot/media/kind.ts");
  const kind = await kindOf(target);
  const image = openNotedImage(files, kind, target.file, access);
  try {
    if (access === "write" && image.writeProtected)
      throw fileError(image, "the image is read-only", "Make it writable, or use a copy");
    print(await action(image, kind));
  } finally {
    image.close();
  }
}
