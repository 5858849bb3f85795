// Records a session's run in a file, or makes a session follow one. A replay needs no other file, and writes to none.

import { UserError } from "../base/user-error.ts";
import type { Image } from "../board/media/medium.ts";
import { BLOCK_SIZE } from "../history/disks.ts";
import { FrameWriter, reading } from "../history/files/container.ts";
import { Recorder, type Recording, readRecording } from "../history/files/recording.ts";
import type { SavedMedium } from "../history/files/snapshot.ts";
import { cpuFromFile } from "../history/files/state.ts";
import { check, isFields } from "../history/files/values.ts";
import { MEDIA_INPUT } from "../history/history.ts";
import { CPU_INPUT, type Entry } from "../history/timeline.ts";
import { noteChecks, withCpuChecks } from "../history/witness.ts";
import { fileError, readInputFile } from "../host/input-file.ts";
import { Overlay } from "../host/media/overlay.ts";
import type { Ending } from "./ending.ts";
import { type Judged, ReplayVerdict } from "./replay-verdict.ts";
import type { Session } from "./session.ts";
import {
  builtInDisk,
  checkedState,
  checkSameBoard,
  findSaved,
  framesOf,
  install,
  type Restoring,
  type Saving,
} from "./snapshots.ts";
import { checkSameSources, recordSources } from "./sources.ts";

export type Recorded = Saving &
  Pick<Session, "log" | "outputs" | "bootFiles" | "isRecording" | "ending" | "onPowerOn" | "onClose">;
export type Replayed = Restoring & Judged & Pick<Session, "loop" | "bootFiles" | "replay" | "onGuestEnd" | "onClose">;

/** The most of a run that is lost if the process is killed. */
const FLUSH_MS = 250;

/** Call it before power-on, where the recording starts. */
export function record(session: Recorded, path: string): void {
  const { history } = session;
  const writer = new FrameWriter(path, "recording", session.files);
  let recorder: Recorder | undefined;
  let timer: NodeJS.Timeout | undefined;
  let noteCheck: ((isLast: boolean) => void) | undefined;
  session.isRecording = true;

  const close = () => {
    clearInterval(timer);
    if (session.isRecording) (recorder ?? writer).close();
    session.isRecording = false;
  };
  const flush = (status?: number) => {
    try {
      if (session.isRecording) recorder?.flush(status);
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      session.log.error(`${error.message}. The recording ends here`);
      session.outputs.hasLost = true;
      close();
    }
  };
  const finish = (status?: number) => {
    if (session.isRecording) noteCheck?.(true);
    flush(status);
    close();
  };

  session.onPowerOn(() => {
    const builtIn = history.disks.list.filter((disk) => disk.isBuiltIn).map((disk) => ({ disk }));
    for (const frame of framesOf(session, builtIn)) writer.write(frame);
    recorder = new Recorder(history, writer, () => queueMicrotask(flush));
    recordSources(session.sources);
    recorder.flush();
    writer.publish();
    noteCheck = noteChecks(session.machine, history.timeline);
    timer = setInterval(() => {
      noteCheck?.(false);
      flush();
    }, FLUSH_MS).unref();
    // A replay could not follow a program that was rebuilt on the way.
    session.bootFiles.freeze();
  });
  history.onBreak = (reason) => {
    if (session.isRecording) session.log.warn(`${reason}, so the recording ends here`);
    finish();
  };
  session.onClose(() => finish(session.ending?.cause === "guest" ? session.ending.status : undefined));
}

export function readRecordingFile(path: string): Recording {
  const file = readInputFile(path);
  return reading(file, "recording", () => readRecording(file));
}

/** What the recorded run never looked at reads as zeros. */
function recordedImage({ path, size, writeProtected, blocks }: SavedMedium, overlays: Overlay[]): Image {
  const overlay = new Overlay({
    read(offset, into) {
      into.fill(0);
      for (let start = offset - (offset % BLOCK_SIZE); start < offset + into.length; start += BLOCK_SIZE) {
        const piece = blocks
          .get(start / BLOCK_SIZE)
          ?.subarray(Math.max(offset - start, 0), offset + into.length - start);
        if (piece) into.set(piece, Math.max(start - offset, 0));
      }
    },
  });
  overlays.push(overlay);
  return { name: path, size, writeProtected, read: overlay.read.bind(overlay), write: overlay.write.bind(overlay) };
}

/**
 * Most damaged inputs only make the replay differ. Two are checked first: a bad copy of the CPU's state could crash the
 * emulator, and a change of card could name a file on this host.
 */
function checkedEntry({ machine }: Pick<Session, "machine">, { media }: Recording, entry: Entry): Entry {
  const { name, argument, instructions } = entry;
  if (name === CPU_INPUT) return { ...entry, argument: { ...cpuFromFile(argument, machine), instructions } };
  if (name === MEDIA_INPUT) {
    check(isFields(argument) && machine.media.slots.includes(argument.slot as string), "a card in no slot");
    if (argument.medium !== null) findSaved(media, argument.medium);
  }
  return entry;
}

/** Makes a replay that nobody attends end the session, as the recorded run did. */
function endWithRecording(session: Replayed, verdict: ReplayVerdict): void {
  const { machine, loop, history } = session;
  session.onGuestEnd(() => {
    // After a power-off, the recording still has its last check to come. An exit is never reached, since a recording
    // stops on the instruction before it.
    if (machine.isOff) loop.start();
    else verdict.strayed();
    return true;
  });
  history.timeline.on("recording-end", () => session.end(verdict.ending));
}

/**
 * Checks that a recording fits the session, and returns the function that starts it. An attended replay halts at its
 * end or at a difference, and any other ends the session there.
 */
export function prepareReplay(session: Replayed, recording: Recording, isAttended = true): () => void {
  const { machine, bootFiles, history } = session;
  const { timeline, disks } = history;
  checkSameBoard(session, recording);
  const given = disks.list.find((disk) => !disk.isBuiltIn)?.medium;
  if (given) throw fileError(recording, "a recording holds what it needs of its media", `Leave out ${given.path}`);
  const { state, entries, chips } = reading(recording, "recording", () => ({
    state: checkedState(session, recording, (saved) => saved),
    entries: withCpuChecks(recording.entries.map((entry) => checkedEntry(session, recording, entry))),
    chips: recording.media
      .filter((saved) => saved.isBuiltIn)
      .map((saved) => [builtInDisk(session, saved), saved] as const),
  }));
  const ending: Ending = { status: recording.status ?? 0, cause: "guest", message: "The recording has ended" };
  const verdict = new ReplayVerdict(session, ending, isAttended);
  session.replay = verdict;
  if (isAttended)
    timeline.on("recording-end", () => session.log.info(`${ending.message}, and the machine is halted there`));
  else endWithRecording(session, verdict);
  const overlays: Overlay[] = [];
  session.onClose(() => {
    try {
      verdict.close();
    } finally {
      for (const overlay of overlays) overlay.close();
    }
  });
  return () => {
    checkSameSources(session.sources, recording);
    for (const [disk, { blocks }] of chips) disk.replaceChanges(blocks);
    for (const saved of recording.media) {
      if (!saved.isBuiltIn) disks.of(machine.media.add(saved.kind, recordedImage(saved, overlays))).hasNoFile = true;
    }
    install(session, recording, state);
    bootFiles.freeze();
    verdict.start();
    timeline.follow(entries, recording.end ?? timeline.position);
  };
}
