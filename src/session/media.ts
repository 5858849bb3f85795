// Gives a session its cards and flash chips, from the user's options or else from the board's file.

import { UserError } from "../base/user-error.ts";
import { MEDIA_KINDS, mediaKind } from "../boot/media/index.ts";
import { type MediaKind, openNotedImage } from "../boot/media/kind.ts";
import { RemovableImage } from "../host/media/removable.ts";
import { resolveFolder } from "./folders.ts";
import type { Session } from "./session.ts";

export interface MediaOptions {
  /** By kind, each as `FILE` or `N=FILE`. */
  readonly images: Readonly<Record<string, readonly string[] | undefined>>;
  /** The files are never written. */
  readonly ephemeral?: boolean;
  /** The FEL pin is held. */
  readonly fel?: boolean;
}

function placement({ name: kind, slots }: MediaKind, given: string) {
  const [, number, path = given] = /^(\d+)=(.+)$/s.exec(given) ?? [];
  const slot = number === undefined ? slots[0] : slots.find((name) => name.replace(/^\D+/, "") === number);
  if (!slot) throw new UserError(`--${kind} ${given}: no such place. It can go in ${slots.toSorted().join(", ")}`);
  return { slot, kind, path };
}

/** Call it before the boot is planned, and even with no images, so that cards can be inserted later. */
export function attachMedia(
  session: Pick<Session, "machine" | "rom" | "history" | "files" | "log" | "onClose">,
  { images, ephemeral = false, fel }: MediaOptions,
): void {
  const { machine, rom, history, log } = session;
  history.disks.ephemeral = ephemeral;
  const { media, felPin } = machine;
  const open = (kind: string, path: string) => {
    const image = openNotedImage(session.files, mediaKind(kind), path, ephemeral ? "ephemeral" : "write");
    if (!image.isLocked) log.warn(`${path} cannot be locked (is flock installed?). Let no other process write to it`);
    if (image.writeProtected) log.info(`${path} is read-only, so the guest finds it write-protected`);
    return image;
  };
  media.resolve = (name) => resolveFolder(session, name);
  media.open = ({ kind, path }) => {
    if (ephemeral) {
      // It stays open while out of its socket, since it holds the guest's changes.
      const image = open(kind, path);
      session.onClose(() => image.close());
      return image;
    }
    const image = new RemovableImage(() => open(kind, path));
    session.onClose(() => image.release());
    return image;
  };

  const given = MEDIA_KINDS.flatMap((kind) => (images[kind.name] ?? []).map((text) => placement(kind, text)));
  const defaults = Object.entries(machine.board.media ?? {})
    .map(([kind, path]) => placement(mediaKind(kind), path))
    .filter(({ slot }) => !given.some((other) => other.slot === slot));
  for (const { slot, ...name } of [...given, ...defaults]) media.fit(slot, media.admit(slot, name));
  if (fel) felPin.hold(true);
  if (fel || given.length + defaults.length > 0)
    rom.media.push(...MEDIA_KINDS.flatMap((kind) => kind.bootMedia?.(machine) ?? []));
}
