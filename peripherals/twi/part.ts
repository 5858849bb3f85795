// How the registers of a part on I2C are declared. Its model, `gr8 reg`, the monitor and traces all use the one declaration.
import {
  type BlockSpec,
  bits,
  type FieldSpec,
  type FieldSpecs,
  type RegisterOptions,
  type RegisterSpecs,
  register,
} from "../kit/index.ts";

export interface PartSpec<R extends RegisterSpecs = RegisterSpecs> {
  readonly block: BlockSpec<R>;
  /** The first byte of a write chooses a register. A part with only one register has no pointer. */
  readonly pointer?: {
    /** Every other byte of a write is a register's address, and only reads move on by themselves. */
    readonly writesPairs?: true;
    /** The pointer moves on only while this bit is set. */
    readonly advancesIf?: { readonly offset: number; readonly mask: number };
  };
}

/** A debugger's way to a part's registers, beside the bus. Only `poke` changes anything. */
export interface PartRegisters {
  readonly spec: PartSpec;
  /** The register that the next byte would reach. A byte that sets the pointer reaches none. */
  next(write: boolean): number | undefined;
  peek(offset: number): number;
  /** What a write replaces, where that is not what a read gives. */
  held?(offset: number): number;
  /** Has the effects of a write, and leaves the pointer where it is. */
  poke(offset: number, byte: number): void;
}

/** A field whose value stands for something, such as a voltage. */
export interface ScaledField extends FieldSpec {
  quantity(value: number): string;
}

export function scaled(msb: number, lsb: number, description: string, quantity: ScaledField["quantity"]): ScaledField {
  return { ...bits(msb, lsb, description), quantity };
}

export function byteRegister<F extends FieldSpecs>(
  offset: number,
  description: string,
  fields: F,
  options?: RegisterOptions,
) {
  return register(offset, description, fields, { size: 1, ...options });
}

/** Each register's address, by its name. */
export function addressesOf<R extends RegisterSpecs>({ block }: PartSpec<R>): Record<keyof R, number> {
  const entries = Object.entries(block.registers).map(([name, { offset }]) => [name, offset]);
  return Object.fromEntries(entries);
}

/** What each address holds at power-on. */
export function powerOnValues({ block }: PartSpec): number[] {
  const values = Array<number>(block.size).fill(0);
  for (const { offset, reset = 0 } of Object.values(block.registers)) values[offset] = reset;
  return values;
}

export const maskOf = ({ lsb, width }: FieldSpec) => (2 ** width - 1) << lsb;
