// Gives a session its history, its snapshot commands, and any file that it starts from or records to.

import { formatSize } from "../base/size.ts";
import { UserError } from "../base/user-error.ts";
import type { MonitorGroup } from "../debug/index.ts";
import type { Recording } from "../history/files/recording.ts";
import type { Snapshot } from "../history/files/snapshot.ts";
import { hashAhead } from "./fingerprints.ts";
import type { Configuration } from "./options/configuration.ts";
import { prepareReplay, type Recorded, type Replayed, readRecordingFile, record } from "./recordings.ts";
import type { Session } from "./session.ts";
import {
  candidateDisks,
  fittedDisks,
  prepareSnapshot,
  type Restoring,
  readSnapshotFile,
  type Saving,
  saveSnapshot,
} from "./snapshots.ts";

export interface StartingPoint {
  readonly snapshot?: Snapshot | undefined;
  readonly recording?: Recording | undefined;
  /** Whether a replay halts at its end, for a debugger, and does not end the session. */
  readonly outlivesRecording?: boolean;
}

export interface HistoryOptions {
  /** Bytes. Without it, history is kept only once a debugger asks. */
  readonly budget?: number | undefined;
  /** The file to record to. */
  readonly record?: string | undefined;
}

type Commanded = Saving & Restoring & Pick<Session, "places" | "isOver" | "isRecording" | "tellDebugger">;

/** GDB gives up on a command that stays silent for a few seconds. */
const PROGRESS_MS = 1000;

function snapshotCommands(session: Commanded): MonitorGroup {
  const { machine, places } = session;
  async function showingProgress(work: (progress: () => void) => Promise<string>): Promise<string> {
    let dots = 0;
    const began = performance.now();
    try {
      return await work(() => {
        if (performance.now() - began < (dots + 1) * PROGRESS_MS) return;
        dots++;
        session.tellDebugger(".");
      });
    } finally {
      if (dots > 0) session.tellDebugger("\n");
    }
  }
  const save = async (path: string, progress: () => void) => {
    await hashAhead(session, fittedDisks(session), progress);
    const size = formatSize(saveSnapshot(session, path, progress));
    return `Saved ${path} (${size}) at instruction ${machine.cpu.instructions}`;
  };
  const load = async (path: string, progress: () => void) => {
    if (session.isRecording)
      throw new UserError("A recording cannot follow a jump to a snapshot. Start it with --restore");
    const snapshot = readSnapshotFile(path);
    await hashAhead(session, candidateDisks(session, snapshot), progress);
    prepareSnapshot(session, snapshot)();
    const where = `instruction ${machine.cpu.instructions}, ${places.name(machine.cpu.state.pc)}`;
    return `Loaded ${path}: ${where}. GDB shows the old registers until "maint flush register-cache".`;
  };
  return {
    title: "History",
    commands: [
      {
        name: "snapshot save",
        arguments: "FILE",
        summary: "Put the whole machine in a file on the server's host",
        examples: ["snapshot save booted.snapshot"],
        run: (path) => showingProgress((progress) => save(path, progress)),
      },
      {
        name: "snapshot load",
        arguments: "FILE",
        summary: "Replace the machine with a saved one; history starts again there",
        run: (path) => showingProgress((progress) => load(path, progress)),
      },
    ],
  };
}

/** Call it before the machine is made, since the file names its board. */
export function readStartingPoint({ restore, replay, record }: Configuration): StartingPoint {
  if (replay === undefined) return restore === undefined ? {} : { snapshot: readSnapshotFile(restore) };
  const other = restore !== undefined ? "--restore" : record !== undefined ? "--record" : undefined;
  if (other) throw new UserError(`--replay cannot be used with ${other}. Leave one out`);
  return { recording: readRecordingFile(replay) };
}

/** Does the slow part of `startFrom` beforehand, in such a way that the session can be ended meanwhile. */
export async function readImagesFor(
  session: Pick<Session, "machine" | "history" | "isOver">,
  { snapshot }: StartingPoint,
): Promise<void> {
  if (snapshot) await hashAhead(session, candidateDisks(session, snapshot));
}

/** Call it after the media are attached, and before the boot is planned. */
export function startFrom(
  session: Replayed & Pick<Session, "resume">,
  { snapshot, recording, outlivesRecording = false }: StartingPoint,
): void {
  if (snapshot) session.resume = prepareSnapshot(session, snapshot, { keepsGiven: true });
  if (recording) session.resume = prepareReplay(session, recording, outlivesRecording);
}

/** Call it before power-on. */
export function addHistory(
  session: Commanded & Recorded & Pick<Session, "monitor">,
  { budget, record: path }: HistoryOptions,
): void {
  const { history, monitor } = session;
  if (path !== undefined) record(session, path);
  monitor.add(snapshotCommands(session));
  if (budget === undefined) return;
  history.budget = budget;
  session.onPowerOn(() => history.start());
}
