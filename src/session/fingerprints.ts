// Hashes disk images before a snapshot is saved or loaded. It pauses often, so that signals and timers still work.
import { setImmediate as nextTurn } from "node:timers/promises";
import { UserError } from "../base/user-error.ts";
import type { Disk } from "../history/disks.ts";
import type { Session } from "./session.ts";

const TURN_MS = 10;

/** Each disk keeps its result. `progress` is called after every turn. Throws a UserError if the session ends. */
export async function hashAhead(
  session: Pick<Session, "isOver">,
  disks: readonly Disk[],
  progress = () => {},
): Promise<void> {
  let began = performance.now();
  for (const disk of disks.filter(({ folder }) => !folder)) {
    for (const _ of disk.hashing()) {
      if (performance.now() - began < TURN_MS) continue;
      progress();
      await nextTurn();
      if (session.isOver) throw new UserError(`gr8 was ended while it read ${disk.medium.path}`);
      began = performance.now();
    }
  }
}
