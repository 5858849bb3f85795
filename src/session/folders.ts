// Makes media of host folders. A folder that has changed becomes a new medium when it is put in again, and the old one
// stays, so that history and recordings reach back over the change.
import { statSync } from "node:fs";
import { LARGEST_CARD } from "../../peripherals/cards/geometry.ts";
import { printable } from "../base/printable.ts";
import { listed } from "../base/suggestion.ts";
import type { Medium, MediumName } from "../board/media/medium.ts";
import { USB_STORAGE } from "../board/usb-socket.ts";
import { fileError } from "../host/input-file.ts";
import { Layout } from "../host/media/fat/layout.ts";
import { listFolder } from "../host/media/fat/listing.ts";
import { FolderImage } from "../host/media/folder-image.ts";
import type { Session } from "./session.ts";

export type FolderHost = Pick<Session, "machine" | "log" | "onClose">;

function isFolder(path: string): boolean {
  try {
    return statSync(path).isDirectory();
  } catch {
    return false;
  }
}

/** Adds a medium, which is named `path`, or `path (2)` and so on if that is taken. */
export function addFolder(
  session: FolderHost,
  { kind, path }: MediumName,
  fill?: (image: FolderImage) => void,
): Medium {
  const { media } = session.machine;
  let name = path;
  for (let count = 2; media.list.some((other) => other.path === name); count++) name = `${path} (${count})`;
  const image = new FolderImage(name, (message) => session.log.warn(message));
  session.onClose(() => image.close());
  fill?.(image);
  return media.add(kind, image);
}

/** The medium that shows a folder as it is now. Any other name is returned as it is. */
export function resolveFolder(session: FolderHost, name: MediumName): MediumName {
  const { kind, path } = name;
  if (!["sd", USB_STORAGE].includes(kind) || !isFolder(path)) return name;
  const { machine, log } = session;
  const listing = listFolder(path);
  const fitted = machine.media.slots.map((slot) => machine.media.in(slot));
  const earlier = machine.media.list
    .filter((medium) => medium.kind === kind && !fitted.includes(medium))
    .map(({ image }) => image)
    .filter((image) => image instanceof FolderImage)
    .findLast(({ root }) => root === listing.root);
  if (earlier?.signature === listing.signature) return { kind, path: earlier.name };

  const layout = new Layout(listing.items);
  if (layout.size > LARGEST_CARD)
    throw fileError({ name: path }, "too large: a disk holds 2 TiB", "Name a smaller folder");
  const medium = addFolder(session, name, (image) => image.show(listing, layout));
  if (earlier?.isWritten) log.warn(`${printable(path)} has changed, so this is a new disk, without the guest's writes`);
  if (listing.strayLinks.length > 0)
    log.warn(`These links lead out of ${printable(path)} or nowhere, and are left out: ${listed(listing.strayLinks)}`);
  return { kind, path: medium.path };
}
