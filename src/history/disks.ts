// Stands between the machine and each of its images. An image always holds the furthest moment that was reached: the
// past lives in an overlay, which is written to the image only if the user changes the machine in the past.
import { statSync } from "node:fs";
import type { Media } from "../board/media/media.ts";
import type { ByteStore, Medium } from "../board/media/medium.ts";
import { PAGE_SIZE } from "../cpu/layout.ts";
import { blocksIn, FolderImage } from "../host/media/folder-image.ts";
import { Overlay } from "../host/media/overlay.ts";
import { fingerprintOf } from "./fingerprint.ts";
import { BLANK_PAGE, isBlank } from "./page-pool.ts";

export const BLOCK_SIZE = PAGE_SIZE;

/** Hashes of a disk without its volatile changes. They differ only while the machine is in the past. */
export interface Fingerprints {
  /** Of the disk as the guest finds it. */
  readonly seen: string;
  /** Of its file, which holds the furthest moment. */
  readonly stored: string;
}

function blockOf(store: ByteStore, block: number): Uint8Array {
  const bytes = Buffer.allocUnsafe(BLOCK_SIZE);
  store.read(block * BLOCK_SIZE, bytes);
  return isBlank(bytes) ? BLANK_PAGE : bytes;
}

/** Writes no more than differs, so that a file which ends inside the block does not grow, nor a hole fill. */
function putBlock(store: ByteStore, block: number, bytes: Uint8Array): void {
  const present = blockOf(store, block);
  const differs = (byte: number, at: number) => byte !== present[at];
  if (Buffer.compare(present, bytes) === 0) return;
  const first = bytes.findIndex(differs);
  store.write(block * BLOCK_SIZE + first, bytes.subarray(first, bytes.findLastIndex(differs) + 1));
}

export class Disk implements ByteStore {
  /** It came from a recording. */
  hasNoFile = false;
  /** Set if it shows a host folder. A snapshot then holds its blocks, and needs no fingerprint. */
  readonly folder: FolderImage | undefined;
  private readonly image: ByteStore;
  private past: { readonly overlay: Overlay; readonly blocks: Set<number> } | undefined;
  /** For a volatile disk: the blocks that were written, and all of it as it was before. */
  private readonly written = new Set<number>();
  private readonly original: Overlay;
  /** What the file looked like when its card was taken out. */
  private leftAs: string | undefined;
  /** Counts the events that may have changed its fingerprints. */
  private edits = 0;
  private hashed: (Fingerprints & { readonly version: string }) | undefined;

  /** A built-in one has no file, and starts out blank. */
  constructor(
    readonly medium: Medium,
    readonly isBuiltIn: boolean,
    private readonly disks: Disks,
  ) {
    this.image = medium.store;
    this.folder = medium.image instanceof FolderImage ? medium.image : undefined;
    this.original = new Overlay(this.image);
    medium.store = this;
  }

  /** Whether what the guest writes ends with the process. */
  get isVolatile(): boolean {
    return this.isBuiltIn || this.hasNoFile || this.folder !== undefined || this.disks.ephemeral;
  }

  read(offset: number, into: Uint8Array): void {
    const { beforeUse } = this.disks;
    if (beforeUse) for (const block of blocksIn(offset, into.length)) beforeUse(this, block);
    this.view.read(offset, into);
  }

  write(offset: number, from: Uint8Array): void {
    const { disks } = this;
    if (!this.isVolatile) this.edits++;
    for (const block of blocksIn(offset, from.length)) {
      disks.beforeUse?.(this, block);
      disks.beforeWrite?.(this, block);
      if (this.isVolatile && !this.folder && !this.written.has(block)) {
        if (!this.isBuiltIn) this.original.write(block * BLOCK_SIZE, this.block(block));
        this.written.add(block);
      }
      if (disks.isInPast()) this.enterPast().blocks.add(block);
    }
    this.view.write(offset, from);
  }

  block(block: number): Uint8Array {
    return blockOf(this.view, block);
  }

  undo(block: number, bytes: Uint8Array): void {
    const { overlay, blocks } = this.enterPast();
    this.edits++;
    blocks.add(block);
    overlay.write(block * BLOCK_SIZE, bytes);
  }

  /** Drops the overlay. `commit` first writes it to the image, which is needed unless the machine has caught up. */
  leavePast(commit: boolean): void {
    const { past } = this;
    if (!past) return;
    this.past = undefined;
    this.edits++;
    try {
      if (commit) this.leftAs = undefined;
      if (commit) for (const block of past.blocks) putBlock(this.image, block, blockOf(past.overlay, block));
    } finally {
      past.overlay.close();
    }
  }

  /** The blocks that no file holds: a volatile disk's changes, or those that were written again since this moment. */
  *changes(): Generator<[block: number, bytes: Uint8Array]> {
    for (const block of this.isVolatile ? this.written : (this.past?.blocks ?? [])) {
      const bytes = this.block(block);
      const inFile = this.isVolatile ? this.originalBlock(block) : blockOf(this.image, block);
      if (Buffer.compare(bytes, inFile) !== 0) yield [block, bytes];
    }
  }

  *blocks(numbers: Iterable<number>): Generator<[block: number, bytes: Uint8Array]> {
    for (const block of numbers) yield [block, this.block(block)];
  }

  replaceChanges(changes: ReadonlyMap<number, Uint8Array>): void {
    for (const block of this.written) if (!changes.has(block)) putBlock(this, block, this.originalBlock(block));
    for (const [block, bytes] of changes) putBlock(this, block, bytes);
  }

  /** Reads the image, unless `hashing` has done so and nothing has changed since. */
  fingerprints(): Fingerprints {
    for (const _ of this.hashing());
    return this.hashed!;
  }

  /** Works out the fingerprints, and yields often. */
  *hashing(): Generator<void> {
    const version = `${this.edits} ${this.fileVersion}`;
    if (this.hashed?.version === version) return;
    const { size, image } = this.medium;
    const extents = image.dataExtents?.();
    const stored = yield* fingerprintOf(this.isVolatile ? this.original : this.image, size, extents);
    const undone = this.isVolatile ? [] : Array.from(this.changes(), ([block]) => block * BLOCK_SIZE);
    const widened = extents?.concat(undone.map((start) => ({ start, end: start + BLOCK_SIZE })));
    const seen = undone.length > 0 ? yield* fingerprintOf(this.view, size, widened) : stored;
    this.hashed = { seen, stored, version };
  }

  noteRemoval(): void {
    if (!this.isVolatile) this.leftAs = this.fileVersion;
  }

  noteReturn(): void {
    this.leftAs = undefined;
  }

  /** Whether another program has changed the file while its card was out. It says so once. */
  wasChangedOutside(): boolean {
    if (this.leftAs === undefined || this.leftAs === this.fileVersion) return false;
    this.leftAs = undefined;
    return true;
  }

  private get fileVersion(): string {
    const status = statSync(this.medium.path, { throwIfNoEntry: false });
    return `${status?.ino} ${status?.size} ${status?.mtimeMs}`;
  }

  private get view(): ByteStore {
    return this.past?.overlay ?? this.image;
  }

  private originalBlock(block: number): Uint8Array {
    return this.isBuiltIn ? BLANK_PAGE : blockOf(this.original, block);
  }

  private enterPast(): NonNullable<Disk["past"]> {
    this.past ??= { overlay: new Overlay(this.image), blocks: new Set() };
    return this.past;
  }
}

export class Disks {
  readonly list: Disk[] = [];
  /** The image files are never written. Set it before the guest runs. */
  ephemeral = false;
  /** Runs before each read or write of a block. */
  beforeUse: ((disk: Disk, block: number) => void) | undefined;
  beforeWrite: ((disk: Disk, block: number) => void) | undefined;

  constructor(
    media: Media,
    readonly isInPast: () => boolean,
  ) {
    const builtIn = [...media.list];
    media.watch((medium) => this.list.push(new Disk(medium, builtIn.includes(medium), this)));
  }

  of(medium: Medium): Disk {
    return this.list.find((disk) => disk.medium === medium)!;
  }
}
