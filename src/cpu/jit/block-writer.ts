// Writes the IR of one block as WebAssembly.

import { indexAt, Position } from "../engine/steps.ts";
import { Access, alignmentMaskOf } from "../ir/access.ts";
import { pageOffsetOf } from "../ir/fold.ts";
import { isDead, isInlined } from "../ir/liveness.ts";
import { Kind, type Value } from "../ir/value.ts";
import { ENTRY_BIAS, Engine, PAGE_SIZE, RAM } from "../layout.ts";
import type { Shadow } from "../probe/shadow.ts";
import { type Code, type Label, widthOf } from "../wasm/code.ts";
import { type Import, nativeSignature } from "../wasm/module.ts";
import { Type } from "../wasm/operators.ts";
import { type Accessor, AccessWriter } from "./access-writer.ts";
import type { Region } from "./region.ts";
import type { RegionNode } from "./region-node.ts";

/** What a block needs from the region around it. */
export interface Surroundings {
  /** Takes the step at which the interpreter should go on. */
  readonly exit: Label;
  /** The local that stands in for a slot of state, if any. */
  localFor(slot: number): number | undefined;
  callImport(wanted: Import): Code;
  /** Makes the state exact for a call from the instruction at `step`, and takes up whatever the host changed. */
  callHost(step: number, index: number, write: () => void): void;
  /** Leaves at the instruction with this index, unless the budget still reaches the next check. */
  checkBudget(index: number): void;
  jump(offset: number): void;
  /** Branches to the address on the stack, from the instruction at `step`. `pushVariant` gives the node's b. */
  jumpTo(node: Value, step: number, pushVariant: () => Code): void;
}

/** The local for a span holds its host address minus `ENTRY_BIAS`, so the offset must add that back. */
function offsetOf({ a, number }: Value): number {
  return a!.kind === Kind.Span ? number + ENTRY_BIAS : number;
}

/** If an instruction could leave after it has called a device, the interpreter would repeat that call. */
function hasOneExit(ir: readonly Value[], instruction: Value): boolean {
  const rest = ir.slice(ir.indexOf(instruction));
  const end = rest.findIndex(({ kind }) => kind === Kind.CheckBudget);
  return (
    rest.slice(0, end).filter(({ kind }) => [Kind.Load, Kind.Store, Kind.Span, Kind.Call].includes(kind)).length === 1
  );
}

export class BlockWriter implements Accessor {
  /** The current instruction's. */
  step = 0;
  position = 0;
  readonly shadow: Shadow | undefined;
  /** The host address of the page's bytes. */
  private readonly page: number;
  private readonly address: number;
  private readonly accesses: AccessWriter;
  private readonly freeLocals = new Map<Type, number[]>();
  /** The values that are in locals. */
  private readonly held: Value[] = [];

  constructor(
    private readonly code: Code,
    private readonly around: Surroundings,
    { page, shadow }: Region,
  ) {
    this.shadow = shadow;
    this.page = RAM + page.ramPage * PAGE_SIZE;
    this.address = code.local();
    this.accesses = new AccessWriter(code, this);
  }

  get exit(): Label {
    return this.around.exit;
  }

  pageBase(): Code {
    return this.code.get(this.around.localFor(Engine.PAGE_BASE)!);
  }

  callImport(wanted: Import): Code {
    return this.around.callImport(wanted);
  }

  callingHost(write: () => void): void {
    this.around.callHost(this.step, indexAt(this.position), write);
  }

  write({ ir, steps }: RegionNode): void {
    for (const node of ir) {
      if (isDead(node) || isInlined(node)) continue;
      if (node.kind === Kind.Instruction) {
        this.position =
          node.number & Position.DEVICE && !hasOneExit(ir, node) ? node.number & ~Position.DEVICE : node.number;
        this.step = steps[indexAt(node.number)]!;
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
      case Kind.Store:
        this.transfer(node);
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
        code.i32(this.step);
        this.push(node.a).rarely().branchIf(around.exit).drop();
        break;
      case Kind.Interpret:
        code.i32(this.step).branch(around.exit);
        break;
      case Kind.CheckBudget:
        around.checkBudget(indexAt(node.number));
        break;
      case Kind.Jump:
        around.jump(node.number);
        break;
      case Kind.JumpTo:
        this.push(node.a);
        around.jumpTo(node, this.step, () => this.push(node.b));
        break;
    }
  }

  private transfer(node: Value): void {
    const { code } = this;
    const { number: access, b: value, width } = node;
    const mayBeDevice = this.position & Position.DEVICE && width!.type === Type.i32 && !(access & Access.UNPRIVILEGED);
    if (mayBeDevice) {
      const address = this.inLocal(node.a!);
      const done = code.block(value ? undefined : Type.i32);
      this.accesses.tryDevice(address, access, width!, done, value && (() => this.push(value)));
      this.accesses.open(address, access);
    } else this.hostAddress(node);
    if (value) this.push(value).store(ENTRY_BIAS, width);
    else code.load(ENTRY_BIAS, width);
    if (mayBeDevice) code.end();
    if (!value) this.keep(node);
  }

  /** Pushes the host address for a guest access, less the bias, or leaves for the interpreter. */
  private hostAddress({ a, number: access }: Value): Code {
    const offset = this.shadow || access & (Access.WRITE | Access.UNPRIVILEGED) ? -1 : (pageOffsetOf(a!) ?? -1);
    if (offset >= 0 && offset + (access & Access.BYTES) <= PAGE_SIZE && !(offset & alignmentMaskOf(access)))
      return this.accesses.openLiteral(offset, access, this.page);
    return this.accesses.open(this.inLocal(a!), access);
  }

  private inLocal(value: Value): number {
    if (value.location >= 0) return value.location;
    this.push(value).set(this.address);
    return this.address;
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
    this.push(node.c);
    const signature = nativeSignature(node.operator!);
    if (signature < 0) return this.code.op(node.operator!);
    return this.callImport({ name: node.operator!.name, signature });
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
