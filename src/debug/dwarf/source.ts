// Bytes that are read a piece at a time, from a file or from memory.
import { closeSync, constants, fstatSync, openSync, readSync, type Stats, statSync } from "node:fs";
import { BadDwarf, Cursor } from "./cursor.ts";

/** No piece is larger, whatever a damaged file claims. */
export const LARGEST_PIECE = 2 ** 29;
const LONGEST_STRING = 4096;

export class Source {
  constructor(
    readonly size: number,
    private readonly fetch: (offset: number, length: number, room?: Buffer) => Buffer,
  ) {}

  static of(bytes: Buffer): Source {
    return new Source(bytes.length, (offset, length) => bytes.subarray(offset, offset + length));
  }

  /** Ends early at the end of the source. Bytes that have to be fetched go into `room`, if that is given. */
  read(offset = 0, length = this.size, room?: Buffer): Buffer {
    const available = Math.min(length, this.size - offset);
    if (!(offset >= 0 && available >= 0 && available <= LARGEST_PIECE)) throw new BadDwarf();
    return this.fetch(offset, available, room);
  }

  part(start: number, size: number): Source {
    if (start + size > this.size) throw new BadDwarf();
    return new Source(size, (offset, length, room) => this.fetch(start + offset, length, room));
  }

  word(offset: number): number {
    return this.read(offset, 4).readUInt32LE();
  }

  string(offset: number): string {
    return new Cursor(this.read(offset, LONGEST_STRING)).string();
  }

  /** One of DWARF's units or tables, with the length that it starts with. */
  record(offset: number): Buffer {
    const length = 4 + this.word(offset);
    return this.part(offset, length).read();
  }
}

const stampOf = ({ ino, size, mtimeMs }: Stats) => `${ino} ${size} ${mtimeMs}`;

/** A file as it was at first. It is open only during a read, so nothing has to close it. */
export class FileSource {
  readonly source: Source;
  /** Set when a read has found the file rewritten or gone. */
  hasChanged = false;
  private readonly stamp: string;

  private constructor(
    private readonly path: string,
    status: Stats,
  ) {
    this.stamp = stampOf(status);
    this.source = new Source(status.size, (offset, length, room) => this.read(offset, length, room));
  }

  /** Undefined unless it is a regular file. */
  static open(path: string): FileSource | undefined {
    try {
      const status = statSync(path);
      return status.isFile() ? new FileSource(path, status) : undefined;
    } catch {
      return undefined;
    }
  }

  private read(offset: number, length: number, bytes: Buffer = Buffer.allocUnsafe(length)): Buffer {
    let descriptor: number | undefined;
    try {
      descriptor = openSync(this.path, constants.O_RDONLY | constants.O_NONBLOCK);
      const isSame = stampOf(fstatSync(descriptor)) === this.stamp;
      if (isSame && readSync(descriptor, bytes, 0, length, offset) === length) return bytes;
    } catch {
      // A file that cannot be read is treated as one that has changed.
    } finally {
      if (descriptor !== undefined) closeSync(descriptor);
    }
    this.hasChanged = true;
    throw new BadDwarf();
  }
}
