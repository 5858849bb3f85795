// Live registers and fields: the typed handles through which a model adds behaviour to its declarations.
import { type FieldLayout, fieldValue, type RegisterLayout } from "./layout.ts";

/**
 * Runs after the access rules have updated the stored value. `written` is the word as the guest wrote it, including
 * bits that only trigger an action. After a byte or halfword write, its other bytes hold values that would change
 * nothing.
 */
export type WriteHook = (written: number, previous: number, size: number) => void;

export class Register {
  private readonly writeHooks: WriteHook[] = [];
  private readHook: ((size: number) => void) | undefined;
  private compute: ((stored: number, size: number) => number) | undefined;
  private selector: (() => boolean) | undefined;
  private gate: ((written: number) => boolean) | undefined;
  private readonly storedMask: number;
  private readonly clearByOne: number;
  private readonly clearByZero: number;
  private readonly setByOne: number;
  private readonly selfClearing: number;
  private readonly hiddenMask: number;

  constructor(
    readonly layout: RegisterLayout,
    /** Where its value is kept. */
    readonly words: Uint32Array,
    readonly index: number,
  ) {
    const { masks } = layout;
    this.storedMask = masks["read-write"] | masks["write-only"];
    this.clearByOne = masks["write-1-to-clear"];
    this.clearByZero = masks["write-0-to-clear"];
    this.setByOne = masks["write-1-to-set"];
    this.selfClearing = masks["self-clearing"];
    this.hiddenMask = masks["write-only"];
  }

  /** The stored word. The model reads and sets it freely; no hook runs. */
  get value(): number {
    return this.words[this.index]!;
  }

  set value(value: number) {
    this.words[this.index] = value;
  }

  onWrite(hook: WriteHook): this {
    this.writeHooks.push(hook);
    return this;
  }

  /**
   * Supplies what a read returns. Debuggers read through it too, so it must change nothing. If there are several, each
   * gets the result of the one before.
   */
  computed(compute: (stored: number, size: number) => number): this {
    const inner = this.compute;
    this.compute = inner ? (stored, size) => compute(inner(stored, size), size) : compute;
    return this;
  }

  /** The side effect of a guest read, run after the value was taken. A debugger's peek skips it. */
  afterRead(hook: (size: number) => void): this {
    this.readHook = hook;
    return this;
  }

  /** Among registers that share an offset, this one answers while the condition holds. */
  selectedWhen(selector: () => boolean): this {
    this.selector = selector;
    return this;
  }

  /** Drops a whole write unless the condition holds, as for a key or a lock. Runs before anything is stored. */
  acceptsWhen(gate: (written: number) => boolean): this {
    this.gate = gate;
    return this;
  }

  /** How strongly this register claims an access at a shared offset. */
  claim(write: boolean): number {
    if (this.selector) return this.selector() ? 3 : 0;
    return (write ? this.layout.writable : this.layout.readable) ? 2 : 1;
  }

  peek(size = this.layout.size): number {
    const stored = this.value;
    return ((this.compute ? this.compute(stored, size) : stored) & ~this.hiddenMask) >>> 0;
  }

  read(size: number): number {
    const value = this.peek(size);
    if (this.readHook) this.readHook(size);
    else if (this.layout.spec.readAction === "clear") this.value = 0;
    return value;
  }

  /** What the access rules would store for a write of `value` to the bits in `lanes`. */
  preview(value: number, lanes: number): number {
    const stored = this.storedMask & lanes;
    const cleared = ((value & this.clearByOne) | (~value & this.clearByZero)) & lanes;
    const set = value & (stored | (this.setByOne & lanes));
    return (((this.value & ~stored) | set) & ~cleared) >>> 0;
  }

  /** A guest write. Self-clearing bits reach the hooks but are not stored; a model that takes time sets them itself. */
  write(value: number, lanes: number, size: number): void {
    const previous = this.value;
    const untouched = (previous & ~(this.clearByOne | this.setByOne | this.selfClearing)) | this.clearByZero;
    const written = ((value & lanes) | (untouched & ~lanes)) >>> 0;
    if (this.gate && !this.gate(written)) return;
    this.value = this.preview(value, lanes);
    for (const hook of this.writeHooks) hook(written, previous, size);
  }
}

export class Field {
  readonly mask: number;
  readonly lsb: number;
  // Each register has other properties, so V8 is slow to reach its value through it. All fields are alike.
  private readonly words: Uint32Array;
  private readonly index: number;

  constructor(
    private readonly register: Register,
    readonly layout: FieldLayout,
  ) {
    this.mask = layout.mask;
    this.lsb = layout.lsb;
    this.words = register.words;
    this.index = register.index;
  }

  get value(): number {
    return fieldValue(this, this.words[this.index]!);
  }

  set value(value: number) {
    this.words[this.index] = this.insert(this.words[this.index]!, value);
  }

  get isSet(): boolean {
    return (this.words[this.index]! & this.mask) !== 0;
  }

  set isSet(set: boolean) {
    this.value = set ? 1 : 0;
  }

  /** This field's part of any word. */
  of(word: number): number {
    return fieldValue(this, word);
  }

  insert(word: number, value: number): number {
    return ((word & ~this.mask) | ((value << this.lsb) & this.mask)) >>> 0;
  }

  /** Supplies what a read returns in this field. It must change nothing. */
  computed(compute: () => number | boolean): void {
    this.register.computed((word) => this.insert(word, Number(compute())));
  }

  /** Runs when the guest writes a non-zero value here: the way to act on a self-clearing bit. */
  onSet(hook: () => void): void {
    this.register.onWrite((written) => {
      if (written & this.mask) hook();
    });
  }

  /** Runs when a guest write changes the stored field. */
  onChange(hook: (value: number) => void): void {
    this.register.onWrite((_, previous) => {
      if ((previous ^ this.words[this.index]!) & this.mask) hook(this.value);
    });
  }
}
