// How generated code finds the code for a guest address, and the records that compiled code shares with the dispatcher.
import { Access } from "../ir/access.ts";
import { DEVICE_PAGE_COUNT, DEVICE_PAGES, FETCH_TABLE, PAGE_MASK, PAGE_SHIFT, Slot } from "../layout.ts";
import type { Code, Label } from "../wasm/code.ts";
import { I32 } from "../wasm/operators.ts";

/** A word of an entry table is 0, the address of a block's header, or (negative) a way into compiled code. */
export const CompiledEntry = { FLAG: 1 << 31, SLOT_SHIFT: 16, SLOTS: 1 << 15, INDEX: 0xffff } as const;

/**
 * A site is a place where compiled code calls or jumps to other code. Its record holds the entry that it is linked to,
 * the table that holds that entry, and the number of misses left before it is linked again.
 */
export const Site = { ENTRY: 0, TABLE: 4, COUNTDOWN: 8, SIZE: 12 } as const;

/**
 * What a region returns when the guest did not return: a value that no caller in the same mode takes for its return
 * address, which has bit 0 set for Thumb and is a multiple of 4 for ARM.
 */
export const NO_RETURN = 2;

/**
 * Pushes the entry for the address in the local `pc`, with its table in `scratch`, or branches to `missing` if its page
 * is not in the fast table.
 */
export function findEntry(code: Code, pc: number, scratch: number, missing: Label): Code {
  code.get(pc).with(I32.shrU, PAGE_SHIFT).with(I32.shl, 2).read(Slot.VARIANT).op(I32.add).with(I32.shl, 2);
  code.load(FETCH_TABLE).tee(scratch).op(I32.eqz).rarely().branchIf(missing);
  code.get(pc).with(I32.and, PAGE_MASK - 1);
  return code.with(I32.shl, 1).get(scratch).op(I32.add).load();
}

/** Pushes a region's first two arguments. */
export function entryArguments(code: Code, entry: number, pc: number): Code {
  return code.get(entry).with(I32.and, CompiledEntry.INDEX).get(pc).with(I32.and, ~PAGE_MASK);
}

/**
 * Pushes the physical address for the address in a local, or branches to `missing` if its page is not in the cache of
 * devices. `pushAccess` gives the `Access` word.
 */
export function findDevice(code: Code, address: number, pushAccess: () => Code, scratch: number, missing: Label): Code {
  code
    .get(address)
    .with(I32.shrU, PAGE_SHIFT)
    .with(I32.and, DEVICE_PAGE_COUNT - 1)
    .with(I32.shl, 5);
  pushAccess().with(I32.shrU, Math.log2(Access.WRITE)).with(I32.and, 3).with(I32.shl, 3).op(I32.add).tee(scratch);
  code.load(DEVICE_PAGES).get(address).with(I32.or, PAGE_MASK).op(I32.ne).branchIf(missing);
  return code
    .get(scratch)
    .load(DEVICE_PAGES + 4)
    .get(address)
    .op(I32.add);
}
