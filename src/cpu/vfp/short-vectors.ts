// Short vectors: while FPSCR.LEN is set, an instruction repeats along a bank of registers. They are rare enough to be a
// routine, which calls an instance of the natives that has an FPSCR of its own.
import { Slot } from "../layout.ts";
import type { Routine } from "../routine.ts";
import { Code, widthOf } from "../wasm/code.ts";
import { assemble, assembleNatives, type FunctionDefinition, nativeHeadings, signature } from "../wasm/module.ts";
import { NATIVES } from "../wasm/natives.ts";
import type { Operator } from "../wasm/operators.ts";
import { type Arithmetic, exactArithmetic } from "./arithmetic.ts";
import { Fpscr } from "./fpscr.ts";
import { type Precision, SINGLE } from "./precision.ts";

export interface Registers {
  readonly precision: Precision;
  readonly d: number;
  readonly n: number;
  readonly m: number;
}

/** What an instruction does to the bits of one element. */
export type Element = (arithmetic: Arithmetic<bigint>, operands: { d: bigint; n: bigint; m: bigint }) => bigint;

const BANK_BYTES = 32;
const LEN_SHIFT = 16;

/** s0 to s7, d0 to d3 and d16 to d19 are never part of a vector. */
export function isScalar({ bytes }: Precision, register: number): boolean {
  return (register * bytes) % (4 * BANK_BYTES) < BANK_BYTES;
}

/** A vector wraps around within its bank. */
function advance({ bytes }: Precision, register: number, distance: number): number {
  const mask = BANK_BYTES / bytes - 1;
  return (register & ~mask) | ((register + distance) & mask);
}

/** A native's operands and result pass through memory as bits, since JavaScript's numbers do not keep a NaN's. */
function throughMemory(native: Operator): FunctionDefinition {
  const code = new Code(0).i32(0);
  native.operands.forEach((type, index) => void code.read(index * 8, widthOf(type)));
  return { name: native.name, signature: signature(0, 0), code: code.op(native).store(0, widthOf(native.result)) };
}

function instantiate() {
  const memory = new WebAssembly.Memory({ initial: 1 });
  const exportsOf = (bytes: Uint8Array<ArrayBuffer>, imports = {}) =>
    new WebAssembly.Instance(new WebAssembly.Module(bytes), { host: { ...imports, memory } }).exports;
  const functions = NATIVES.map(({ operator }) => throughMemory(operator));
  const wrappers = exportsOf(
    assemble({ imports: nativeHeadings(), functions }),
    exportsOf(assembleNatives()),
  ) as Record<string, () => void>;
  const cells = new BigUint64Array(memory.buffer);
  return {
    status: new Uint32Array(memory.buffer, Slot.FPSCR, 1),
    call({ name }: Operator, a: bigint, b = 0n, option = 0): bigint {
      cells.set([a, b, BigInt(option)]);
      wrappers[name]!();
      return cells[0]!;
    },
  };
}

let instance: ReturnType<typeof instantiate> | undefined;

export function alongVector({ precision, d, n, m }: Registers, element: Element): Routine {
  return ({ state }) => {
    instance ??= instantiate();
    const { call, status } = instance;
    const sign = 1n << BigInt(precision.bytes * 8 - 1);
    const arithmetic = exactArithmetic<bigint>(precision, {
      call,
      negate: (a) => a ^ sign,
      absolute: (a) => a & (sign - 1n),
    });
    const { buffer, byteOffset, byteLength } = state.extension;
    const registers = precision === SINGLE ? state.extension : new BigUint64Array(buffer, byteOffset, byteLength / 8);
    const read = (register: number, distance: number) => BigInt(registers[advance(precision, register, distance)]!);

    const modes = state.get(Slot.FPSCR);
    const length = ((modes & Fpscr.LEN) >> LEN_SHIFT) + 1;
    const stride = (modes & Fpscr.STRIDE) === Fpscr.STRIDE ? 2 : 1;
    status[0] = modes;
    for (let distance = 0; distance < length * stride; distance += stride) {
      const operands = {
        d: read(d, distance),
        n: read(n, distance),
        m: read(m, isScalar(precision, m) ? 0 : distance),
      };
      const result = element(arithmetic, operands);
      registers[advance(precision, d, distance)] = precision === SINGLE ? Number(result) : result;
    }
    state.set(Slot.FPSCR, status[0]);
  };
}
