// A card or USB device may be given with a snapshot that was made without it. It is plugged in after the restore.

import { printable } from "../base/printable.ts";
import { UserError } from "../base/user-error.ts";
import type { Medium, MediumName } from "../board/media/medium.ts";
import { USB_STORAGE } from "../board/usb-socket.ts";
import type { Snapshot } from "../history/files/snapshot.ts";
import { fileError } from "../host/input-file.ts";
import type { Session } from "./session.ts";

const REMOVABLE = ["sd", USB_STORAGE];

/** By slot, the media that the options fitted. Those of the board's file are only defaults. */
function givenMedia({ machine }: Pick<Session, "machine">): [string, Medium][] {
  const { media } = machine;
  const defaults = Object.values(machine.board.media ?? {});
  return media.slots.flatMap((slot) => {
    const medium = media.in(slot);
    return medium && !defaults.includes(medium.path) ? [[slot, medium] as [string, Medium]] : [];
  });
}

/**
 * `restored` says what the snapshot has in each slot. Throws a UserError for a medium that cannot be added. Returns the
 * function that runs `restore` and then does the plugging.
 */
export function preparePlugging(
  session: Pick<Session, "machine" | "log">,
  snapshot: Snapshot,
  restored: Readonly<Record<string, MediumName>>,
): (restore: () => void) => void {
  const { media, usb } = session.machine;
  const isRestored = ({ path }: Medium) => Object.values(restored).some((name) => name.path === path);
  const added = givenMedia(session).filter(([, medium]) => !isRestored(medium));
  for (const [slot, { kind, path }] of added) {
    if (!REMOVABLE.includes(kind)) {
      const cause = `made without ${path}, and ${kind} cannot be plugged into a running board`;
      throw fileError(snapshot, cause, `Leave it out, or make the snapshot with --${kind}`);
    }
    if (restored[slot]) {
      const cause = `it has ${printable(restored[slot].path)} in ${slot}, so ${path} cannot go there`;
      throw fileError(snapshot, cause, `Choose another place with --${kind} N=FILE`);
    }
  }
  return (restore) => {
    const sockets = usb.sockets.map((socket) => ({ socket, given: socket.holds }));
    restore();
    try {
      for (const [slot, { kind, path }] of added) {
        const socket = usb.sockets.find(({ name }) => name === slot);
        if (socket) socket.plugStorage(path);
        else media.insert(slot, { kind, path });
      }
      for (const { socket, given } of sockets) {
        if (!given || given === "storage" || given === socket.holds) continue;
        // One cable takes the place of another.
        if (given !== "keyboard" && socket.hasCable) socket.unplug();
        socket.plug(given);
      }
    } catch (error) {
      throw error instanceof UserError ? fileError(snapshot, error.message, "Use the other port") : error;
    }
    for (const [slot, { path }] of added)
      session.log.info(`${path} is plugged into ${slot}, which the snapshot left empty`);
  };
}
