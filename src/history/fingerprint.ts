// The hash by which a snapshot knows its image. Snapshots store it, so its value must never change.
import { createHash } from "node:crypto";
import { MiB } from "../base/size.ts";
import type { ByteStore, Extent } from "../board/media/medium.ts";

/** The offset of each MiB that may hold data, in order. */
function* piecesToRead(size: number, extents: readonly Extent[]): Generator<number> {
  let next = 0;
  for (const { start, end } of extents.toSorted((a, b) => a.start - b.start)) {
    for (next = Math.max(next, start - (start % MiB)); next < Math.min(end, size); next += MiB) yield next;
  }
}

/** A MiB of zeros adds nothing to it, so only `extents` need be read. It yields after each MiB. */
export function* fingerprintOf(
  store: ByteStore,
  size: number,
  extents: readonly Extent[] | undefined,
): Generator<void, string> {
  const hash = createHash("sha256");
  const [piece, zeros] = [Buffer.allocUnsafe(MiB), Buffer.alloc(MiB)];
  for (const offset of piecesToRead(size, extents ?? [{ start: 0, end: size }])) {
    store.read(offset, piece);
    if (!piece.equals(zeros)) hash.update(`${offset}`).update(piece);
    yield;
  }
  return hash.digest("hex");
}
