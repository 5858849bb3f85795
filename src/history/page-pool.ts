// Copies of pages, in buffers that are used again and again: allocating each would cost more than filling it.
import { PAGE_SIZE } from "../cpu/layout.ts";

/** A page of zeros. It is never written, so it is shared and not copied. */
export const BLANK_PAGE = new Uint8Array(PAGE_SIZE);

const PAGES_PER_SLAB = 64;
const VIEW_BYTES = 112;

export function isBlank(page: Uint8Array): boolean {
  return Buffer.compare(page, BLANK_PAGE) === 0;
}

export class PagePool {
  bytesInUse = 0;
  private readonly spare: Uint8Array[] = [];

  copy(page: Uint8Array): Uint8Array {
    if (page === BLANK_PAGE) return page;
    if (this.spare.length === 0) {
      // V8 does not count shared memory, whose growth would otherwise set off one full collection after another.
      const slab = new SharedArrayBuffer(PAGES_PER_SLAB * PAGE_SIZE);
      for (let at = 0; at < slab.byteLength; at += PAGE_SIZE) this.spare.push(new Uint8Array(slab, at, PAGE_SIZE));
    }
    const copy = this.spare.pop()!;
    copy.set(page);
    this.bytesInUse += PAGE_SIZE + VIEW_BYTES;
    return copy;
  }

  free(copy: Uint8Array): void {
    if (copy === BLANK_PAGE) return;
    this.spare.push(copy);
    this.bytesInUse -= PAGE_SIZE + VIEW_BYTES;
  }
}
