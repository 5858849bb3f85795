// Writes a region's control flow as one WebAssembly function. A guest call is a real call, so that the host predicts
// its return. Host code is never called: whatever the fast path cannot do is left to the interpreter, by returning that
// instruction's bytecode address through every frame. So no translation or mapping changes under a running region.
import type { Arena } from "../engine/arena.ts";
import { SharedExit, Site } from "../engine/bytecode.ts";
import { entryArguments, findEntry, REGION_SIGNATURE } from "../engine/dispatcher.ts";
import { Transfer } from "../ir/value.ts";
import { Engine, Slot, Variant } from "../layout.ts";
import { Code, type Label } from "../wasm/code.ts";
import { functionIndex } from "../wasm/natives.ts";
import { I32, Type } from "../wasm/operators.ts";
import { BlockWriter, type Surroundings } from "./block-writer.ts";
import type { Sites } from "./linker.ts";
import { type Pins, pinsFor, slotsIn } from "./pinning.ts";
import type { Region } from "./region.ts";
import type { RegionNode } from "./region-node.ts";
import { type Item, isLoop, type Loop, nodesOf } from "./structure.ts";

// The function's parameters. `NEXT` starts as the number of the entry node. Later it is set to the node to go to,
// whenever a branch's label leads to more than one.
const NEXT = 0;
const BASE = 1;
const DEPTH = 2;
/** This many of a loop's other ways in are tested one by one, before the jump table. */
const COMPARED_APPROACHES = 4;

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
  readonly code = new Code(3);
  exit: Label;
  private readonly budget = this.code.local();
  private readonly target = this.code.local();
  private readonly scratch = this.code.local();
  private readonly blockWriter = new BlockWriter(this.code, this);
  private readonly frames: Frame[] = [];
  private readonly slotLocals = new Map<number, number>();
  private readonly variant: number;
  private pinned: { readonly loop: Loop; readonly pins: Pins } | undefined;
  private node!: RegionNode;

  constructor(
    private readonly region: Region,
    private readonly sites: Sites,
    private readonly arena: Arena,
  ) {
    const { code } = this;
    const { thumb, user } = region.page.mode;
    this.variant = (thumb ? Variant.THUMB : 0) | (user ? Variant.USER : 0);
    code.read(Engine.BUDGET).set(this.budget);
    this.exit = code.block(Type.i32);
    this.sequence(region.items, undefined, 0);
    code.unreachable().end();
    code.i32(0).get(this.budget).store(Engine.BUDGET).i32(0).get(BASE).store(Engine.PAGE_BASE);
  }

  localFor(slot: number): number | undefined {
    return slot === Engine.PAGE_BASE ? BASE : this.pinned && this.slotLocals.get(slot);
  }

  sharedExit(bytecode: number): number {
    const { arena } = this;
    const record = arena.allocate(SharedExit.SIZE);
    arena.words[(record + SharedExit.BYTECODE) >> 2] = bytecode;
    arena.words[(record + SharedExit.BLOCK) >> 2] = this.node.block.number;
    return record + SharedExit.TAG;
  }

  jump(offset: number): void {
    this.charge();
    this.goTo(offset);
  }

  jumpTo(transfer: Transfer, bytecode: number): void {
    const { code, target, node } = this;
    code.set(target);
    this.charge();
    if (transfer === Transfer.Return) this.publish().i32(0).return();
    else if (transfer === Transfer.Call) this.call(node.block.end);
    else {
      const cases = node.successors.filter(({ offset }) => node.block.cases?.includes(offset));
      if (cases.length > 0) {
        code.read(Slot.VARIANT).with(I32.eq, this.variant).if();
        code.get(target).get(BASE).op(I32.sub).set(this.scratch);
        this.search(cases.sort((a, b) => a.offset - b.offset));
        code.end();
      }
      code.i32(0).i32(bytecode).store(Engine.JUMP_SOURCE).i32(0).get(target).store(Engine.JUMP_TARGET);
      this.transfer(true);
    }
  }

  private charge(): void {
    this.code.get(this.budget).with(I32.sub, this.node.length).set(this.budget);
  }

  private goTo(offset: number): void {
    const { code } = this;
    const node = this.region.nodeAt.get(offset);
    if (!node) {
      code.get(BASE).with(I32.add, offset).set(this.target);
      this.transfer(true);
      return;
    }
    if (this.pinned && !contains(this.pinned.loop, node)) this.writeBack(this.pinned.pins);
    const frame = this.frames.findLast(({ loop }) => !loop || contains(loop, node))!;
    const index = frame.items.findIndex((item) => contains(item, node));
    const isBackEdge = frame.loop !== undefined && node.number <= this.node.number;
    const entered = isBackEdge ? frame.loop : frame.items[index]!;
    if (isLoop(entered) && entered.hasSideEntries) code.i32(node.number).set(NEXT);
    code.branch(isBackEdge ? frame.top : frame.labels[index]!);
  }

  /** Goes to the case whose offset is in `scratch`, if any. Comparisons are predicted where a jump table may not be. */
  private search(cases: readonly RegionNode[]): void {
    const { code, scratch } = this;
    if (cases.length === 1) {
      code.get(scratch).with(I32.eq, cases[0]!.offset).if();
      this.goTo(cases[0]!.offset);
    } else {
      let weight = cases.reduce((total, { runs }) => total + runs, 0) / 2 - cases[0]!.runs;
      let split = 1;
      while (split < cases.length - 1 && weight > cases[split]!.runs / 2) weight -= cases[split++]!.runs;
      code.get(scratch).with(I32.ltU, cases[split]!.offset).if();
      this.search(cases.slice(0, split));
      code.else();
      this.search(cases.slice(split));
    }
    code.end();
  }

  /** Puts all of the state in memory, with the PC at `target`. */
  private publish(): Code {
    if (this.pinned) this.writeBack(this.pinned.pins);
    return this.code.i32(0).get(this.target).store(Slot.PC).i32(0).get(this.budget).store(Engine.BUDGET);
  }

  /** Runs the code at `target`: in place of this region, or as a call that pushes its result. */
  private transfer(tail: boolean): void {
    const { code, target, scratch } = this;
    const site = this.sites.add();
    const depth = () => (tail ? code.get(DEPTH) : code.get(DEPTH).with(I32.sub, 1));
    this.publish();
    if (!tail) {
      code.get(DEPTH).op(I32.eqz).rarely().if();
      code.i32(0).return().end();
    }
    const done = code.block(Type.i32);
    const missed = code.block();
    findEntry(code, target, scratch, missed).tee(scratch);
    code.read(site + Site.ENTRY).op(I32.ne);
    code.rarely().branchIf(missed);
    entryArguments(code, scratch, target);
    depth().i32(this.sites.count - 1);
    code.callIndirect(REGION_SIGNATURE, tail).branch(done).end().i32(site);
    if (tail) depth().tailCall(functionIndex(0)).end().unreachable();
    else depth().call(functionIndex(0)).end();
  }

  private call(returnOffset: number): void {
    const { code, scratch } = this;
    this.transfer(false);
    // Continue here only if the callee needs no interpreter, and came back to the return address in the same variant.
    code.tee(scratch).read(Slot.PC).get(BASE).with(I32.add, returnOffset).op(I32.xor).op(I32.or);
    code.read(Slot.VARIANT).with(I32.xor, this.variant).op(I32.or).rarely().if();
    code.get(scratch).return().end();
    code.read(Engine.BUDGET).set(this.budget);
    if (this.pinned) this.loadPinned(this.pinned.pins);
    this.goTo(returnOffset);
  }

  private sequence(items: readonly Item[], loop: Loop | undefined, top: Label): void {
    const { code } = this;
    const labels = items.map(() => code.block()).reverse();
    if (loop ? loop.hasSideEntries : this.region.nodes.length > 1) {
      const first = nodesOf(items[0]!)[0]!.number;
      const targets = items.flatMap((item, index) => nodesOf(item).map(() => labels[index]!));
      const usual = loop ? first : this.region.start.number;
      code.get(NEXT).with(I32.ne, usual).rarely().if();
      if (!loop) this.checkBudgetForAnyEntry();
      for (const { number } of loop?.approaches.slice(1, 1 + COMPARED_APPROACHES) ?? []) {
        code
          .get(NEXT)
          .with(I32.eq, number)
          .branchIf(targets[number - first]!);
      }
      code.get(NEXT).with(I32.sub, first).branchTable(targets, labels[0]!).end();
      code.branch(targets[usual - first]!);
    }
    this.frames.push({ items, labels, loop, top });
    for (const item of items) {
      code.end();
      if (isLoop(item)) this.loop(item);
      else this.block(item);
    }
    this.frames.pop();
  }

  private checkBudgetForAnyEntry(): void {
    const { code, arena } = this;
    const { nodes } = this.region;
    const starts = arena.allocate(nodes.length * 4);
    for (const { number, bytecode } of nodes) arena.words[(starts >> 2) + number] = bytecode[0]!;
    const reach = Math.max(0, ...nodes.map((node) => (node.checksBudget ? 0 : node.reach)));
    code
      .get(NEXT)
      .with(I32.shl, 2)
      .load(starts)
      .get(this.budget)
      .with(I32.ltS, reach)
      .rarely()
      .branchIf(this.exit)
      .drop();
  }

  private loop(loop: Loop): void {
    const { code } = this;
    const pins = this.pinned ? undefined : pinsFor(loop);
    const outerExit = this.exit;
    if (pins) {
      this.loadPinned(pins);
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

  private loadPinned({ used }: Pins): void {
    for (const slot of slotsIn(used)) {
      if (!this.slotLocals.has(slot)) this.slotLocals.set(slot, this.code.local());
      this.code.read(slot).set(this.slotLocals.get(slot)!);
    }
  }

  private writeBack({ written }: Pins): void {
    for (const slot of slotsIn(written)) this.code.i32(0).get(this.slotLocals.get(slot)!).store(slot);
  }

  private block(node: RegionNode): void {
    this.node = node;
    if (node.checksBudget)
      this.code.i32(node.bytecode[0]!).get(this.budget).with(I32.ltS, node.reach).rarely().branchIf(this.exit).drop();
    this.blockWriter.write(node);
  }
}

export function writeRegion(region: Region, sites: Sites, arena: Arena): Code {
  return new RegionWriter(region, sites, arena).code;
}
