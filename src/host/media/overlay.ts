// Takes the writes that are meant for another store. They go to a nameless temporary file, so they cost no memory
// and leave nothing behind. An overlay may be told to keep its first few in memory instead.
import type { ByteStore } from "../../board/media/medium.ts";
import { openScratchFile } from "../files/scratch.ts";
import { FileStore } from "./file-store.ts";

const CHUNK = 2 ** 16;

export function temporaryStore(): FileStore {
  const { name, descriptor } = openScratchFile();
  return new FileStore(name, descriptor);
}

function* pieces(offset: number, bytes: Uint8Array) {
  for (let done = 0; done < bytes.length; ) {
    const within = (offset + done) % CHUNK;
    const piece = bytes.subarray(done, done + CHUNK - within);
    yield { start: offset + done - within, within, piece };
    done += piece.length;
  }
}

export class Overlay implements ByteStore {
  private changes: FileStore | undefined;
  /** From a chunk's offset in the base to its copy, or to the offset of its copy in the file. */
  private readonly copies = new Map<number, Uint8Array | number>();

  constructor(
    private readonly base: Pick<ByteStore, "read">,
    private readonly bytesInMemory = 0,
  ) {}

  read(offset: number, into: Uint8Array): void {
    for (const { start, within, piece } of pieces(offset, into)) {
      const copy = this.copies.get(start);
      if (copy === undefined) this.base.read(start + within, piece);
      else if (typeof copy === "number") this.changes?.read(copy + within, piece);
      else piece.set(copy.subarray(within, within + piece.length));
    }
  }

  write(offset: number, from: Uint8Array): void {
    for (const { start, within, piece } of pieces(offset, from)) {
      const copy = this.copies.get(start) ?? this.copyUp(start);
      if (typeof copy === "number") this.changes!.write(copy + within, piece);
      else copy.set(piece, within);
    }
  }

  close(): void {
    this.changes?.close();
  }

  private copyUp(start: number): Uint8Array | number {
    const chunk = Buffer.allocUnsafe(CHUNK);
    const offset = this.copies.size * CHUNK - this.bytesInMemory;
    this.base.read(start, chunk);
    if (offset >= 0) {
      this.changes ??= temporaryStore();
      this.changes.write(offset, chunk);
    }
    const copy = offset >= 0 ? offset : chunk;
    this.copies.set(start, copy);
    return copy;
  }
}
