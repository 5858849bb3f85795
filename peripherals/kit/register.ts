// Live registers and fields: the typed handles through which a model adds behaviour to its declarations.
import { type FieldLayout, fieldValue, type RegisterLayout } from "./layout.ts";
import { type Polling, RegisterCore, type WriteHook } from "./register-core.ts";

export class Register {
  readonly core: RegisterCore;

  constructor(
    readonly layout: RegisterLayout,
    /** Where its value is kept. */
    readonly words: Uint32Array,
    readonly index: number,
  ) {
    this.core = new RegisterCore(layout, words, index);
  }

  /** The stored word. The model reads and sets it freely; no hook runs. */
  get value(): number {
    return this.words[this.index]!;
  }

  set value(value: number) {
    this.words[this.index] = value;
  }

  onWrite(hook: WriteHook): this {
    this.core.writeHooks.push(hook);
    return this;
  }

  /**
   * Supplies what a read returns. Debuggers read through it too, so it must change nothing. If there are several, each
   * gets the result of the one before.
   */
  computed(compute: (stored: number, size: number) => number): this {
    const inner = this.core.compute;
    this.core.compute = inner ? (stored, size) => compute(inner(stored, size), size) : compute;
    return this;
  }

  /**
   * The side effect of a guest read, run after the value was taken. A debugger's peek skips it. Without `polling`, a
   * loop that reads this register is never skipped.
   */
  afterRead(hook: (size: number) => void, polling?: Polling): this {
    this.core.readHook = hook;
    this.core.polling = polling;
    return this;
  }

  /** Among registers that share an offset, this one answers while the condition holds. */
  selectedWhen(selector: () => boolean): this {
    this.core.selector = selector;
    return this;
  }

  /** Drops a whole write unless the condition holds, as for a key or a lock. Runs before anything is stored. */
  acceptsWhen(gate: (written: number) => boolean): this {
    this.core.gate = gate;
    return this;
  }

  peek(size = this.layout.size): number {
    return this.core.peek(size) >>> 0;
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
