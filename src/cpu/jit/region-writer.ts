// Writes a region's control flow as one WebAssembly function. It makes no calls: whatever the fast path cannot do, it
// leaves to the interpreter by returning that instruction's bytecode address.
import { Engine, Slot } from "../layout.ts";
import { Code, type Label } from "../wasm/code.ts";
import { I32, Type } from "../wasm/operators.ts";
import { BlockWriter, type Surroundings } from "./block-writer.ts";
import { type Pins, pinsFor, slotsIn } from "./pinning.ts";
import type { Region, RegionNode } from "./region.ts";
import { type Item, isLoop, type Loop, nodesOf } from "./structure.ts";

/** The parameter: the number of the node to go to, wherever that is not implied by the label branched to. */
const NEXT = 0;

/** A sequence of items that is being written. */
interface Frame {
  readonly items: readonly Item[];
  readonly labels: readonly Label[];
  readonly loop: Loop | undefined;
  readonly top: Label;
}

function contains(item: Item, node: RegionNode): boolean {
  if (!isLoop(item)) return item === node;
  const first = item.nodes[0]!.number;
  return node.number >= first && node.number < first + item.nodes.length;
}

class RegionWriter implements Surroundings {
  readonly code = new Code(1);
  exit: Label;
  private readonly budget = this.code.local();
  private readonly result = this.code.local();
  private readonly blockWriter = new BlockWriter(this.code, this);
  private readonly frames: Frame[] = [];
  private readonly slotLocals = new Map<number, number>();
  private pinned: { readonly loop: Loop; readonly pins: Pins } | undefined;
  private node!: RegionNode;

  constructor(private readonly region: Region) {
    const { code } = this;
    code.read(Engine.BUDGET).set(this.budget);
    this.exit = code.block(Type.i32);
    this.sequence(region.items, undefined, 0);
    code.unreachable().end().set(this.result);
    code.i32(0).get(this.budget).store(Engine.BUDGET).get(this.result);
  }

  localFor(slot: number): number | undefined {
    return this.pinned && this.slotLocals.get(slot);
  }

  jump(offset: number): void {
    const { code } = this;
    const target = this.region.nodeAt.get(offset);
    if (!target) {
      code.i32(0).read(Engine.PAGE_BASE).with(I32.add, offset).store(Slot.PC);
      this.leave();
      return;
    }
    this.charge();
    if (this.pinned && !contains(this.pinned.loop, target)) this.writeBack(this.pinned.pins);
    const frame = this.frames.findLast(({ loop }) => !loop || contains(loop, target))!;
    const index = frame.items.findIndex((item) => contains(item, target));
    const isBackEdge = frame.loop !== undefined && index === 0;
    const entered = isBackEdge ? frame.loop : frame.items[index]!;
    if (isLoop(entered) && entered.hasSideEntries) code.i32(target.number).set(NEXT);
    code.branch(isBackEdge ? frame.top : frame.labels[index]!);
  }

  leave(): void {
    this.charge();
    this.code.i32(0).branch(this.exit);
  }

  private charge(): void {
    this.code.get(this.budget).with(I32.sub, this.node.length).set(this.budget);
  }

  private sequence(items: readonly Item[], loop: Loop | undefined, top: Label): void {
    const { code } = this;
    const labels = items.map(() => code.block()).reverse();
    if (loop ? loop.hasSideEntries : this.region.nodes.length > 1) {
      const first = nodesOf(items[0]!)[0]!.number;
      const targets = items.flatMap((item, index) => nodesOf(item).map(() => labels[index]!));
      if (loop) code.get(NEXT).with(I32.ne, first).rarely().if();
      code.get(NEXT).with(I32.sub, first).branchTable(targets, labels[0]!);
      if (loop) code.end();
    }
    this.frames.push({ items, labels, loop, top });
    for (const item of items) {
      code.end();
      if (isLoop(item)) this.loop(item);
      else this.block(item);
    }
    this.frames.pop();
  }

  private loop(loop: Loop): void {
    const { code } = this;
    const pins = this.pinned ? undefined : pinsFor(loop);
    const outerExit = this.exit;
    if (pins) {
      for (const slot of slotsIn(pins.used)) {
        if (!this.slotLocals.has(slot)) this.slotLocals.set(slot, code.local());
        code.read(slot).set(this.slotLocals.get(slot)!);
      }
      this.pinned = { loop, pins };
      this.exit = code.block(Type.i32);
    }
    this.sequence(loop.items, loop, code.loop());
    code.end().unreachable();
    if (!pins) return;
    code.end();
    this.writeBack(pins);
    code.branch(outerExit);
    this.exit = outerExit;
    this.pinned = undefined;
  }

  private writeBack({ written }: Pins): void {
    for (const slot of slotsIn(written)) this.code.i32(0).get(this.slotLocals.get(slot)!).store(slot);
  }

  private block(node: RegionNode): void {
    this.node = node;
    this.code.i32(node.bytecode[0]!).get(this.budget).with(I32.ltS, node.length).rarely().branchIf(this.exit).drop();
    this.blockWriter.write(node);
  }
}

export function writeRegion(region: Region): Code {
  return new RegionWriter(region).code;
}
