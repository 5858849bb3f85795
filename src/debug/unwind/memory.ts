// The address space that a stack is unwound in.
import { PAGE_MASK, PAGE_SHIFT, PAGE_SIZE } from "../../cpu/layout.ts";

export interface AddressSpace {
  /** Ends early at the first byte that cannot be read. */
  read(address: number, length: number): Uint8Array;
}

/** Reads each page once, so it serves only while the machine stands still. */
export class Words {
  private readonly pages = new Map<number, DataView>();

  constructor(readonly space: AddressSpace) {}

  /** Undefined unless it is aligned and can be read. */
  at(address: number, size: 1 | 2 | 4 = 4): number | undefined {
    const page = this.page(address >>> PAGE_SHIFT);
    const offset = address & PAGE_MASK;
    if (offset % size !== 0 || offset + size > page.byteLength) return undefined;
    if (size === 4) return page.getUint32(offset, true);
    return size === 2 ? page.getUint16(offset, true) : page.getUint8(offset);
  }

  private page(number: number): DataView {
    let page = this.pages.get(number);
    if (!page) {
      const bytes = this.space.read(number * PAGE_SIZE, PAGE_SIZE);
      page = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
      this.pages.set(number, page);
    }
    return page;
  }
}
