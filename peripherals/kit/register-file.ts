// One block instance's registers: their storage, their handles, and the routing of bus accesses of any width.
import type { PartContext } from "./context.ts";
import type { ArrayShape, BlockSpec, FieldSpecs, RegisterSpecs } from "./declare.ts";
import { layoutOf, type RegisterLayout, resetValue } from "./layout.ts";
import { Field, Register } from "./register.ts";
import type { RegisterCore } from "./register-core.ts";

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

export class RegisterFile<R extends RegisterSpecs = RegisterSpecs> {
  readonly regs: Registers<R>;
  readonly all: readonly Register[];
  /** The registers that start in each 32-bit word. */
  private readonly byWord: (RegisterCore[] | undefined)[];
  /** The register that fills a word alone, as most do. An access to that word needs no search. */
  private readonly alone: (RegisterCore | undefined)[];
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
    // V8 keeps an object that grew key by key as a hash table, which makes each use of a register slow. A copy is not.
    this.regs = Object.fromEntries(Object.entries(regs)) as unknown as Registers<R>;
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
    this.alone[word] = !sharing && layout.size === 4 ? register.core : undefined;
    this.byWord[word] = sharing ? [...sharing, register.core] : [register.core];
    return register;
  }

  /** Puts registers back to their reset values, as a block's own soft reset does. By default, all of them. */
  reset(registers: readonly Register[] = this.all): void {
    for (const register of registers) register.value = resetValue(register.layout, this.context.has);
  }

  /** The register that an access to this byte would reach right now. */
  find(offset: number, write: boolean): Register | undefined {
    const core = this.coreAt(offset, write);
    return core && this.all[core.index];
  }

  /** As `find`, for hot paths. */
  coreAt(offset: number, write: boolean): RegisterCore | undefined {
    return this.alone[offset >> 2] ?? this.choose(offset, write);
  }

  /** Whether one register has the whole word at an offset to itself. */
  isAloneAt(offset: number): boolean {
    return this.alone[offset >> 2] !== undefined;
  }

  private choose(offset: number, write: boolean): RegisterCore | undefined {
    const candidates = this.byWord[offset >> 2];
    if (!candidates) return undefined;
    let best: RegisterCore | undefined;
    let strongest = -1;
    for (let index = 0; index < candidates.length; index++) {
      const core = candidates[index]!;
      const claim = offset >= core.offset && offset < core.end ? core.claim(write) : -1;
      if (claim <= strongest) continue;
      best = core;
      strongest = claim;
    }
    return best;
  }

  /** Reads 1, 2 or 4 bytes. Bytes in no register read as zero. A peek has no side effect. */
  read(offset: number, size: number, peek: boolean): number {
    let value = 0;
    for (let done = 0; done < size; ) {
      const core = this.coreAt(offset + done, false);
      const bytes = core?.bytesOf(offset + done, size - done) ?? 1;
      if (core) value |= core.read(offset + done, bytes, peek) << (done * 8);
      done += bytes;
    }
    return value >>> 0;
  }

  /** Writes 1, 2 or 4 bytes. Bytes in no register are dropped. */
  write(offset: number, size: number, value: number): void {
    for (let done = 0; done < size; ) {
      const core = this.coreAt(offset + done, true);
      const bytes = core?.bytesOf(offset + done, size - done) ?? 1;
      core?.write(offset + done, bytes, value >>> (done * 8));
      done += bytes;
    }
  }
}
