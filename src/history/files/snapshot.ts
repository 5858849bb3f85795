// The frames that hold a whole machine: all of a snapshot, and the start of a recording.
import { isDeepStrictEqual } from "node:util";
import type { BootPlan } from "../../boot/plan.ts";
import { PAGE_SIZE } from "../../cpu/layout.ts";
import { checkBoard } from "../../host/board-file.ts";
import { BOARDS, type Board } from "../../machine/boards.ts";
import type { Machine } from "../../machine/machine.ts";
import type { MediumName } from "../../machine/media/medium.ts";
import { RAM_SIZE } from "../../machine/memory-map/index.ts";
import type { Disk } from "../disks.ts";
import { isBlank } from "../page-pool.ts";
import { planForFile, planFromFile } from "./boot-plan.ts";
import type { Frame } from "./container.ts";
import { stateForFile } from "./state.ts";
import { check, type Fields, isCount, isFields } from "./values.ts";

export type Pages = Map<number, Uint8Array>;

export interface SavedMedium extends MediumName {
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
  /** By option, a hash of each file that the guest hears or sees. */
  readonly sources: Fields;
}

export interface Snapshot extends Surroundings {
  /** The file's. */
  readonly name: string;
  readonly board: Board;
  /** It takes a machine to check this. */
  readonly state: unknown;
  readonly ram: Pages;
  readonly media: SavedMedium[];
}

const PAGES_PER_FRAME = 256;
const LARGEST_MEDIUM = 2 ** 41;

/** A board without what belongs to the host that it was read on. */
export function portable({ file: _file, media: _media, ...board }: Board): Board {
  return board;
}

export function describeMedium({ medium, isBuiltIn }: Disk, fingerprint?: string): Fields {
  const { kind, path, size, writeProtected } = medium;
  return { kind, path, size, writeProtected, isBuiltIn, fingerprint };
}

/** `medium` is a place in the file's list of media; without it the pages are RAM's. */
export function* pageFrames(pages: Iterable<[number, Uint8Array]>, medium?: number): Generator<Frame> {
  let batch: [number, Uint8Array][] = [];
  const frame = () => {
    const bytes = Buffer.concat(batch.map(([, page]) => page));
    return { type: "pages", medium, numbers: batch.map(([number]) => number), bytes };
  };
  for (const page of pages) {
    if (batch.push(page) < PAGES_PER_FRAME) continue;
    yield frame();
    batch = [];
  }
  if (batch.length > 0) yield frame();
}

function* usedPages({ cpu: { ram } }: Machine): Generator<[number, Uint8Array]> {
  for (let page = 0; page < ram.pageCount; page++) {
    if (ram.isUsed(page) && !isBlank(ram.page(page))) yield [page, ram.page(page)];
  }
}

export function* snapshotFrames(
  machine: Machine,
  { plan: bootPlan, ...surroundings }: Surroundings,
  media: readonly { readonly disk: Disk; readonly fingerprint?: string | undefined }[],
): Generator<Frame> {
  const { plan, contents } = planForFile(bootPlan);
  yield { type: "machine", board: portable(machine.board), ...surroundings, plan, state: stateForFile(machine) };
  for (let at = 0; at < contents.length; at += PAGES_PER_FRAME * PAGE_SIZE) {
    yield { type: "boot", bytes: contents.subarray(at, at + PAGES_PER_FRAME * PAGE_SIZE) };
  }
  yield* pageFrames(usedPages(machine));
  for (const [index, { disk, fingerprint }] of media.entries()) {
    yield { type: "medium", ...describeMedium(disk, fingerprint) };
    yield* pageFrames(disk.changes(), index);
  }
  yield { type: "saved" };
}

function readMedium({ kind, path, size, writeProtected, isBuiltIn, fingerprint }: Frame): SavedMedium {
  check(typeof kind === "string" && /^[\w-]{1,20}$/.test(kind), "a medium of no kind");
  check(typeof path === "string" && isCount(size, LARGEST_MEDIUM), "a medium with no name or size");
  const flags = { writeProtected: writeProtected === true, isBuiltIn: isBuiltIn === true };
  const hash = typeof fingerprint === "string" ? fingerprint : undefined;
  return { kind, path, size, ...flags, fingerprint: hash, blocks: new Map() };
}

/** Takes in a frame of either of the two types that may also come later in a recording. */
export function readContents(frame: Frame, { ram, media }: Pick<Snapshot, "ram" | "media">): void {
  if (frame.type === "medium") return void media.push(readMedium(frame));
  check(frame.type === "pages", "a frame of no known type");
  const { medium, numbers, bytes } = frame;
  check(medium === undefined || isCount(medium, media.length - 1), "blocks of no medium");
  check(Array.isArray(numbers) && bytes instanceof Uint8Array, "pages without contents");
  check(bytes.length === numbers.length * PAGE_SIZE, "pages without contents");
  const [pages, size] = medium === undefined ? [ram, RAM_SIZE] : [media[medium]!.blocks, LARGEST_MEDIUM];
  numbers.forEach((number, index) => {
    check(isCount(number, size / PAGE_SIZE - 1), "a page outside its memory");
    pages.set(number, bytes.subarray(index * PAGE_SIZE, (index + 1) * PAGE_SIZE));
  });
}

function readBoard(board: unknown, name: string): Board {
  check(isFields(board) && !("media" in board), "no board");
  return Object.values(BOARDS).find((known) => isDeepStrictEqual(portable(known), board)) ?? checkBoard(board, name);
}

/** Reads no further than the snapshot's last frame. Throws a Damage. */
export function readSnapshot(frames: Iterator<Frame, undefined>, name: string): Snapshot {
  const next = () => {
    const frame = frames.next().value;
    check(frame, "no end, as if cut short");
    return frame;
  };
  const { type, board, plan, state, bootsFromMedia, semihosting, sources = {} } = next();
  check(type === "machine" && isFields(sources), "no machine");
  const contents = { ram: new Map(), media: [] };
  const boot: Uint8Array[] = [];
  for (let frame = next(); frame.type !== "saved"; frame = next()) {
    if (frame.type === "boot" && frame.bytes instanceof Uint8Array) boot.push(frame.bytes);
    else readContents(frame, contents);
  }
  return {
    name,
    board: readBoard(board, name),
    plan: planFromFile(plan, Buffer.concat(boot), name),
    bootsFromMedia: bootsFromMedia === true,
    semihosting: semihosting === true,
    sources,
    state,
    ...contents,
  };
}
