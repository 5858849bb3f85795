// Writes a region's control flow as one WebAssembly function. A guest call is a real call, so that the host predicts
// its return. Whatever the fast path cannot do is left to the interpreter, by returning through every frame. Only
// devices are called in place, and one that changes a translation also takes the budget, which ends every frame.
import { Counter, count } from "../engine/counting.ts";
import { REGION_SIGNATURE } from "../engine/dispatcher.ts";
import { findEntry, NO_RETURN, Site } from "../engine/entries.ts";
import { offsetAt } from "../engine/steps.ts";
import { pageOffsetOf } from "../ir/fold.ts";
import { Transfer, type Value } from "../ir/value.ts";
import { Engine, FETCH_TABLE, PAGE_MASK, PAGE_SHIFT, Slot, Variant } from "../layout.ts";
import { Code, type Label, Widths } from "../wasm/code.ts";
import type { Import } from "../wasm/module.ts";
import { I32, Type } from "../wasm/operators.ts";
import { BlockWriter, type Surroundings } from "./block-writer.ts";
import { ENTER_SLOT, type ModuleLayout } from "./module-layout.ts";
import { type Pins, pinsFor, slotsIn } from "./pinning.ts";
import type { Region } from "./region.ts";
import type { RegionNode } from "./region-node.ts";
import { type Item, isLoop, type Loop, nodesOf } from "./structure.ts";

// The function's parameters. `NEXT` starts as the number of the entry node. Later it is set to the node to go to,
// whenever a branch's label leads to more than one.
const NEXT = 0;
const BASE = 1;
const DEPTH = 2;
const BUDGET = 3;
/** This many of a loop's other ways in are tested one by one, before the jump table. */
const COMPARED_APPROACHES = 4;

/** Where a direct branch goes. */
interface Destination {
  readonly offset: number;
  readonly variant: number;
}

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
  readonly code = new Code(4);
  exit: Label;
  private readonly target = this.code.local();
  private readonly scratch = this.code.local();
  private readonly blockWriter: BlockWriter;
  private readonly frames: Frame[] = [];
  private readonly slotLocals = new Map<number, number>();
  private readonly variant: number;
  private pinned: { readonly loop: Loop; readonly pins: Pins } | undefined;
  private node!: RegionNode;

  constructor(
    private readonly region: Region,
    private readonly layout: ModuleLayout,
  ) {
    const { code } = this;
    this.blockWriter = new BlockWriter(code, this, region);
    const { thumb, user } = region.page.mode;
    this.variant = (thumb ? Variant.THUMB : 0) | (user ? Variant.USER : 0);
    this.exit = code.block(Type.i32);
    this.sequence(region.items, undefined, 0);
    code.unreachable().end();
    code.set(this.scratch).i32(0).get(this.scratch).store(Engine.EXIT_STEP).i32(0).get(BASE).store(Engine.PAGE_BASE);
    code.i32(NO_RETURN).get(BUDGET);
  }

  localFor(slot: number): number | undefined {
    return slot === Engine.PAGE_BASE ? BASE : this.pinned && this.slotLocals.get(slot);
  }

  callImport(wanted: Import): Code {
    return this.code.call(this.layout.importOf(wanted));
  }

  callHost(step: number, index: number, write: () => void): void {
    const { code } = this;
    if (this.pinned) this.writeBack(this.pinned.pins);
    code
      .i32(0)
      .get(BUDGET)
      .with(I32.sub, index + 1)
      .store(Engine.BUDGET);
    code.i32(0).get(BASE).store(Engine.PAGE_BASE).i32(0).i32(step).store(Engine.CURRENT);
    write();
    code
      .read(Engine.BUDGET)
      .with(I32.add, index + 1)
      .set(BUDGET);
  }

  checkBudget(index: number): void {
    const { steps, reach } = this.node;
    this.code.i32(steps[index]!).get(BUDGET).with(I32.ltS, reach).rarely().branchIf(this.exit).drop();
  }

  jump(offset: number): void {
    this.charge(offset <= offsetAt(this.node.block.positions[this.node.length - 1]!));
    this.goTo(offset);
  }

  jumpTo({ number: transfer, a: address, b: variant }: Value, step: number, pushVariant: () => Code): void {
    const { code, target, node } = this;
    code.set(target);
    this.charge();
    const offset = pageOffsetOf(address!);
    const knownVariant = variant ? variant.known : this.variant;
    const direct = offset === undefined || knownVariant === undefined ? undefined : { offset, variant: knownVariant };
    if (transfer === Transfer.Return) {
      this.publish().get(target);
      (variant ? pushVariant() : code.i32(this.variant)).with(I32.and, Variant.THUMB).op(I32.or).get(BUDGET).return();
    } else if (transfer === Transfer.Call) this.call(node.block.end, direct);
    else {
      const cases = node.successors.filter(({ offset }) => node.block.cases?.includes(offset));
      if (cases.length > 0) {
        (variant ? pushVariant() : code.i32(this.variant)).with(I32.eq, this.variant).if();
        code.get(target).get(BASE).op(I32.sub).set(this.scratch);
        this.search(cases.sort((a, b) => a.offset - b.offset));
        code.end();
      }
      code.i32(0).i32(step).store(Engine.JUMP_SOURCE).i32(0).get(target).store(Engine.JUMP_TARGET);
      this.transfer(true, direct);
    }
  }

  private charge(branchesBack = false): void {
    const { code, node } = this;
    code.get(BUDGET).with(I32.sub, node.length).set(BUDGET);
    if (!this.region.page.mode.counted) return;
    count(code, () => code.i32(0), node.steps[node.length]! + (branchesBack ? Counter.BRANCHED : Counter.REACHED));
  }

  private goTo(offset: number): void {
    const { code } = this;
    const node = this.region.nodeAt.get(offset);
    if (!node) {
      code.get(BASE).with(I32.add, offset).set(this.target);
      this.transfer(true, { offset, variant: this.variant });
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

  /** Puts the registers in memory, with the PC at `target`. */
  private publish(): Code {
    if (this.pinned) this.writeBack(this.pinned.pins);
    return this.code.i32(0).get(this.target).store(Slot.PC);
  }

  /** Branches to `missed` unless the site is linked to the code at `target`. */
  private checkLink(site: number, direct: Destination | undefined, missed: Label): void {
    const { code } = this;
    if (!direct)
      findEntry(code, this.target, this.scratch, missed)
        .read(site + Site.ENTRY)
        .op(I32.ne);
    // The page that is running cannot have been replaced, and freeing a region unlinks its callers.
    else if ((direct.offset & ~PAGE_MASK) === 0 && direct.variant === this.variant)
      code.read(site + Site.ENTRY).with(I32.geS, 0);
    else {
      this.pageOf(direct)
        .with(I32.shrU, PAGE_SHIFT - 4)
        .load(FETCH_TABLE + direct.variant * 4);
      code.read(site + Site.TABLE).op(I32.ne);
    }
    code.rarely().branchIf(missed);
  }

  private pageOf(direct: Destination | undefined): Code {
    if (!direct) return this.code.get(this.target).with(I32.and, ~PAGE_MASK);
    return this.code.get(BASE).with(I32.add, direct.offset & ~PAGE_MASK);
  }

  /** Runs the code at `target`: in place of this region, or as a call whose results go to `scratch` and the budget. */
  private transfer(tail: boolean, direct: Destination | undefined): void {
    const { code, target } = this;
    const { site, slot } = this.layout.addSite();
    const callSlot = (called: number) => {
      (tail ? code.get(DEPTH) : code.get(DEPTH).with(I32.sub, 1))
        .get(BUDGET)
        .i32(called)
        .callIndirect(REGION_SIGNATURE, tail);
      if (!tail) code.set(BUDGET).set(this.scratch);
    };
    if (this.pinned) this.writeBack(this.pinned.pins);
    if (!tail) {
      code.get(DEPTH).op(I32.eqz).rarely().if();
      code.i32(0).get(target).store(Slot.PC).i32(NO_RETURN).get(BUDGET).return().end();
    }
    const done = code.block();
    const missed = code.block();
    this.checkLink(site, direct, missed);
    code.read(site + Site.ENTRY, Widths.u16);
    this.pageOf(direct);
    callSlot(slot);
    code.branch(done).end().i32(site).get(target);
    callSlot(ENTER_SLOT);
    code.end();
    if (tail) code.unreachable();
  }

  private call(returnOffset: number, direct: Destination | undefined): void {
    const { code, scratch } = this;
    this.transfer(false, direct);
    // Continue here only if the callee came back to the return address, in the same instruction set.
    code
      .get(scratch)
      .get(BASE)
      .with(I32.add, returnOffset + (this.variant & Variant.THUMB))
      .op(I32.ne)
      .rarely()
      .if();
    code.get(scratch).get(BUDGET).return().end();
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
    const { code } = this;
    const { nodes } = this.region;
    const starts = this.layout.addWords(nodes.map(({ steps }) => steps[0]!));
    const reach = Math.max(0, ...nodes.map((node) => (node.checksBudget ? 0 : node.reach)));
    code.get(NEXT).with(I32.shl, 2).load(starts).get(BUDGET).with(I32.ltS, reach).rarely().branchIf(this.exit).drop();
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
      this.code.i32(node.steps[0]!).get(BUDGET).with(I32.ltS, node.reach).rarely().branchIf(this.exit).drop();
    this.blockWriter.write(node);
  }
}

export function writeRegion(region: Region, layout: ModuleLayout): Code {
  return new RegionWriter(region, layout).code;
}
