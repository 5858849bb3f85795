// Going backwards, snapshots and recordings.
import { parseSize } from "../../base/size.ts";
import { UserError } from "../../base/user-error.ts";
import type { StartingPoint } from "../../session/history.ts";
import { optionGroup } from "./group.ts";
import { single, text } from "./values.ts";

const SMALLEST_BUDGET = "4M";

function budget(value: string): number | "off" {
  if (value === "off") return value;
  const size = parseSize(value);
  if (size < parseSize(SMALLEST_BUDGET)) throw new Error(`expected off, or a size from ${SMALLEST_BUDGET} up`);
  return size;
}

/** Read before the machine is made, since the file decides the board. */
let start: StartingPoint = {};

/** What the startingPoint group needs to know of other groups' options. */
interface Others {
  readonly board?: string;
  readonly gdb?: unknown;
  readonly ephemeral?: boolean;
  readonly record?: string;
}

export const startingPoint = optionGroup({
  title: "History",
  options: {
    restore: single("restore", "FILE: start from a snapshot, made by monitor snapshot save", text),
    replay: single("replay", "FILE: repeat a recorded run", text),
  },
  async settings(args) {
    const { restore, replay } = args;
    const { board, record, gdb } = args as Others;
    if (replay !== undefined) {
      const other = restore !== undefined ? "--restore" : record !== undefined ? "--record" : undefined;
      if (other) throw new UserError(`--replay cannot be used with ${other}. Leave one out`);
      const { readRecordingFile } = await import("../../session/recordings.ts");
      start = { recording: readRecordingFile(replay), outlivesRecording: gdb !== undefined };
    } else if (restore !== undefined) {
      const { readSnapshotFile } = await import("../../session/snapshots.ts");
      start = { snapshot: readSnapshotFile(restore) };
    }
    const saved = start.snapshot ?? start.recording;
    return saved && board === undefined ? { board: saved.board } : {};
  },
  async apply(session, args) {
    const { readImagesFor, startFrom } = await import("../../session/history.ts");
    session.history.disks.ephemeral = (args as Others).ephemeral ?? false;
    await readImagesFor(session, start);
    startFrom(session, start);
    start = {};
  },
});

export const history = optionGroup({
  title: "History",
  options: {
    history: single("history", "SIZE or off: keep history for GDB's reverse commands, in this much memory", budget),
    record: single("record", "FILE: record the run, for --replay on any host", text),
  },
  async apply(session, { history: size, record }) {
    const { addHistory } = await import("../../session/history.ts");
    addHistory(session, { budget: size === "off" ? undefined : size, record });
  },
});
