// Opens and creates the files that hold cards and flash chips.
import { closeSync, fstatSync, ftruncateSync, openSync, rmSync, statSync } from "node:fs";
import type { Image } from "../../machine/media/medium.ts";
import { UserError } from "../../machine/user-error.ts";
import { fileError } from "../input-file.ts";
import { systemCause } from "../system-error.ts";
import { FileStore } from "./file-store.ts";
import { type LockedFile, openLocked } from "./lock.ts";
import { Overlay } from "./overlay.ts";

export interface ImageFile extends Image {
  /** False where the host offers no lock. */
  readonly isLocked: boolean;
  close(): void;
}

export interface ImageOptions {
  /** With `write`, a file that cannot be written is write-protected. With `ephemeral`, writes go elsewhere. */
  readonly access: "read" | "write" | "ephemeral";
  /** The byte that lies past the file's end. */
  readonly blank?: number;
}

const ANY_WRITE_PERMISSION = 0o222;
const READ_ONLY = ["EACCES", "EPERM", "EROFS"];

function openRegular(name: string, wantsToWrite: boolean): LockedFile & { readonly writable: boolean } {
  const status = statSync(name);
  if (!status.isFile()) {
    const what = status.isDirectory() ? "a folder" : "a device or a pipe";
    throw fileError({ name }, `${what}, not a file`, "Name an image file");
  }
  try {
    // The superuser could write to a file that is marked read-only, but would not expect us to.
    if (wantsToWrite && status.mode & ANY_WRITE_PERMISSION) return { ...openLocked(name, true), writable: true };
  } catch (error) {
    if (!READ_ONLY.includes((error as NodeJS.ErrnoException).code ?? "")) throw error;
  }
  return { ...openLocked(name, false), writable: false };
}

function explained<T>(name: string, failure: string, remedies: Record<string, string>, action: () => T): T {
  try {
    return action();
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (error instanceof UserError || !code) throw error;
    const remedy = remedies[code] ?? "Check the path and its permissions";
    throw fileError({ name }, `${failure}: ${systemCause(error)}`, remedy);
  }
}

/** Reads nothing of the file, so its size does not matter. */
export function openImageFile(name: string, { access, blank }: ImageOptions): ImageFile {
  const remedies = { ENOENT: "Check the path, or make an image with gr8 image create" };
  const { descriptor, isLocked, writable } = explained(name, "cannot be opened", remedies, () =>
    openRegular(name, access === "write"),
  );
  const file = new FileStore(name, descriptor, blank);
  const overlay = access === "ephemeral" ? new Overlay(file) : undefined;
  const store = overlay ?? file;
  return {
    name,
    isLocked,
    size: fstatSync(descriptor).size,
    writeProtected: !writable && !overlay,
    read: (offset, into) => store.read(offset, into),
    write: (offset, from) => store.write(offset, from),
    close() {
      overlay?.close();
      file.close();
    },
  };
}

/** Makes a sparse file of zeros and lets `fill` write to it. It never replaces a file, nor leaves half of one. */
export function createImageFile(name: string, size: number, fill: (image: ImageFile) => void = () => {}): void {
  const remedies = { EEXIST: "Remove it first, or choose another name", EFBIG: "Choose a smaller size" };
  explained(name, "cannot be created", remedies, () => {
    const descriptor = openSync(name, "wx");
    let image: ImageFile | undefined;
    try {
      ftruncateSync(descriptor, size);
      closeSync(descriptor);
      image = openImageFile(name, { access: "write" });
      fill(image);
    } catch (error) {
      rmSync(name, { force: true });
      throw error;
    } finally {
      image?.close();
    }
  });
}
