// A host folder as a disk. Each block goes into a nameless temporary file when it is first used, and the guest's writes
// go to an overlay in memory. So the folder is never written, and what the guest has read stays the same whatever
// becomes of the folder, as going back in time requires.
import { closeSync, constants, fstatSync, openSync, realpathSync, statSync } from "node:fs";
import { join, relative } from "node:path";
import { printable } from "../../base/printable.ts";
import { MiB } from "../../base/size.ts";
import type { Image } from "../../board/media/medium.ts";
import { BLOCK, type Layout, lastFrom } from "./fat/layout.ts";
import { isInside, type Listing } from "./fat/listing.ts";
import { FileStore } from "./file-store.ts";
import { Overlay, temporaryStore } from "./overlay.ts";

/** A file as it was when the folder was listed. */
export interface FolderFile {
  /** From the folder. */
  readonly path: string;
  /** On the disk. */
  readonly start: number;
  readonly size: number;
  readonly modifiedMs: number;
}

/** What a snapshot says of a folder, besides its blocks. */
export interface SavedFolder {
  readonly signature: string;
  /** The files that it does not hold, in the disk's order. */
  readonly files: readonly FolderFile[];
}

/** How much of a file is fetched at a time. */
const PIECE = 64 * BLOCK;
/** So much is fetched at the start, which makes a folder of the usual size immune to later changes. */
const AT_ONCE = { bytes: 32 * MiB, files: 2000 };
/** Further writes go to a nameless file too, so that a guest cannot use up the host's memory. */
const WRITES_IN_MEMORY = 256 * MiB;
const IN_A_SNAPSHOT = 256 * MiB;

export function* blocksIn(offset: number, length: number): Generator<number> {
  for (let block = Math.floor(offset / BLOCK); block * BLOCK < offset + length; block++) yield block;
}

/** As many files as fit in `room`. */
function smallest(files: readonly FolderFile[], room: number): FolderFile[] {
  let used = 0;
  return files
    .toSorted((a, b) => a.size - b.size)
    .filter(({ size }) => {
      used += Math.ceil(size / BLOCK) * BLOCK;
      return used <= room;
    });
}

const isAsListed = (file: FolderFile, status: { size: number; mtimeMs: number }) =>
  status.size === file.size && status.mtimeMs === file.modifiedMs;

export class FolderImage implements Image {
  readonly writeProtected = false;
  size = 0;
  /** With every link resolved. Undefined if a snapshot brought the disk, and the user named no folder. */
  root: string | undefined;
  /** Of the listing that the disk shows. */
  signature = "";
  /** Undefined once a snapshot has brought the tables. */
  private layout: Layout | undefined;
  private files: readonly FolderFile[] = [];
  private store: FileStore | undefined;
  private writes: Overlay | undefined;
  /** A bit for each block that is in the store. */
  private held = new Uint8Array();
  /** The blocks that came from the guest or from a snapshot. */
  private readonly written = new Set<number>();
  private readonly changed = new Set<FolderFile>();

  constructor(
    readonly name: string,
    private readonly warn: (message: string) => void,
  ) {}

  get isWritten(): boolean {
    return this.written.size > 0;
  }

  show({ root, signature }: Listing, layout: Layout): void {
    const files = layout.placed
      .filter(({ item }) => !item.children)
      .map(({ item: { path, size, modifiedMs }, start }) => ({ path: relative(root, path), start, size, modifiedMs }));
    this.startAgain(layout.size, { signature, files });
    this.root = root;
    this.layout = layout;
    for (const { start, size } of smallest(files, AT_ONCE.bytes).slice(0, AT_ONCE.files)) this.hold(start, size);
  }

  read(offset: number, into: Uint8Array): void {
    this.writes!.read(offset, into);
  }

  write(offset: number, from: Uint8Array): void {
    this.writes!.write(offset, from);
    for (const block of blocksIn(offset, from.length)) this.written.add(block);
  }

  /** What a snapshot needs: the tables, the guest's writes, and the files as far as they fit. */
  save(): SavedFolder & { readonly blocks: ReadonlySet<number> } {
    const { layout, signature } = this;
    const blocks = new Set(this.written);
    for (const block of blocksIn(0, layout?.filesStart ?? 0))
      if (layout?.tableAt(block * BLOCK).length) blocks.add(block);
    const whole = new Set(smallest(this.files, IN_A_SNAPSHOT));
    for (const file of this.files) {
      if (!whole.has(file) && this.isIntact(file)) continue;
      for (const block of blocksIn(file.start, file.size)) if (whole.has(file) || this.holds(block)) blocks.add(block);
    }
    return { signature, files: this.files.filter((file) => !whole.has(file)), blocks };
  }

  restore(size: number, saved: SavedFolder, blocks: ReadonlyMap<number, Uint8Array>): void {
    const store = this.startAgain(size, saved);
    for (const [block, bytes] of blocks) {
      store.write(block * BLOCK, bytes);
      this.mark(block);
      this.written.add(block);
    }
  }

  close(): void {
    this.writes?.close();
    this.store?.close();
    this.store = undefined;
  }

  private startAgain(size: number, { signature, files }: SavedFolder): FileStore {
    const store = temporaryStore();
    this.close();
    this.store = store;
    const read = (offset: number, into: Uint8Array) => this.hold(offset, into.length).read(offset, into);
    this.writes = new Overlay({ read }, WRITES_IN_MEMORY);
    this.size = size;
    this.signature = signature;
    this.files = files;
    this.layout = undefined;
    this.held = new Uint8Array(Math.ceil(size / BLOCK / 8));
    this.written.clear();
    this.changed.clear();
    return store;
  }

  private holds(block: number): boolean {
    return ((this.held[block >> 3] ?? 0) & (1 << (block & 7))) !== 0;
  }

  private mark(block: number): void {
    this.held[block >> 3]! |= 1 << (block & 7);
  }

  /** Returns the store, once it has these bytes. */
  private hold(offset: number, length: number): FileStore {
    const { layout } = this;
    const store = this.store!;
    for (const block of blocksIn(offset, length)) {
      if (this.holds(block)) continue;
      const at = block * BLOCK;
      const file = lastFrom(this.files, at);
      if (file && at < file.start + file.size) this.fetch(file, at - file.start - ((at - file.start) % PIECE), store);
      else if (layout && at < layout.filesStart) store.write(at, layout.tableAt(at));
      this.mark(block);
    }
    return store;
  }

  private fetch(file: FolderFile, offset: number, store: FileStore): void {
    const piece = Buffer.alloc(Math.min(PIECE, file.size - offset));
    const start = file.start + offset;
    const fault = this.readFile(file, offset, piece);
    if (fault && !this.changed.has(file)) {
      this.changed.add(file);
      this.warn(`${printable(file.path)} in ${this.name} ${fault}. Take the disk out and put it in again`);
    }
    const blocks = [...blocksIn(start, piece.length)];
    for (const [index, block] of blocks.entries())
      if (this.holds(block)) store.read(block * BLOCK, piece.subarray(index * BLOCK, (index + 1) * BLOCK));
    store.write(start, piece);
    for (const block of blocks) this.mark(block);
  }

  /** Throws if a link now leads elsewhere, or if a snapshot's path leaves the folder. */
  private pathOf(file: FolderFile): string {
    const path = realpathSync.native(join(this.root!, file.path));
    if (!isInside(this.root!, path)) throw new Error("It is outside the folder");
    return path;
  }

  private isIntact(file: FolderFile): boolean {
    try {
      return !this.changed.has(file) && isAsListed(file, statSync(this.pathOf(file)));
    } catch {
      return false;
    }
  }

  /** Returns what is wrong, if anything. The guest gets no device error, since a recording could not repeat one. */
  private readFile(file: FolderFile, offset: number, into: Buffer): string | undefined {
    let descriptor: number | undefined;
    try {
      const path = this.pathOf(file);
      if (!statSync(path).isFile()) throw new Error("It is not a regular file");
      descriptor = openSync(path, constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK);
      new FileStore(path, descriptor).read(offset, into);
      if (isAsListed(file, fstatSync(descriptor))) return undefined;
      return "has changed, so the guest may read a mix of old and new";
    } catch {
      return "can no longer be read, so the guest reads zeros";
    } finally {
      if (descriptor !== undefined) closeSync(descriptor);
    }
  }
}
