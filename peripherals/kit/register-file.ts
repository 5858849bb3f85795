// One block instance's registers: their storage, their handles, and the routing of bus accesses of any width.
import type { PartContext } from "./context.ts";
import type { ArrayShape, BlockSpec, FieldSpecs, RegisterSpecs } from "./declare.ts";
import { layoutOf, type RegisterLayout, resetValue } from "./layout.ts";
import { Field, Register } from "./register.ts";

export type RegisterOf<F extends FieldSpecs> = Register & { readonly [Name in keyof F]: Field };

/** `words` is the elements' storage, for a model that treats the array as a table or a buffer. */
export type RegisterArrayOf<F extends FieldSpecs> = readonly RegisterOf<F>[] & { readonly words: Uint32Array };

export type Registers<R extends RegisterSpecs> = {
  readonly [Key in keyof R]: R[Key] extends { readonly array: ArrayShape }
    ? RegisterArrayOf<R[Key]["fields"]>
    : RegisterOf<R[Key]["fields"]>;
};

/** The handles of a declared block: `RegistersOf<typeof uartBlock>`. */
export type RegistersOf<B extends BlockSpec> = Registers<B["registers"]>;

function laneMask(bytes: number): number {
  return bytes >= 4 ? -1 : (1 << (bytes * 8)) - 1;
}

export class RegisterFile<R extends RegisterSpecs = RegisterSpecs> {
  readonly regs: Registers<R>;
  readonly all: readonly Register[];
  /** The registers that start in each 32-bit word. */
  private readonly byWord: (Register[] | undefined)[];
  /** The register that fills a word alone, as most do. An access to that word needs no search. */
  private readonly alone: (Register | undefined)[];
  private readonly words: Uint32Array;

  constructor(
    private readonly context: PartContext,
    readonly block: BlockSpec<R>,
  ) {
    const layouts = layoutOf(block);
    this.words = context.words("registers", layouts.length, (index) => resetValue(layouts[index]!, context.has));
    const wordCount = layouts.reduce((count, { offset }) => Math.max(count, (offset >> 2) + 1), 0);
    this.byWord = new Array(wordCount);
    this.alone = new Array(wordCount);
    this.all = layouts.map((layout, index) => this.create(layout, index));
    const regs: Record<string, Register | Register[]> = {};
    this.all.forEach((register, index) => {
      const { key, spec } = register.layout;
      if (key in regs) return;
      if (!spec.array) regs[key] = register;
      else {
        const { indices } = spec.array;
        const end = index + (typeof indices === "number" ? indices : indices.length);
        regs[key] = Object.assign(this.all.slice(index, end), { words: this.words.subarray(index, end) });
      }
    });
    this.regs = regs as unknown as Registers<R>;
  }

  private create(layout: RegisterLayout, index: number): Register {
    const register = new Register(layout, this.words, index);
    for (const field of layout.fields) {
      const handle = new Field(register, field);
      Object.defineProperty(register, field.name, { value: handle });
      if (!field.unmodelled) continue;
      register.onWrite((written) => {
        if (handle.of(written) !== field.reset) this.context.report.notModelled(`${layout.name}.${field.name}`);
      });
    }
    const word = layout.offset >> 2;
    const sharing = this.byWord[word];
    this.alone[word] = !sharing && layout.size === 4 ? register : undefined;
    this.byWord[word] = sharing ? [...sharing, register] : [register];
    return register;
  }

  /** Puts registers back to their reset values, as a block's own soft reset does. By default, all of them. */
  reset(registers: readonly Register[] = this.all): void {
    for (const register of registers) register.value = resetValue(register.layout, this.context.has);
  }

  /** The register that an access to this byte would reach right now. */
  find(offset: number, write: boolean): Register | undefined {
    const alone = this.alone[offset >> 2];
    if (alone) return alone;
    const candidates = this.byWord[offset >> 2];
    if (!candidates) return undefined;
    let best: Register | undefined;
    for (const register of candidates) {
      const within = offset - register.layout.offset;
      if (within < 0 || within >= register.layout.size) continue;
      if (!best || register.claim(write) > best.claim(write)) best = register;
    }
    return best;
  }

  private wholeAt(offset: number, size: number): Register | undefined {
    return size === 4 && (offset & 3) === 0 ? this.alone[offset >> 2] : undefined;
  }

  /** Reads 1, 2 or 4 bytes. Bytes in no register read as zero. A peek has no side effect. */
  read(offset: number, size: number, peek: boolean): number {
    const whole = this.wholeAt(offset, size);
    if (whole) return peek ? whole.peek(size) : whole.read(size);
    let value = 0;
    for (let done = 0; done < size; ) {
      const register = this.find(offset + done, false);
      if (!register) {
        done++;
        continue;
      }
      const skip = offset + done - register.layout.offset;
      const bytes = Math.min(register.layout.size - skip, size - done);
      const word = peek ? register.peek(bytes) : register.read(bytes);
      value |= ((word >>> (skip * 8)) & laneMask(bytes)) << (done * 8);
      done += bytes;
    }
    return value >>> 0;
  }

  /** Writes 1, 2 or 4 bytes. Bytes in no register are dropped. */
  write(offset: number, size: number, value: number): void {
    const whole = this.wholeAt(offset, size);
    if (whole) {
      whole.write(value | 0, laneMask(size), size);
      return;
    }
    for (let done = 0; done < size; ) {
      const register = this.find(offset + done, true);
      if (!register) {
        done++;
        continue;
      }
      const skip = offset + done - register.layout.offset;
      const bytes = Math.min(register.layout.size - skip, size - done);
      register.write((value >>> (done * 8)) << (skip * 8), laneMask(bytes) << (skip * 8), bytes);
      done += bytes;
    }
  }
}
