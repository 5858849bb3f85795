// Saves a session's machine in a file, and puts one back. Nothing changes until the whole file has been checked.
import { createHash } from "node:crypto";
import { isDeepStrictEqual } from "node:util";
import { MEDIA_KINDS } from "../boot/media/index.ts";
import { PAGE_SIZE } from "../cpu/layout.ts";
import type { Disk } from "../history/disks.ts";
import { FrameWriter, readFrames, reading } from "../history/files/container.ts";
import { portable, readSnapshot, type SavedMedium, type Snapshot, snapshotFrames } from "../history/files/snapshot.ts";
import { stateFromFile } from "../history/files/state.ts";
import { check, isFields } from "../history/files/values.ts";
import { BLANK_PAGE, isBlank } from "../history/page-pool.ts";
import { fileError, readInputFile } from "../host/input-file.ts";
import { printable } from "../host/printable.ts";
import type { MachineState } from "../machine/machine.ts";
import type { MediumName } from "../machine/media/medium.ts";
import { enableSemihosting } from "./semihosting.ts";
import type { Session } from "./session.ts";

/** Called often during long work. */
type Progress = () => void;

const FITTED = "media/fitted";

function hashesOf(sources: Session["sources"]): Record<string, string> {
  const hash = (bytes: Buffer) => createHash("sha256").update(bytes).digest("hex");
  return Object.fromEntries(Array.from(sources, ([option, { bytes }]) => [option, hash(bytes)]));
}

/** Call it last, since these files are given after the snapshot is. */
export function checkSameSources({ sources }: Session, snapshot: Snapshot): void {
  const [here, there] = [hashesOf(sources), snapshot.sources];
  const option = Object.keys({ ...here, ...there }).find((key) => here[key] !== there[key]);
  if (option === undefined) return;
  if (!(option in there)) throw fileError(snapshot, `made without ${option}`, "Leave that out");
  const cause = `made with ${option in here ? "another" : "a"} file as ${printable(option)}`;
  throw fileError(snapshot, cause, "Give the same file again");
}

/** The machine's frames, with these of its media. */
export function framesOf({ machine, rom, sources }: Session, media: Parameters<typeof snapshotFrames>[2]) {
  const semihosting = machine.cpu.hooks.supervisorCall !== undefined;
  const booting = { plan: rom.plan, bootsFromMedia: rom.media.length > 0 };
  return snapshotFrames(machine, { ...booting, semihosting, sources: hashesOf(sources) }, media);
}

/** Returns the file's size. */
export function saveSnapshot(session: Session, path: string, progress: Progress = () => {}): number {
  const { media } = session.machine.soc;
  const fitted = media.slots.map((slot) => media.in(slot));
  const writer = new FrameWriter(path, "snapshot");
  try {
    const inUse = session.debugger.history.disks.list
      .filter((disk) => disk.isBuiltIn || fitted.includes(disk.medium))
      .map((disk) => ({ disk, fingerprint: disk.isBuiltIn ? undefined : disk.fingerprint(progress) }));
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

export function builtInDisk(session: Session, { kind, path }: SavedMedium): Disk {
  const { list } = session.debugger.history.disks;
  const disk = list.find(({ isBuiltIn, medium }) => isBuiltIn && medium.kind === kind && medium.path === path);
  check(disk, "a chip that its board lacks");
  return disk;
}

/** A snapshot's paths are never opened: its media are looked for among those that the user has named. */
function matchingDisk(
  session: Session,
  snapshot: Snapshot,
  saved: SavedMedium,
  taken: Disk[],
  progress: Progress,
): Disk {
  const { kind, size, fingerprint } = saved;
  const wanted = `${kind} image ${printable(saved.path)}`;
  const candidates = session.debugger.history.disks.list
    .filter((disk) => !disk.isBuiltIn && disk.medium.kind === kind && !taken.includes(disk))
    .sort((a, b) => Number(b.medium.path === saved.path) - Number(a.medium.path === saved.path));
  if (!candidates[0]) throw fileError(snapshot, `it needs the ${wanted}`, `Give that, or a copy, with --${kind}`);
  const disk = candidates.find((other) => other.medium.size === size && other.fingerprint(progress) === fingerprint);
  if (!disk) {
    const cause = `${candidates[0].medium.path} does not match the ${wanted} as it was when this was saved`;
    throw fileError(snapshot, cause, "Use a copy from then; --ephemeral keeps an image unchanged");
  }
  if (saved.blocks.size > 0 && !disk.isVolatile) {
    throw fileError(snapshot, `it holds changes to ${disk.medium.path} that were not to be written`, "Add --ephemeral");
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
  { machine }: Session,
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

export function checkSameBoard(session: Session, snapshot: Snapshot): void {
  const { board } = session.machine;
  if (isDeepStrictEqual(portable(board), portable(snapshot.board))) return;
  const cause = `made on the board ${printable(snapshot.board.name)}, which differs from this ${board.name}`;
  throw fileError(snapshot, cause, "Start gr8 with it, and without --board");
}

/** Everything but the media's contents. */
export function install(session: Session, snapshot: Snapshot, state: MachineState): void {
  const { machine, rom } = session;
  const { ram, hooks } = machine.cpu;
  for (let page = 0; page < ram.pageCount; page++) {
    const bytes = snapshot.ram.get(page) ?? (ram.isUsed(page) && !isBlank(ram.page(page)) ? BLANK_PAGE : undefined);
    if (bytes) ram.write(page * PAGE_SIZE, bytes);
  }
  rom.plan = snapshot.plan;
  if (!snapshot.bootsFromMedia) rom.media.length = 0;
  else if (rom.media.length === 0) rom.media.push(...MEDIA_KINDS.flatMap((kind) => kind.bootMedia?.(machine) ?? []));
  if (snapshot.semihosting && !hooks.supervisorCall) enableSemihosting(session, undefined);
  machine.restore(state);
}

/** Checks that a snapshot fits the session, and returns the function that puts it in place. */
export function prepareSnapshot(session: Session, snapshot: Snapshot, progress: Progress = () => {}): () => void {
  const { history } = session.debugger;
  checkSameBoard(session, snapshot);
  const disks: Disk[] = [];
  const state = reading(snapshot, "snapshot", () => {
    for (const saved of snapshot.media) {
      disks.push(
        saved.isBuiltIn ? builtInDisk(session, saved) : matchingDisk(session, snapshot, saved, disks, progress),
      );
    }
    return checkedState(session, snapshot, (saved) => disks[snapshot.media.indexOf(saved)]!.medium);
  });
  return () => {
    checkSameSources(session, snapshot);
    history.timeline.cut("A snapshot was loaded at a moment in the past");
    history.startOver(() => {
      for (const [index, disk] of disks.entries()) disk.replaceChanges(snapshot.media[index]!.blocks);
      install(session, snapshot, state);
    });
  };
}
