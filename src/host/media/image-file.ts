// Opens and creates the files that hold cards and flash chips.
import { fstatSync, statSync } from "node:fs";
import { setImmediate as nextTurn } from "node:timers/promises";
import { UserError } from "../../base/user-error.ts";
import type { Image } from "../../board/media/medium.ts";
import type { HostFiles } from "../files/host-files.ts";
import { type LockedFile, openLocked } from "../files/lock.ts";
import { isMarkedReadOnly } from "../files/output.ts";
import { fileError } from "../input-file.ts";
import { systemCause } from "../system-error.ts";
import { dataExtents } from "./extents.ts";
import { FileStore } from "./file-store.ts";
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

export interface BlankImage {
  readonly size: number;
  /** What it begins with. The rest is zeros. */
  readonly head?: Uint8Array;
}

const READ_ONLY = ["EACCES", "EPERM", "EROFS"];

function openAlone(name: string, writable: boolean): LockedFile & { readonly writable: boolean } {
  const file = openLocked(name, writable ? "update" : "read");
  if (file) return { ...file, writable };
  throw fileError({ name }, "the image is in use by another process or slot", "End that one first, or use a copy");
}

function openRegular(name: string, wantsToWrite: boolean): LockedFile & { readonly writable: boolean } {
  const status = statSync(name);
  if (!status.isFile()) {
    const what = status.isDirectory() ? "a folder" : "a device or a pipe";
    throw fileError({ name }, `${what}, not a file`, "Name an image file");
  }
  try {
    if (wantsToWrite && !isMarkedReadOnly(status)) return openAlone(name, true);
  } catch (error) {
    if (!READ_ONLY.includes((error as NodeJS.ErrnoException).code ?? "")) throw error;
  }
  return openAlone(name, false);
}

function openExplained(name: string, wantsToWrite: boolean): ReturnType<typeof openRegular> {
  try {
    return openRegular(name, wantsToWrite);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (error instanceof UserError || !code) throw error;
    const advice = code === "ENOENT" ? ", or make an image with gr8 image create" : " and its permissions";
    throw fileError({ name }, `cannot be opened: ${systemCause(error)}`, `Check the path${advice}`);
  }
}

/** Reads nothing of the file, so its size does not matter. */
export function openImageFile(name: string, { access, blank }: ImageOptions): ImageFile {
  const { descriptor, isLocked, writable } = openExplained(name, access === "write");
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
    dataExtents: () => dataExtents(descriptor),
    close() {
      overlay?.close();
      file.close();
    },
  };
}

/** Makes a sparse file and lets `fill` write to it. It never replaces a file, nor leaves half of one. */
export async function createImageFile(
  files: HostFiles,
  name: string,
  { size, head }: BlankImage,
  fill: (image: Image) => unknown,
): Promise<void> {
  const draft = files.openDraft({ name, role: "the new image", isNew: true });
  try {
    draft.resize(size);
    const store = new FileStore(name, draft.descriptor);
    if (head) store.write(0, head);
    await fill({ name, size, writeProtected: false, read: store.read.bind(store), write: store.write.bind(store) });
    // A signal that came meanwhile is heard by the second turn at the latest.
    await nextTurn().then(() => nextTurn());
    draft.publish();
  } finally {
    draft.close();
  }
}
