// What a bus access does to one register: the declared access rules, and the hooks that a model has added.
import type { RegisterLayout } from "./layout.ts";

/**
 * Runs after the access rules have updated the stored value. `written` is the word as the guest wrote it, including
 * bits that only trigger an action. After a byte or halfword write, its other bytes hold values that would change
 * nothing.
 */
export type WriteHook = (written: number, previous: number, size: number) => void;

/** The machine skips no polling loop that takes more nanoseconds than this to go round. */
export const LONGEST_SKIPPED_TURN = 50_000;

/** Lets the machine skip a loop that polls a register whose reads have a side effect. */
export interface Polling {
  /** Whether any number of further reads would now change nothing, apart from what `skipped` makes up for. */
  isIdle(): boolean;
  /** So many reads were skipped, and the last of them would have come at this time. */
  skipped?(reads: number, lastAt: number): void;
}

export function laneMask(bytes: number): number {
  return -1 >>> (32 - bytes * 8);
}

/**
 * Hot paths use this and not the `Register`. Each of those has its own fields as properties, so V8 is slow to reach
 * anything through one, while all cores have the same shape.
 */
export class RegisterCore {
  readonly writeHooks: WriteHook[] = [];
  readHook: ((size: number) => void) | undefined;
  polling: Polling | undefined;
  compute: ((stored: number, size: number) => number) | undefined;
  selector: (() => boolean) | undefined;
  gate: ((written: number) => boolean) | undefined;
  readonly offset: number;
  readonly size: number;
  readonly end: number;
  readonly isFreeRunning: boolean;
  /** A status register that reading changes has several fields. A data port has one at most. */
  readonly isFifo: boolean;
  readonly readOnlyBits: number;
  /** The read-only and reserved bits, less those that drivers set to no ill effect. */
  readonly unsettableBits: number;
  private readonly isClearedByRead: boolean;
  private readonly storedMask: number;
  private readonly clearByOne: number;
  private readonly clearByZero: number;
  private readonly setByOne: number;
  private readonly selfClearing: number;
  private readonly hiddenMask: number;

  constructor(
    readonly layout: RegisterLayout,
    private readonly words: Uint32Array,
    /** Its place in `words`, and among its block's registers. */
    readonly index: number,
  ) {
    const { masks, spec } = layout;
    this.offset = layout.offset;
    this.size = layout.size;
    this.end = layout.offset + layout.size;
    this.isFreeRunning = spec.freeRunning === true;
    this.isFifo = spec.readAction === "modify" && layout.fields.length <= 1;
    this.isClearedByRead = spec.readAction === "clear";
    // Signed, so that V8 keeps them as small integers.
    this.readOnlyBits = masks["read-only"] | 0;
    this.unsettableBits = (masks["read-only"] | ~layout.declared) & ~(spec.harmless ?? 0);
    this.storedMask = masks["read-write"] | masks["write-only"];
    this.clearByOne = masks["write-1-to-clear"] | 0;
    this.clearByZero = masks["write-0-to-clear"] | 0;
    this.setByOne = masks["write-1-to-set"] | 0;
    this.selfClearing = masks["self-clearing"] | 0;
    this.hiddenMask = masks["write-only"] | 0;
  }

  get value(): number {
    return this.words[this.index]!;
  }

  set value(value: number) {
    this.words[this.index] = value;
  }

  /** Whether reading it again and again would now change nothing that `polling` cannot make up for. */
  get isIdle(): boolean {
    if (this.readHook) return this.polling?.isIdle() ?? false;
    return !this.isClearedByRead || this.value === 0;
  }

  /** How strongly this register claims an access at a shared offset. */
  claim(write: boolean): number {
    if (this.selector) return this.selector() ? 3 : 0;
    return (write ? this.layout.writable : this.layout.readable) ? 2 : 1;
  }

  /** Whether an access that starts in this register, at an offset in the block, also ends in it. */
  holds(offset: number, size: number): boolean {
    return offset + size <= this.end;
  }

  /** How many bytes of an access at this offset in the block lie in this register. */
  bytesOf(offset: number, size: number): number {
    return Math.min(this.end - offset, size);
  }

  /** The whole register, as an access of this size would find it. The result is signed. */
  peek(size: number): number {
    const stored = this.words[this.index]!;
    return (this.compute === undefined ? stored : this.compute(stored, size)) & ~this.hiddenMask;
  }

  /** Some of its bytes, from an offset in the block. A peek has no side effect. The result is signed. */
  read(offset: number, size: number, peek: boolean): number {
    const value = (this.peek(size) >>> ((offset - this.offset) * 8)) & laneMask(size);
    if (peek) return value;
    if (this.readHook !== undefined) this.readHook(size);
    else if (this.isClearedByRead) this.words[this.index] = 0;
    return value;
  }

  /** What the access rules would store for a write of `value` to the bits in `lanes`. */
  preview(value: number, lanes: number): number {
    const stored = this.storedMask & lanes;
    const cleared = ((value & this.clearByOne) | (~value & this.clearByZero)) & lanes;
    const set = value & (stored | (this.setByOne & lanes));
    return (((this.value & ~stored) | set) & ~cleared) >>> 0;
  }

  /** A guest's write to some of its bytes, at an offset in the block. */
  write(offset: number, size: number, value: number): void {
    const shift = (offset - this.offset) * 8;
    this.writeLanes(value << shift, laneMask(size) << shift, size);
  }

  /** Self-clearing bits reach the hooks but are not stored; a model that takes time sets them itself. */
  writeLanes(value: number, lanes: number, size: number): void {
    const { value: previous, writeHooks } = this;
    const untouched = (previous & ~(this.clearByOne | this.setByOne | this.selfClearing)) | this.clearByZero;
    const written = ((value & lanes) | (untouched & ~lanes)) >>> 0;
    if (this.gate !== undefined && !this.gate(written)) return;
    this.value = this.preview(value, lanes);
    for (let index = 0; index < writeHooks.length; index++) writeHooks[index]!(written, previous, size);
  }
}
