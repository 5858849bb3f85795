// Bytes in a host file. Nothing is cached here: each write is the kernel's before it returns.
import { closeSync, fstatSync, readSync, writeSync } from "node:fs";
import type { ByteStore } from "../../board/media/medium.ts";
import { WriteFailure } from "../files/errors.ts";
import { fileError } from "../input-file.ts";
import { systemCause } from "../system-error.ts";

const FILL_CHUNK = 2 ** 20;

export class FileStore implements ByteStore {
  private length: number;

  /** `blank` is what lies past the file's end. */
  constructor(
    readonly name: string,
    protected readonly descriptor: number,
    readonly blank = 0,
  ) {
    this.length = fstatSync(descriptor).size;
  }

  read(offset: number, into: Uint8Array): void {
    try {
      for (let done = 0; done < into.length; ) {
        const count = readSync(this.descriptor, into, done, into.length - done, offset + done);
        if (count === 0) return void into.fill(this.blank, done);
        done += count;
      }
    } catch (error) {
      throw fileError(this, `cannot be read: ${systemCause(error)}`, "Check the disk that holds it");
    }
  }

  write(offset: number, from: Uint8Array): void {
    // The gap that a write past the end leaves would read as zeros.
    while (this.blank !== 0 && this.length < offset)
      this.put(this.length, Buffer.alloc(Math.min(FILL_CHUNK, offset - this.length), this.blank));
    this.put(offset, from);
  }

  close(): void {
    closeSync(this.descriptor);
  }

  private put(offset: number, from: Uint8Array): void {
    try {
      for (let done = 0; done < from.length; ) {
        done += writeSync(this.descriptor, from, done, from.length - done, offset + done);
        this.length = Math.max(this.length, offset + done);
      }
    } catch (error) {
      throw new WriteFailure(this.name, error);
    }
  }
}
