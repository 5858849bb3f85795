// Image files for the storage tests, and a bench whose slots take them.
import { closeSync, openSync, readSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { mediaKind } from "../../src/boot/media/index.ts";
import { openImage } from "../../src/boot/media/kind.ts";
import { sharedBench } from "../peripherals/shared-bench.ts";
import { cleanUp } from "../support/cleanup.ts";
import { runGr8, temporaryFolder } from "../support/cli.ts";

export const KiB = 2 ** 10;
export const MiB = 2 ** 20;
export const GiB = 2 ** 30;

/** Bytes that do not repeat with any block size. */
export const pattern = (length, seed = 0) => Buffer.from(Array.from({ length }, (_, index) => (index + seed) % 251));

export function imageFile(size, contents = Buffer.alloc(0)) {
  const path = join(temporaryFolder(), "image");
  writeFileSync(path, contents);
  truncateSync(path, size);
  return path;
}

export function readAt(path, offset, length) {
  const bytes = Buffer.alloc(length);
  const descriptor = openSync(path, "r");
  readSync(descriptor, bytes, 0, length, offset);
  closeSync(descriptor);
  return bytes;
}

/** `gr8 image create KIND FILE ...args`. Returns FILE. */
export async function createImage(kind, ...args) {
  const path = join(temporaryFolder(), `${kind}.img`);
  const { stderr, exitCode } = await runGr8(["image", "create", kind, path, ...args]);
  expect([stderr, exitCode]).toEqual(["", 0]);
  return path;
}

export function storageBench(board = undefined) {
  const bench = sharedBench(board);
  bench.machine.media.open = ({ kind, path }) => {
    const image = openImage(mediaKind(kind), path, "write");
    cleanUp(() => image.close());
    return image;
  };
  return bench;
}
