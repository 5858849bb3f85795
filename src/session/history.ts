// Gives a session its history, its snapshot commands, and any file that it starts from or records to.

import { formatSize } from "../base/size.ts";
import { UserError } from "../base/user-error.ts";
import type { MonitorGroup } from "../debug/index.ts";
import type { Recording } from "../history/files/recording.ts";
import type { Snapshot } from "../history/files/snapshot.ts";
import { hashAhead } from "./fingerprints.ts";
import { prepareReplay, prepareUnattendedReplay, record } from "./recordings.ts";
import type { Session } from "./session.ts";
import { candidateDisks, fittedDisks, prepareSnapshot, readSnapshotFile, saveSnapshot } from "./snapshots.ts";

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

/** GDB gives up on a command that stays silent for a few seconds. */
const PROGRESS_MS = 1000;

function snapshotCommands(session: Session, isRecording: () => boolean): MonitorGroup {
  const { machine, debugger: target } = session;
  async function showingProgress(work: (progress: () => void) => Promise<string>): Promise<string> {
    let dots = 0;
    const began = performance.now();
    try {
      return await work(() => {
        if (performance.now() - began < (dots + 1) * PROGRESS_MS) return;
        dots++;
        target.print(".");
      });
    } finally {
      if (dots > 0) target.print("\n");
    }
  }
  const save = async (path: string, progress: () => void) => {
    await hashAhead(session, fittedDisks(session), progress);
    const size = formatSize(saveSnapshot(session, path, progress));
    return `Saved ${path} (${size}) at instruction ${machine.cpu.instructions}`;
  };
  const load = async (path: string, progress: () => void) => {
    if (isRecording()) throw new UserError("A recording cannot follow a jump to a snapshot. Start it with --restore");
    const snapshot = readSnapshotFile(path);
    await hashAhead(session, candidateDisks(session, snapshot), progress);
    prepareSnapshot(session, snapshot)();
    const where = `instruction ${machine.cpu.instructions}, ${target.places.name(machine.cpu.state.pc)}`;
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

/** Does the slow part of `startFrom` beforehand, in such a way that the session can be ended meanwhile. */
export async function readImagesFor(session: Session, { snapshot }: StartingPoint): Promise<void> {
  if (snapshot) await hashAhead(session, candidateDisks(session, snapshot));
}

/** Call it after the media are attached, and before the boot is planned. */
export function startFrom(session: Session, { snapshot, recording, outlivesRecording }: StartingPoint): void {
  if (snapshot) session.resume = prepareSnapshot(session, snapshot, { keepsGiven: true });
  if (!recording) return;
  session.resume = (outlivesRecording ? prepareReplay : prepareUnattendedReplay)(session, recording);
  const announce = () => session.log.info("The recording has ended, and the machine is halted there");
  if (outlivesRecording) session.history.timeline.on("recording-end", announce);
}

/** Call it before power-on. */
export function addHistory(session: Session, { budget, record: path }: HistoryOptions): void {
  const { debugger: target } = session;
  const { history } = target;
  if (budget !== undefined) history.budget = budget;
  const isRecording = path === undefined ? () => false : record(session, path);
  target.commands.add(snapshotCommands(session, isRecording));
  if (budget !== undefined) session.onPowerOn(() => history.start());
}
