// The frames that hold a whole machine: all of a snapshot, and the start of a recording.

import { isDeepStrictEqual } from "node:util";
import { CURRENT_REVISION } from "../../../peripherals/kit/index.ts";
import type { Board } from "../../board/board.ts";
import { BOARDS, boardAt } from "../../board/built-in.ts";
import type { MediumName } from "../../board/media/medium.ts";
import type { BootPlan } from "../../boot/plan.ts";
import type { Gr8 } from "../../chip/gr8.ts";
import { Gr8Memories } from "../../chip/memories.ts";
import { PAGE_SIZE } from "../../cpu/layout.ts";
import { checkBoard } from "../../host/board-file.ts";
import { fileError } from "../../host/input-file.ts";
import type { SavedFolder } from "../../host/media/folder-image.ts";
import { changedPages } from "../../machine/guest-view.ts";
import type { Disk } from "../disks.ts";
import { planForFile, planFromFile } from "./boot-plan.ts";
import type { Frame } from "./container.ts";
import { type StoredState, stateForFile } from "./state.ts";
import { check, type Fields, isCount, isFields } from "./values.ts";
import { addressOfPage, FIRST_BLOCKS, FIRST_REVISION, withPartsRenamed } from "./version-1.ts";

type MachineView = Pick<
  Gr8,
  "ramNoise" | "board" | "bus" | "cpu" | "has" | "initialParts" | "memories" | "save" | "wiring"
>;

export type Pages = Map<number, Uint8Array>;

export interface SavedMedium extends MediumName {
  readonly folder?: SavedFolder;
  readonly size: number;
  readonly writeProtected: boolean;
  readonly isBuiltIn: boolean;
  /** Of the image that it needs. */
  readonly fingerprint?: string | undefined;
  /** What the file holds of it. */
  readonly blocks: Pages;
}

/** What a machine is connected to, as far as that decides what it does. */
export interface Surroundings {
  readonly plan: BootPlan;
  readonly bootsFromMedia: boolean;
  readonly semihosting: boolean;
  /** A catch or a bus watchpoint has already stopped the next instruction. */
  readonly isCaught: boolean;
  /** By option, a hash of each file that the guest hears or sees. */
  readonly sources: Fields;
}

export interface Snapshot extends Surroundings {
  /** The file's name. */
  readonly name: string;
  readonly board: Board;
  /** Not checked yet, since that needs a machine to compare it with. */
  readonly state: StoredState;
  /** The seed of the noise in the pages that `ram` lacks. Without one, they are zeros. */
  readonly ramNoise: number | undefined;
  /** By physical address. */
  readonly ram: Pages;
  readonly media: SavedMedium[];
}

const PAGES_PER_FRAME = 256;
const LARGEST_MEDIUM = 2 ** 41;
const OUTSIDE = "a page outside its memory";

/** The parts of a board that a guest can detect, which leaves out host paths and descriptions. */
export function portable(board: Board): Board {
  const { file: _file, media: _media, description: _description, parts, ...hardware } = board;
  Reflect.deleteProperty(hardware, "$schema");
  return parts?.length ? { ...hardware, parts } : hardware;
}

export function describeMedium({ medium, isBuiltIn }: Disk, fingerprint?: string): Fields {
  const { kind, path, size, writeProtected } = medium;
  return { kind, path, size, writeProtected, isBuiltIn, fingerprint };
}

/** `medium` is a place in the file's list of media, whose pages are numbered. RAM's pages go by their addresses. */
export function* pageFrames(pages: Iterable<[number, Uint8Array]>, medium?: number): Generator<Frame> {
  let batch: [number, Uint8Array][] = [];
  const frame = () => {
    const bytes = Buffer.concat(batch.map(([, page]) => page));
    const places = batch.map(([place]) => place);
    return { type: "pages", ...(medium === undefined ? { addresses: places } : { medium, numbers: places }), bytes };
  };
  for (const page of pages) {
    if (batch.push(page) < PAGES_PER_FRAME) continue;
    yield frame();
    batch = [];
  }
  if (batch.length > 0) yield frame();
}

export function* snapshotFrames(
  machine: MachineView,
  { plan: bootPlan, ...surroundings }: Surroundings,
  media: readonly { readonly disk: Disk; readonly fingerprint?: string | undefined }[],
): Generator<Frame> {
  const { plan, contents } = planForFile(bootPlan);
  yield {
    type: "machine",
    board: portable(machine.board),
    ...surroundings,
    plan,
    ramNoise: machine.ramNoise,
    state: stateForFile(machine),
  };
  for (let at = 0; at < contents.length; at += PAGES_PER_FRAME * PAGE_SIZE) {
    yield { type: "boot", bytes: contents.subarray(at, at + PAGES_PER_FRAME * PAGE_SIZE) };
  }
  yield* pageFrames(changedPages(machine));
  for (const [index, { disk, fingerprint }] of media.entries()) {
    const { blocks, ...folder } = disk.folder?.save() ?? {};
    yield { type: "medium", ...describeMedium(disk, fingerprint), ...(blocks && { folder }) };
    yield* pageFrames(blocks ? disk.blocks(blocks) : disk.changes(), index);
  }
  yield { type: "saved" };
}

function readFolder(folder: unknown, diskSize: number): SavedFolder {
  const complaint = "a folder that cannot be laid out";
  check(isFields(folder) && typeof folder.signature === "string" && Array.isArray(folder.files), complaint);
  let end = 0;
  const files = folder.files.map((file: unknown) => {
    check(isFields(file), complaint);
    const { path, start, size, modifiedMs } = file;
    check(typeof path === "string" && typeof modifiedMs === "number", complaint);
    check(isCount(start, diskSize) && start >= end && start % PAGE_SIZE === 0, complaint);
    check(isCount(size, diskSize - start), complaint);
    end = start + size;
    return { path, start, size, modifiedMs };
  });
  return { signature: folder.signature, files };
}

function readMedium({ kind, path, size, writeProtected, isBuiltIn, fingerprint, folder }: Frame): SavedMedium {
  check(typeof kind === "string" && /^[\w-]{1,20}$/.test(kind), "a medium of no kind");
  check(typeof path === "string" && isCount(size, LARGEST_MEDIUM), "a medium with no name or size");
  const flags = {
    writeProtected: writeProtected === true,
    isBuiltIn: isBuiltIn === true,
    ...(folder !== undefined && { folder: readFolder(folder, size) }),
  };
  const hash = typeof fingerprint === "string" ? fingerprint : undefined;
  return { kind, path, size, ...flags, fingerprint: hash, blocks: new Map() };
}

/** Takes in a frame of either of the two types that may also come later in a recording. */
export function readContents(frame: Frame, { board, ram, media }: Pick<Snapshot, "board" | "ram" | "media">): void {
  if (frame.type === "medium") return void media.push(readMedium(frame));
  check(frame.type === "pages", "a frame of no known type");
  const { medium, addresses, numbers, bytes } = frame;
  const places = addresses ?? numbers;
  check(medium === undefined || isCount(medium, media.length - 1), "blocks of no medium");
  check(Array.isArray(places) && bytes instanceof Uint8Array, "pages without contents");
  check(bytes.length === places.length * PAGE_SIZE, "pages without contents");
  const memories = new Gr8Memories(board);
  places.forEach((place, index) => {
    check(isCount(place, medium === undefined ? 2 ** 32 - 1 : LARGEST_MEDIUM / PAGE_SIZE - 1), OUTSIDE);
    const page = bytes.subarray(index * PAGE_SIZE, (index + 1) * PAGE_SIZE);
    if (medium === undefined) ram.set(pageAddress(addresses ? place : addressOfPage(place), memories), page);
    else media[medium]!.blocks.set(place, page);
  });
}

function pageAddress(address: number | undefined, memories: Gr8Memories): number {
  check(address !== undefined && address % PAGE_SIZE === 0 && memories.holds(address, PAGE_SIZE), OUTSIDE);
  return address;
}

/** A board that was built in is that board still, as the revision that goes on has it. */
function readBoard(stored: Board, { revision, runsAs }: StoredState): Board {
  const isSame = (known: Board) => isDeepStrictEqual(portable(boardAt(known, revision)), portable(stored));
  const known = Object.values(BOARDS).find(isSame);
  return known ? boardAt(known, runsAs) : stored;
}

function checkedBoard(board: unknown, name: string): Board {
  check(isFields(board) && !("media" in board), "no board");
  const isSame = (known: Board) => isDeepStrictEqual(portable(known), portable(board as unknown as Board));
  return Object.values(BOARDS).find(isSame) ?? checkBoard(board, name);
}

function readState(state: unknown, board: Board, name: string, keepsRevision: boolean): StoredState {
  check(isFields(state) && isFields(state.parts), "no state");
  const { revision = FIRST_REVISION } = state;
  check(isCount(revision) && revision >= FIRST_REVISION, "no revision");
  if (revision > CURRENT_REVISION) {
    const cause = `made with revision ${revision} of the model, and this gr8 has up to revision ${CURRENT_REVISION}`;
    throw fileError({ name }, cause, "Update gr8");
  }
  const unsaid = "revision" in state ? {} : { blocks: FIRST_BLOCKS, parts: withPartsRenamed(state.parts, board) };
  return { ...state, ...unsaid, revision, runsAs: keepsRevision ? revision : CURRENT_REVISION };
}

/** Reads no further than the snapshot's last frame. A recording's machine keeps its revision. Throws a Damage. */
export function readSnapshot(frames: Iterator<Frame, undefined>, name: string, keepsRevision = false): Snapshot {
  const next = () => {
    const frame = frames.next().value;
    check(frame, "no end, as if cut short");
    return frame;
  };
  const { type, board, plan, ramNoise, state, bootsFromMedia, semihosting, isCaught, sources = {} } = next();
  check(type === "machine" && isFields(sources), "no machine");
  check(ramNoise === undefined || isCount(ramNoise, 2 ** 32 - 1), "noise with no seed");
  const storedBoard = checkedBoard(board, name);
  const storedState = readState(state, storedBoard, name, keepsRevision);
  const contents = { board: readBoard(storedBoard, storedState), ram: new Map(), media: [] };
  const boot: Uint8Array[] = [];
  for (let frame = next(); frame.type !== "saved"; frame = next()) {
    if (frame.type === "boot" && frame.bytes instanceof Uint8Array) boot.push(frame.bytes);
    else readContents(frame, contents);
  }
  return {
    name,
    plan: planFromFile(plan, Buffer.concat(boot), name, new Gr8Memories(contents.board)),
    bootsFromMedia: bootsFromMedia === true,
    semihosting: semihosting === true,
    isCaught: isCaught === true,
    sources,
    ramNoise,
    state: storedState,
    ...contents,
  };
}
