// Takes the writes that are meant for another store. They go to a nameless temporary file, so they cost no memory
// and leave nothing behind.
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
  /** From a chunk's offset in the base to the offset of its copy. */
  private readonly copies = new Map<number, number>();

  constructor(private readonly base: ByteStore) {}

  read(offset: number, into: Uint8Array): void {
    for (const { start, within, piece } of pieces(offset, into)) {
      const copy = this.copies.get(start);
      if (copy === undefined) this.base.read(start + within, piece);
      else this.changes?.read(copy + within, piece);
    }
  }

  write(offset: number, from: Uint8Array): void {
    this.changes ??= temporaryStore();
    for (const { start, within, piece } of pieces(offset, from)) {
      const copy = this.copies.get(start) ?? this.copyUp(start, this.changes);
      this.changes.write(copy + within, piece);
    }
  }

  close(): void {
    this.changes?.close();
  }

  private copyUp(start: number, changes: FileStore): number {
    const chunk = Buffer.allocUnsafe(CHUNK);
    const copy = this.copies.size * CHUNK;
    this.base.read(start, chunk);
    changes.write(copy, chunk);
    this.copies.set(start, copy);
    return copy;
  }
}
