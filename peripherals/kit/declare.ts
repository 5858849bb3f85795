// The vocabulary in which every register is declared, once. Dispatch, SVD, traces and docs all derive from it.
import type { Switch } from "./revisions.ts";

export type Access =
  | "read-write"
  | "read-only"
  | "write-only"
  | "write-1-to-clear"
  | "write-0-to-clear"
  | "write-1-to-set"
  | "self-clearing";

/** Meanings of a field's values: a name such as `DIV_4`, or a name and a description. */
export type Values = Readonly<Record<number, string | readonly [name: string, description: string]>>;

export interface FieldOptions {
  /** Defaults to the register's access. */
  readonly access?: Access;
  /** Defaults to this field's part of the register's reset value. */
  readonly reset?: number;
  readonly values?: Values;
  /** The model stores this field but lacks the feature. Moving it off its reset value logs that, once. */
  readonly unmodelled?: boolean;
}

export interface FieldSpec extends FieldOptions {
  readonly lsb: number;
  readonly width: number;
  readonly description: string;
}

export type FieldSpecs = Readonly<Record<string, FieldSpec>>;

export interface RegisterOptions {
  /** The stated default of the whole register, reserved bits included. Fields that state one must agree. */
  readonly reset?: number;
  /**
   * For a reset value that was later corrected: the value to use on a machine that lacks each switch, oldest switch
   * first.
   */
  readonly resetBefore?: Readonly<Partial<Record<Switch, number>>>;
  readonly access?: Access;
  /** In bytes; 4 unless stated. */
  readonly size?: 1 | 2 | 4;
  /** What a guest read does: clears the register, or has another effect such as popping a FIFO. */
  readonly readAction?: "clear" | "modify";
  /** Reserved bits that drivers set on the chip to no ill effect, so that doing so is not reported. */
  readonly harmless?: number;
  /** Changes with time alone, so two runs are not expected to agree on it. */
  readonly freeRunning?: boolean;
  /**
   * The register declared earlier at the same offset. Whether the access is a read or a write picks between the two,
   * unless the model uses `selectedWhen`.
   */
  readonly alternateOf?: string;
}

export interface ArrayShape {
  /** The elements' name, with `%s` for the index: `NDMA%s_CTRL_REG`. */
  readonly name: string;
  /** A count (indices from 0), or the index labels themselves, such as port letters. */
  readonly indices: number | readonly (string | number)[];
  readonly stride: number;
}

export interface RegisterSpec<F extends FieldSpecs = FieldSpecs> extends RegisterOptions {
  readonly offset: number;
  readonly description: string;
  readonly fields: F;
  readonly array?: ArrayShape;
}

export type RegisterSpecs = Readonly<Record<string, RegisterSpec>>;

export function bit(position: number, description: string, options?: FieldOptions): FieldSpec {
  return { lsb: position, width: 1, description, ...options };
}

export function bits(msb: number, lsb: number, description: string, options?: FieldOptions): FieldSpec {
  return { lsb, width: msb - lsb + 1, description, ...options };
}

/** A register with no fields is one plain word. Otherwise bits outside every field are reserved and keep their value. */
export function register<F extends FieldSpecs>(
  offset: number,
  description: string,
  fields: F,
  options?: RegisterOptions,
): RegisterSpec<F> {
  return { offset, description, fields, ...options };
}

export function registerArray<F extends FieldSpecs>(
  offset: number,
  array: ArrayShape,
  description: string,
  fields: F,
  options?: RegisterOptions,
): RegisterSpec<F> & { readonly array: ArrayShape } {
  return { offset, description, fields, array, ...options };
}

/** A run of like fields, such as one per pin: `repeat(8, (n) => [`PIN${n}`, bit(n, "Level")])`. */
export function repeat<Name extends string>(
  count: number,
  make: (index: number) => readonly [Name, FieldSpec],
): Record<Name, FieldSpec> {
  return Object.fromEntries(Array.from({ length: count }, (_, index) => make(index))) as Record<Name, FieldSpec>;
}

/** A kind of on-chip block. The memory map places one or more instances of it. */
export interface BlockSpec<R extends RegisterSpecs = RegisterSpecs> {
  /** The name without an instance number: `UART`. */
  readonly name: string;
  readonly description: string;
  /** Bytes of address space. */
  readonly size: number;
  readonly level: "functional" | "registers only";
  readonly registers: R;
}

export function defineBlock<R extends RegisterSpecs>(block: BlockSpec<R>): BlockSpec<R> {
  return block;
}
