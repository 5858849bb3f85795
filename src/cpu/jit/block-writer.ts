// Writes the IR of one block as WebAssembly, with the TLB's fast path inline.
import { offsetAt, Position } from "../engine/bytecode.ts";
import { PROBED_REGION_IMPORTS } from "../engine/dispatcher.ts";
import { Access, alignmentMaskOf } from "../ir/access.ts";
import { isDead, isInlined } from "../ir/liveness.ts";
import { Kind, type Transfer, type Value } from "../ir/value.ts";
import { dataTable, ENTRY_BIAS, Engine, PAGE_MASK, PAGE_SHIFT, PAGE_SIZE } from "../layout.ts";
import { ADMIT } from "../probe/shadow.ts";
import { type Code, type Label, widthOf } from "../wasm/code.ts";
import { functionIndex } from "../wasm/natives.ts";
import { I32, type Type } from "../wasm/operators.ts";
import type { RegionNode } from "./region-node.ts";

/** What a block needs from the region around it. */
export interface Surroundings {
  /** Takes the bytecode address at which the interpreter should go on. */
  readonly exit: Label;
  /** The local that stands in for a slot of state, if any. */
  localFor(slot: number): number | undefined;
  /** The value to give `exit`, in place of a bytecode address, when a shared lookup fails. */
  sharedExit(bytecode: number): number;
  jump(offset: number): void;
  /** Branches to the address on the stack, from the instruction at `bytecode`. */
  jumpTo(transfer: Transfer, bytecode: number): void;
}

/** The local for a span holds its host address minus `ENTRY_BIAS`, so the offset must add that back. */
function offsetOf({ a, number }: Value): number {
  return a!.kind === Kind.Span ? number + ENTRY_BIAS : number;
}

export class BlockWriter {
  private readonly address: number;
  private readonly addend: number;
  private readonly freeLocals = new Map<Type, number[]>();
  /** The values that are in locals. */
  private readonly held: Value[] = [];
  /** The bytecode address of the current instruction. */
  private bytecode = 0;
  /** Its page offset. */
  private offset = 0;
  private isProbed = false;

  constructor(
    private readonly code: Code,
    private readonly around: Surroundings,
  ) {
    this.address = code.local();
    this.addend = code.local();
  }

  write({ ir, bytecode, block }: RegionNode): void {
    this.isProbed = block.page.mode.probed === true;
    for (const node of ir) {
      if (isDead(node) || isInlined(node)) continue;
      if (node.kind === Kind.Instruction) {
        this.bytecode = bytecode[node.number >>> Position.INDEX_SHIFT]!;
        this.offset = offsetAt(node.number);
      } else this.statement(node);
    }
    this.releaseUpTo(ir.length);
  }

  private statement(node: Value): void {
    const { code, around } = this;
    switch (node.kind) {
      case Kind.Get: {
        const local = around.localFor(node.number);
        if (local === undefined) code.read(node.number, widthOf(node.type));
        else code.get(local);
        this.keep(node);
        break;
      }
      case Kind.Set: {
        const local = around.localFor(node.number);
        if (local === undefined) code.i32(0);
        this.push(node.a);
        if (local === undefined) code.store(node.number, widthOf(node.type));
        else code.set(local);
        break;
      }
      case Kind.Pure:
        this.compute(node);
        this.keep(node);
        break;
      case Kind.Peek:
        this.push(node.a).load(offsetOf(node), node.width);
        this.keep(node);
        break;
      case Kind.Poke:
        this.push(node.a);
        this.push(node.b).store(offsetOf(node), node.width);
        break;
      case Kind.Load:
        this.hostAddress(node).load(ENTRY_BIAS, node.width);
        this.keep(node);
        break;
      case Kind.Store:
        this.hostAddress(node);
        this.push(node.b).store(ENTRY_BIAS, node.width);
        break;
      case Kind.Span:
        this.hostAddress(node);
        this.keep(node);
        break;
      case Kind.Guard:
        this.push(node.a).if();
        break;
      case Kind.Join:
        code.end();
        break;
      case Kind.Call:
        code.i32(this.bytecode);
        this.push(node.a).rarely().branchIf(around.exit).drop();
        break;
      case Kind.Interpret:
        code.i32(this.bytecode).branch(around.exit);
        break;
      case Kind.Jump:
        around.jump(node.number);
        break;
      case Kind.JumpTo:
        this.push(node.a);
        around.jumpTo(node.number, this.bytecode);
        break;
    }
  }

  /** Pushes the host address for a guest access, less the bias, or leaves for the interpreter. */
  private hostAddress({ a, number: access }: Value): Code {
    const { code, addend } = this;
    const { exit } = this.around;
    const address = a!.location >= 0 ? a!.location : this.address;
    if (address === this.address) this.push(a).set(address);
    const bytes = access & Access.BYTES;
    const alignment = alignmentMaskOf(access);
    const write = (access & Access.WRITE) !== 0;
    const entry = (user: boolean) =>
      code.get(address).with(I32.shrU, PAGE_SHIFT).with(I32.shl, 2).load(dataTable(user, write));

    code.i32(access & Access.SHARED ? this.around.sharedExit(this.bytecode) : this.bytecode);
    if (access & Access.UNPRIVILEGED) entry(false).op(I32.eqz).rarely().branchIf(exit);
    entry((access & Access.USER) !== 0).tee(addend);
    // Each exit costs V8 more to compile than a little arithmetic does, so the common cases make do with one.
    if (bytes >= 4 && alignment === 0) {
      code.with(I32.and, PAGE_MASK).get(address).with(I32.and, PAGE_MASK);
      if (bytes > 4) code.with(I32.add, bytes - 4);
      code.op(I32.leU);
    } else if (bytes % 4 === 0 && alignment === 3) {
      // Rotating the offset right makes an unaligned one huge, and turns an aligned one into a count of words. One
      // comparison then checks both alignment and range.
      code
        .with(I32.and, PAGE_SIZE / 4)
        .get(address)
        .with(I32.and, PAGE_MASK)
        .with(I32.rotr, 2);
      code.with(I32.add, bytes / 4 - 1).op(I32.leU);
    } else {
      code.op(I32.eqz);
      if (alignment) code.rarely().branchIf(exit).get(address).with(I32.and, alignment);
      if (bytes > alignment + 1) {
        code.rarely().branchIf(exit).get(address).with(I32.and, PAGE_MASK);
        code.with(I32.gtU, PAGE_SIZE - bytes);
      }
    }
    if (this.isProbed) {
      code.rarely().branchIf(exit).get(address).get(addend).op(I32.add).with(I32.add, ENTRY_BIAS);
      code.get(address).i32(access).get(this.around.localFor(Engine.PAGE_BASE)!).with(I32.add, this.offset);
      code.call(functionIndex(PROBED_REGION_IMPORTS.indexOf(ADMIT))).op(I32.eqz);
    }
    return code.rarely().branchIf(exit).drop().get(address).get(addend).op(I32.add);
  }

  private push(value: Value | undefined): Code {
    const { code } = this;
    if (!value) return code;
    if (value.kind === Kind.Constant)
      return value.words ? code.constant(value.type, value.words) : code.i32(value.number);
    return isInlined(value) ? this.compute(value) : code.get(value.location);
  }

  private compute(node: Value): Code {
    if (node.operator!.isLazy) {
      this.push(node.c).rarely().if(node.type);
      this.push(node.a).else();
      return this.push(node.b).end();
    }
    this.push(node.a);
    this.push(node.b);
    return this.push(node.c).op(node.operator!);
  }

  /** Moves the value on the stack to a local. Few locals keep V8's baseline code quick to enter. */
  private keep(node: Value): void {
    if (node.uses === 0) {
      this.code.drop();
      return;
    }
    this.releaseUpTo(node.index);
    node.location = this.freeLocals.get(node.type)?.pop() ?? this.code.local(node.type);
    this.held.push(node);
    this.code.set(node.location);
  }

  private releaseUpTo(index: number): void {
    const { held, freeLocals } = this;
    let kept = 0;
    for (const value of held) {
      if (value.lastUse > index) held[kept++] = value;
      else if (!freeLocals.get(value.type)?.push(value.location)) freeLocals.set(value.type, [value.location]);
    }
    while (held.length > kept) held.pop();
  }
}
