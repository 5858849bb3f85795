// What the decoder of each bus is, and the few things that they all need.
import type { FieldSpec } from "../../../peripherals/kit/index.ts";
import { inRegister } from "../explain.ts";
import type { Access } from "../record.ts";

export type Bus = "i2c" | "mmc" | "nand" | "spi" | "text";

export interface Summary {
  /** A part or its register, if the block's own name says too little. */
  readonly target?: string;
  readonly text: string;
  /** For a line that was sent, its words alone. */
  readonly caption?: string;
  /** The other side refused, or reported an error. */
  readonly failed?: boolean;
}

/** What a decoder has learned of one transaction. It stays small, however long the transaction is. */
export interface Story {
  /** How long it stays open with no write and no data, in nanoseconds. */
  readonly patience: number;
  describe(): Summary;
}

/** Follows one block's registers. Every access that it is given has a layout. */
export interface Decoder {
  readonly bus: Bus;
  /** The most accesses that may lead up to a transaction. */
  readonly longestLead: number;
  /** The story that an access is part of: `current`, a new one, or none. The last two end `current`. */
  see(access: Access, current: Story | undefined): Story | undefined;
  /** Whether an access just before a new transaction prepared it. `isTaken` says that the one before has it now. */
  leadsUp(access: Access, isTaken: boolean): boolean;
}

/** A driver collects its results and tidies up within this time. */
export const AFTERMATH_NS = 200_000;
/** A transaction that makes no progress for this long is given up, so that the poll which waits for it is seen. */
export const STALL_NS = 1e9;

/** The key that the register was declared under, which an array's elements share. */
export const registerOf = (access: Access) => access.layout!.key;

/** The whole register, as far as the access tells. */
export function wordOf(access: Access): number {
  const { word, lanes } = inRegister(access, access.layout!);
  return (((access.was ?? 0) & ~lanes) | word) >>> 0;
}

export const field = ({ lsb, width }: FieldSpec, word: number) => (word >>> lsb) & (2 ** width - 1);

/** The bytes of an access to a FIFO or a buffer, lowest first. */
export function bytesOf({ size, value }: Access): number[] {
  return Array.from({ length: Math.min(size, 4) }, (_, byte) => (value >>> (byte * 8)) & 0xff);
}

export const counted = (count: number, noun: string) => `${count} ${noun}${count === 1 ? "" : "s"}`;

/** `ef 40 18`, and then dots if there were more. A byte that the trace does not show is `??`. */
export function formatBytes(bytes: readonly (number | undefined)[], total = bytes.length): string {
  const shown = Array.from(bytes, (byte) => byte?.toString(16).padStart(2, "0") ?? "??");
  return [...shown, ...(total > bytes.length ? ["..."] : [])].join(" ");
}

/** The parts of a sentence that apply, with commas between them. */
export const phrases = (...parts: (string | false | 0 | undefined)[]) => parts.filter(Boolean).join(", ");

/** The name that a table of constants has for a value. */
export function nameIn(table: Readonly<Record<string, number>>, value: number | undefined): string | undefined {
  return Object.keys(table).find((name) => table[name] === value);
}
