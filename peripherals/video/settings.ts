// Double-buffered registers: the guest writes one copy, and the picture follows another that is loaded between frames.
import { type Field, fieldValue, type PartContext, type Register, resetValue } from "../kit/index.ts";
import { type MatrixRow, matrixRow, signed } from "./colour.ts";

/** The timing controller, as the blocks that feed it see it. */
export interface FrameSync {
  readonly isScanning: boolean;
  /** Goes up at each vertical blanking, and when a scan starts. */
  readonly frames: number;
}

type FieldValues<R> = { readonly [Name in keyof R as R[Name] extends Field ? Name : never]: number };

/** One of the two copies. */
export class Settings {
  constructor(readonly word: (register: Register) => number) {}

  of<R extends Register>(register: R): FieldValues<R> {
    const word = this.word(register);
    const entries = register.layout.fields.map((field) => [field.name, fieldValue(field, word)]);
    return Object.fromEntries(entries) as FieldValues<R>;
  }

  /** A register whose only field is a signed number. */
  signed(register: Register): number {
    return signed(this.word(register), register.layout.fields[0]!.width);
  }

  /** Weights count in parts of `one`, and the constant in sixteenths. */
  matrixRow(weights: readonly Register[], constant: Register, one = 1024): MatrixRow {
    return matrixRow(
      weights.map((weight) => this.signed(weight) / one),
      this.signed(constant) / 16,
    );
  }
}

/** What the guest last wrote. */
export const WRITTEN = new Settings((register) => register.value);

/**
 * It needs no timer. A load that is due is carried out just before the guest's next write, which would otherwise change
 * the values to load.
 */
export class DoubleBuffer {
  private readonly loaded: Uint32Array;
  private readonly request: { pending: boolean; frame: number };

  constructor(
    context: PartContext,
    private readonly registers: readonly Register[],
    private readonly sync: FrameSync,
    private readonly loadsAtOnce: () => boolean = () => false,
  ) {
    this.loaded = context.words("loaded", registers.length, (index) =>
      resetValue(registers[index]!.layout, context.has),
    );
    this.request = context.state("load", () => ({ pending: false, frame: 0 }));
    for (const register of registers) {
      register.acceptsWhen(() => {
        this.settle();
        return true;
      });
    }
  }

  /** Asks for a load at the next frame. */
  load(): void {
    this.settle();
    this.request.pending = true;
    this.request.frame = this.sync.frames;
  }

  get isWaiting(): boolean {
    return this.request.pending && !this.isDue;
  }

  /** Whether anything written has yet to take effect. */
  get isBehind(): boolean {
    return !this.isDue && this.registers.some((register, index) => register.value !== this.loaded[index]);
  }

  get inEffect(): Settings {
    return this.isDue ? WRITTEN : new Settings((register) => this.loaded[this.registers.indexOf(register)]!);
  }

  private get isDue(): boolean {
    return this.request.pending && (this.loadsAtOnce() || this.sync.frames !== this.request.frame);
  }

  private settle(): void {
    if (!this.isDue) return;
    this.loaded.set(this.registers.map(({ value }) => value));
    this.request.pending = false;
  }
}
