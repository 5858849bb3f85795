// Saves a session's machine in a file, and puts one back. Nothing changes until the whole file has been checked.

import { isDeepStrictEqual } from "node:util";
import { printable } from "../base/printable.ts";
import type { MediumName } from "../board/media/medium.ts";
import { MEDIA_KINDS } from "../boot/media/index.ts";
import type { Disk, Fingerprints } from "../history/disks.ts";
import { FrameWriter, readFrames, reading } from "../history/files/container.ts";
import { portable, readSnapshot, type SavedMedium, type Snapshot, snapshotFrames } from "../history/files/snapshot.ts";
import { stateFromFile } from "../history/files/state.ts";
import { check, isFields } from "../history/files/values.ts";
import { fileError, readInputFile } from "../host/input-file.ts";
import type { MachineState } from "../machine/machine.ts";
import { addFolder } from "./folders.ts";
import { preparePlugging } from "./plugging.ts";
import type { Session } from "./session.ts";
import { checkSameSources, hashesOf } from "./sources.ts";

type Fitted = Pick<Session, "machine" | "history">;
export type Saving = Fitted & Pick<Session, "rom" | "sources" | "stops" | "files">;
export type Restoring = Fitted & Pick<Session, "rom" | "sources" | "stops" | "semihosting" | "log" | "onClose">;

const FITTED = "media/fitted";
/** A snapshot that was saved in the past has two fingerprints for an image: as it was then, and as its file was. */
const BETWEEN_FINGERPRINTS = " ";

/** The machine's frames, with these of its media. */
export function framesOf({ machine, rom, sources, stops }: Saving, media: Parameters<typeof snapshotFrames>[2]) {
  const semihosting = machine.cpu.hooks.supervisorCall !== undefined;
  const booting = { plan: rom.plan, bootsFromMedia: rom.media.length > 0 };
  const { isCaught } = stops.hits;
  return snapshotFrames(machine, { ...booting, semihosting, isCaught, sources: hashesOf(sources) }, media);
}

/** The images that a snapshot of this moment needs. */
export function fittedDisks(session: Fitted): Disk[] {
  const { media } = session.machine;
  const fitted = media.slots.map((slot) => media.in(slot));
  return session.history.disks.list.filter((disk) => fitted.includes(disk.medium));
}

/** The images that may be the ones that a snapshot needs. */
export function candidateDisks(session: Fitted, { media }: Snapshot): Disk[] {
  return session.history.disks.list.filter(
    ({ isBuiltIn, medium }) =>
      !isBuiltIn &&
      media.some(
        (saved) => !saved.isBuiltIn && !saved.folder && saved.kind === medium.kind && saved.size === medium.size,
      ),
  );
}

function savedFingerprint(disk: Disk): string {
  const { seen, stored } = disk.fingerprints();
  return seen === stored ? seen : `${seen}${BETWEEN_FINGERPRINTS}${stored}`;
}

/** Returns the file's size. `progress` is called often. */
export function saveSnapshot(session: Saving, path: string, progress = () => {}): number {
  const fitted = fittedDisks(session);
  const writer = new FrameWriter(path, "snapshot", session.files);
  try {
    const inUse = session.history.disks.list
      .filter((disk) => disk.isBuiltIn || fitted.includes(disk))
      .map((disk) => ({ disk, fingerprint: disk.isBuiltIn || disk.folder ? undefined : savedFingerprint(disk) }));
    for (const frame of framesOf(session, inUse)) {
      writer.write(frame);
      progress();
    }
    writer.publish();
    return writer.size;
  } finally {
    writer.close();
  }
}

export function readSnapshotFile(path: string): Snapshot {
  const file = readInputFile(path);
  return reading(file, "snapshot", () => readSnapshot(readFrames(file, "snapshot"), path));
}

export function builtInDisk(session: Fitted, { kind, path }: SavedMedium): Disk {
  const { list } = session.history.disks;
  const disk = list.find(({ isBuiltIn, medium }) => isBuiltIn && medium.kind === kind && medium.path === path);
  check(disk, "a chip that its board lacks");
  return disk;
}

const fingerprintsOf = ({ fingerprint = "" }: SavedMedium) => fingerprint.split(BETWEEN_FINGERPRINTS);

/** How likely it is that the user meant this disk, where several have the same contents. */
function likeness({ machine }: Fitted, { state }: Snapshot, saved: SavedMedium, { medium }: Disk): number {
  const fitted = isFields(state) && isFields(state.parts) ? state.parts[FITTED] : undefined;
  const slot = machine.media.slots.find((name) => machine.media.in(name) === medium);
  const there = slot && isFields(fitted) ? fitted[slot] : undefined;
  return medium.path === saved.path ? 2 : Number(isFields(there) && there.path === saved.path);
}

/** A snapshot's paths are never opened: its media are looked for among those that the user has named. */
function likeliestDisks(session: Fitted, snapshot: Snapshot, saved: SavedMedium, taken: Disk[]): Disk[] {
  return session.history.disks.list
    .filter((disk) => !disk.isBuiltIn && disk.medium.kind === saved.kind && !taken.includes(disk))
    .filter((disk) => !disk.folder === !saved.folder)
    .sort((a, b) => likeness(session, snapshot, saved, b) - likeness(session, snapshot, saved, a));
}

/** The disk that is to take a saved folder's blocks. It needs a host folder only for the files that were left out. */
function folderDisk(session: Restoring, snapshot: Snapshot, saved: SavedMedium, taken: Disk[]): Disk {
  const candidates = likeliestDisks(session, snapshot, saved, taken);
  if (saved.folder?.files.length) {
    const disk = candidates.find(({ folder }) => folder?.root);
    if (disk) return disk;
    const cause = `it needs the largest files of the folder ${printable(saved.path)}`;
    throw fileError(snapshot, cause, `Give that, or a copy, with --${saved.kind}`);
  }
  const disk = candidates.find((other) => likeness(session, snapshot, saved, other) > 0);
  return disk ?? session.history.disks.of(addFolder(session, saved));
}

function restoreContents({ log }: Restoring, disk: Disk, saved: SavedMedium): void {
  const { folder, medium } = disk;
  if (!folder || !saved.folder) return void disk.replaceChanges(saved.blocks);
  if (folder.root && folder.signature !== saved.folder.signature)
    log.warn(
      `The guest has ${medium.path} as the snapshot saved it. To show it as it is now, take it out and put it in again`,
    );
  folder.restore(saved.size, saved.folder, saved.blocks);
}

function matchingDisk(session: Fitted, snapshot: Snapshot, saved: SavedMedium, taken: Disk[]): Disk {
  const { kind, size } = saved;
  const wanted = `${kind} image ${printable(saved.path)}`;
  const candidates = likeliestDisks(session, snapshot, saved, taken);
  if (!candidates[0]) throw fileError(snapshot, `it needs the ${wanted}`, `Give that, or a copy, with --${kind}`);
  const accepted = fingerprintsOf(saved);
  const matches = ({ seen, stored }: Fingerprints) => accepted.includes(seen) || accepted.includes(stored);
  const disk = candidates.find((other) => other.medium.size === size && matches(other.fingerprints()));
  if (!disk) {
    const cause = `${candidates[0].medium.path} does not match the ${wanted} as it was when this was saved`;
    throw fileError(snapshot, cause, "Use a copy from then; --ephemeral keeps an image unchanged");
  }
  if (saved.blocks.size === 0 || disk.isVolatile) return disk;
  const { path, writeProtected } = disk.medium;
  const wasSavedInPast = accepted.length > 1;
  if (!wasSavedInPast) {
    throw fileError(snapshot, `it holds changes to ${path} that were not to be written`, "Add --ephemeral");
  }
  if (writeProtected && disk.fingerprints().seen !== accepted[0]) {
    throw fileError(snapshot, `it must undo later writes to ${path}, which is read-only`, "Add --ephemeral");
  }
  return disk;
}

export function findSaved(media: readonly SavedMedium[], name: unknown): SavedMedium {
  const saved = media.find(({ kind, path }) => isFields(name) && name.kind === kind && name.path === path);
  check(saved && !saved.isBuiltIn, "a slot that holds an unknown medium");
  return saved;
}

/** Throws a Damage or a UserError. `nameOf` says what each of the file's media is called here. */
export function checkedState(
  { machine }: Fitted,
  snapshot: Snapshot,
  nameOf: (saved: SavedMedium) => MediumName,
): MachineState {
  const state = stateFromFile(snapshot.state, machine);
  const fitted = Object.entries(state.parts[FITTED]!).map(([slot, name]) => {
    const { kind, path } = nameOf(findSaved(snapshot.media, name));
    return [slot, { kind, path }];
  });
  return { ...state, parts: { ...state.parts, [FITTED]: Object.fromEntries(fitted) } };
}

export function checkSameBoard(session: Fitted, snapshot: Snapshot): void {
  const { board } = session.machine;
  if (isDeepStrictEqual(portable(board), portable(snapshot.board))) return;
  const cause = `made on the board ${printable(snapshot.board.name)}, which differs from this ${board.name}`;
  throw fileError(snapshot, cause, "Start gr8 with it, and without --board");
}

/** Everything but the media's contents. */
export function install(session: Restoring, snapshot: Snapshot, state: MachineState): void {
  const { machine, rom } = session;
  const { ram, hooks } = machine.cpu;
  machine.clearRam(snapshot.ramNoise);
  for (const [address, bytes] of snapshot.ram) ram.write(machine.memories.offsetOf(address), bytes);
  rom.plan = snapshot.plan;
  if (!snapshot.bootsFromMedia) rom.media.length = 0;
  else if (rom.media.length === 0) rom.media.push(...MEDIA_KINDS.flatMap((kind) => kind.bootMedia?.(machine) ?? []));
  if (snapshot.semihosting && !hooks.supervisorCall) session.semihosting.enable(undefined);
  machine.restore(state);
}

/**
 * Checks that a snapshot fits the session, and returns the function that puts it in place. With `keepsGiven`, what is
 * plugged in now and is not in the snapshot is plugged in again afterwards.
 */
export function prepareSnapshot(session: Restoring, snapshot: Snapshot, { keepsGiven = false } = {}): () => void {
  const { history } = session;
  checkSameBoard(session, snapshot);
  const disks: Disk[] = [];
  const state = reading(snapshot, "snapshot", () => {
    for (const saved of snapshot.media) {
      const find = saved.folder ? folderDisk : matchingDisk;
      disks.push(saved.isBuiltIn ? builtInDisk(session, saved) : find(session, snapshot, saved, disks));
    }
    return checkedState(session, snapshot, (saved) => disks[snapshot.media.indexOf(saved)]!.medium);
  });
  const fitted = state.parts[FITTED] as Record<string, MediumName>;
  const around = keepsGiven ? preparePlugging(session, snapshot, fitted) : (restore: () => void) => restore();
  return () => {
    checkSameSources(session.sources, snapshot);
    const pairs = disks.map((disk, index) => ({ disk, saved: snapshot.media[index]! }));
    const writable = pairs.filter(({ disk }) => !disk.isVolatile);
    const rewound = writable.filter(({ disk, saved }) => disk.fingerprints().stored !== fingerprintsOf(saved)[0]);
    for (const { disk, saved } of writable) {
      // The snapshot matches the file, but not the past moment that the guest now sees. Drop that moment's view, or
      // the cut below would write it to the file.
      if (!fingerprintsOf(saved).includes(disk.fingerprints().seen)) disk.leavePast(false);
    }
    history.timeline.cut("A snapshot was loaded at a moment in the past");
    history.startOver(() => {
      around(() => install(session, snapshot, state));
      // Last, since it may write to files, and the plugging may yet be refused.
      for (const { disk, saved } of pairs) restoreContents(session, disk, saved);
    });
    if (snapshot.isCaught) session.stops.hits.passCatchers();
    for (const { disk } of rewound) {
      session.log.info(`${disk.medium.path} is put back as it was at the snapshot's moment`);
    }
  };
}
