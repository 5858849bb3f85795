// What there is to know about one kind of image: how it is opened, made and filled, and how the boot ROM reads it.

import type { ByteStore, Image } from "../../board/media/medium.ts";
import type { Gr8 } from "../../chip/gr8.ts";
import { contentsOf, HEAD_BYTES } from "../../host/files/contents.ts";
import type { HostFiles } from "../../host/files/host-files.ts";
import { fileError, type InputFile } from "../../host/input-file.ts";
import { type BlankImage, type ImageFile, type ImageOptions, openImageFile } from "../../host/media/image-file.ts";
import type { BootMedium } from "../rom.ts";
import { checkKind } from "./mix-ups.ts";
import { packingOf } from "./packing.ts";

export interface MediaKind {
  /** Also its option, its key in a board file, and its name in `gr8 image`. */
  readonly name: string;
  /** The slots that take it. The first is the default; `--KIND N=FILE` picks the one whose name ends in N. */
  readonly slots: readonly string[];
  /** The byte that lies past the end of a short file. */
  readonly blank: number;
  /** Throws a UserError for an image that will not do. */
  check(image: Image): void;
  /** Where the boot ROM looks, whether or not anything is fitted there. */
  bootMedia?(machine: Pick<Gr8, "has" | "media" | "nand" | "reporter">): readonly BootMedium[];
  /** What a new image starts out as. Throws a UserError for a size that will not do. */
  blankImage(file: { readonly name: string }, size: number | undefined): BlankImage;
  /** Puts a file where its content says that it belongs, or at `offset`. Returns a sentence on what was done. */
  write(image: Image, content: InputFile, offset?: number): string;
  /** Lines for `gr8 image info`. */
  describe(image: Image): string[];
}

export function bytesAt(store: ByteStore, offset: number, length: number): Buffer {
  const bytes = Buffer.alloc(length);
  store.read(offset, bytes);
  return bytes;
}

export function openImage(kind: MediaKind, path: string, access: ImageOptions["access"]): ImageFile {
  const image = openImageFile(path, { access, blank: kind.blank });
  try {
    const head = bytesAt(image, 0, HEAD_BYTES);
    const packing = packingOf(head);
    if (packing) throw fileError(image, `not a plain image: it is ${packing.description}`, packing.remedy);
    kind.check(image);
    checkKind(image, kind.name, contentsOf(head));
    return image;
  } catch (error) {
    image.close();
    throw error;
  }
}

/** The same, as one of `files`: an image that may be written cannot also be an input or an output. */
export function openNotedImage(
  files: HostFiles,
  kind: MediaKind,
  name: string,
  access: ImageOptions["access"],
): ImageFile {
  const image = openImage(kind, name, access);
  try {
    const forget = files.noteImage(
      { name, role: `the ${kind.name} image` },
      access === "write" && !image.writeProtected,
    );
    return {
      ...image,
      close() {
        forget();
        image.close();
      },
    };
  } catch (error) {
    image.close();
    throw error;
  }
}
