// An image with no file behind it. It starts as zeros, and takes memory only for what is written.
import type { Image } from "./medium.ts";

const CHUNK = 4096;

export class MemoryImage implements Image {
  readonly size = 0;
  readonly writeProtected = false;
  private readonly chunks = new Map<number, Uint8Array>();

  constructor(readonly name: string) {}

  read(offset: number, into: Uint8Array): void {
    into.fill(0);
    for (let start = offset - (offset % CHUNK); start < offset + into.length; start += CHUNK) {
      const chunk = this.chunks.get(start);
      if (chunk) copyOverlap(chunk, start, into, offset);
    }
  }

  write(offset: number, from: Uint8Array): void {
    for (let start = offset - (offset % CHUNK); start < offset + from.length; start += CHUNK) {
      const chunk = this.chunks.get(start) ?? new Uint8Array(CHUNK);
      this.chunks.set(start, chunk);
      copyOverlap(from, offset, chunk, start);
    }
  }
}

function copyOverlap(from: Uint8Array, fromStart: number, to: Uint8Array, toStart: number): void {
  const start = Math.max(fromStart, toStart);
  to.set(from.subarray(start - fromStart, toStart + to.length - fromStart), start - toStart);
}
