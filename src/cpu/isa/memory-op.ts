// The part of `Op` that reaches guest memory, with the privilege, alignment rules and byte order of the mode.
import { Access, type AccessOptions } from "../ir/access.ts";
import { Builder } from "../ir/builder.ts";
import { Kind, type Value } from "../ir/value.ts";
import { type Width, Widths } from "../wasm/code.ts";

/** The state that a translation is made for. */
export interface Mode {
  readonly thumb: boolean;
  readonly user: boolean;
  /** SCTLR.A */
  readonly strictAlignment: boolean;
  /** CPSR.E */
  readonly bigEndian: boolean;
  /** A probe is attached. */
  readonly probed?: boolean;
  /** Each instruction's runs are counted. */
  readonly counted?: boolean;
}

/** A run of guest memory, checked once. Its bytes are in memory order, whatever CPSR.E says. */
export interface Span {
  load(offset: number, width?: Width): Value;
  store(offset: number, value: Value, width?: Width): void;
}

export class MemoryOp extends Builder {
  mode: Mode = { thumb: false, user: false, strictAlignment: false, bigEndian: false };
  /** The span that this instruction writes, which must be committed at its end. */
  protected storedSpan: Value | undefined;

  load(address: Value, width: Width = Widths.i32, options?: AccessOptions): Value {
    const access = this.describe(width.bytes, width.bytes, false, options);
    const value = this.effect(Kind.Load, access, address, undefined, width);
    if (!this.mode.bigEndian || width.bytes === 1) return value;
    const swapped = this.inDataOrder(value, width.bytes);
    return width === Widths.s16 ? swapped.signedBits(0, 16) : swapped;
  }

  store(address: Value, value: Value, width: Width = Widths.i32, options?: AccessOptions): void {
    const access = this.describe(width.bytes, width.bytes, true, options);
    this.effect(Kind.Store, access, address, this.inDataOrder(value, width.bytes), width);
  }

  /** Writes a word of the engine's own tables. */
  poke(address: number, value: Value): void {
    this.effect(Kind.Poke, 0, this.constant(address), value, Widths.i32);
  }

  /** Converts an element of 1, 2 or 4 bytes between a span's byte order and the one that CPSR.E selects. */
  inDataOrder(value: Value, bytes = 4): Value {
    return this.mode.bigEndian && bytes > 1 ? this.reverseBytes(value).shr(32 - bytes * 8) : value;
  }

  reverseBytes(value: Value): Value {
    return value.and(0x00ff00ff).ror(8).or(value.ror(24).and(0x00ff00ff));
  }

  /**
   * Up to 256 bytes that are all read or all written, in elements of `elementBytes`. An instruction has at most one
   * span, and nothing that can fail may follow it.
   */
  span(address: Value, bytes: number, write: boolean, alignment = 4, elementBytes = 4): Span {
    const host = this.effect(Kind.Span, this.describe(bytes, elementBytes, write, { alignment }), address);
    if (write) this.storedSpan = host;
    return {
      load: (offset, width = Widths.i32) => this.peek(host, offset, width),
      store: (offset, value, width = Widths.i32) => void this.effect(Kind.Poke, offset, host, value, width),
    };
  }

  private describe(bytes: number, elementBytes: number, write: boolean, options?: AccessOptions): number {
    const alignment = Math.max(options?.alignment ?? 1, this.mode.strictAlignment ? elementBytes : 1);
    const privilege = this.mode.user ? Access.USER : options?.unprivileged ? Access.USER | Access.UNPRIVILEGED : 0;
    const unit = Math.min(elementBytes, 4) << Access.UNIT_SHIFT;
    return bytes | (write ? Access.WRITE : 0) | privilege | unit | ((alignment - 1) << Access.ALIGNMENT_SHIFT);
  }
}
