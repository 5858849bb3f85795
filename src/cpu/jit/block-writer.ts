// Writes the IR of one block as WebAssembly, with the TLB's fast path inline.
import { Position } from "../engine/bytecode.ts";
import { Access, alignmentMaskOf } from "../ir/access.ts";
import { isDead, isInlined } from "../ir/liveness.ts";
import { Kind, type Value } from "../ir/value.ts";
import { dataTable, PAGE_MASK, PAGE_SHIFT, PAGE_SIZE, Slot } from "../layout.ts";
import { type Code, type Label, widthOf } from "../wasm/code.ts";
import { I32, type Type } from "../wasm/operators.ts";
import type { RegionNode } from "./region.ts";

/** What a block needs from the region around it. */
export interface Surroundings {
  /** Takes the bytecode address at which the interpreter should go on. */
  readonly exit: Label;
  /** The local that stands in for a slot of state, if any. */
  localFor(slot: number): number | undefined;
  jump(offset: number): void;
  /** Ends the block, with the PC already stored. */
  leave(): void;
}

export class BlockWriter {
  private readonly address: number;
  private readonly addend: number;
  private readonly freeLocals = new Map<Type, number[]>();
  /** The values that are in locals. */
  private readonly held: Value[] = [];
  /** The bytecode address of the current instruction. */
  private bytecode = 0;

  constructor(
    private readonly code: Code,
    private readonly around: Surroundings,
  ) {
    this.address = code.local();
    this.addend = code.local();
  }

  write({ ir, bytecode }: RegionNode): void {
    for (const node of ir) {
      if (isDead(node) || isInlined(node)) continue;
      if (node.kind === Kind.Instruction) this.bytecode = bytecode[node.number >>> Position.INDEX_SHIFT]!;
      else this.statement(node);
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
        this.push(node.a).load(node.number, node.width);
        this.keep(node);
        break;
      case Kind.Poke:
        this.push(node.a);
        this.push(node.b).store(node.number, node.width);
        break;
      case Kind.Load:
        this.hostAddress(node).load(0, node.width);
        this.keep(node);
        break;
      case Kind.Store:
        this.hostAddress(node);
        this.push(node.b).store(0, node.width);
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
        code.i32(0);
        this.push(node.a).store(Slot.PC);
        around.leave();
        break;
    }
  }

  /** Pushes the host address for a guest access, or leaves for the interpreter. */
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

    code.i32(this.bytecode);
    if (alignment) code.get(address).with(I32.and, alignment).rarely().branchIf(exit);
    if (bytes > alignment + 1) {
      code.get(address).with(I32.and, PAGE_MASK);
      code.with(I32.gtU, PAGE_SIZE - bytes);
      code.rarely().branchIf(exit);
    }
    if (access & Access.UNPRIVILEGED) entry(false).op(I32.eqz).rarely().branchIf(exit);
    entry((access & Access.USER) !== 0).tee(addend);
    return code.op(I32.eqz).rarely().branchIf(exit).drop().get(address).get(addend).op(I32.add);
  }

  private push(value: Value | undefined): Code {
    const { code } = this;
    if (!value) return code;
    if (value.kind === Kind.Constant)
      return value.words ? code.constant(value.type, value.words) : code.i32(value.number);
    return isInlined(value) ? this.compute(value) : code.get(value.location);
  }

  private compute(node: Value): Code {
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
    held.length = kept;
  }
}
