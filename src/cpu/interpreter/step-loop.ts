// Generates the interpreter: a WebAssembly function that runs steps, from block to block, until it meets code that is
// compiled, warm or new. It counts each instruction, so it also serves single steps and the last instructions before a
// deadline. A step whose access is not plain, aligned RAM does nothing, and the instruction's bytecode runs instead.
import { Counter, count } from "../engine/counting.ts";
import { findEntry } from "../engine/entries.ts";
import { hostCall } from "../engine/host-calls.ts";
import { Field, Header, Position, STEP_SIZE, Step } from "../engine/steps.ts";
import { Access, unitOf } from "../ir/access.ts";
import { Kind, type Value } from "../ir/value.ts";
import { dataTable, ENTRY_BIAS, Engine, PAGE_MASK, PAGE_SHIFT, PAGE_SIZE, Slot, STEPS, Variant } from "../layout.ts";
import { Code, type Label, Widths } from "../wasm/code.ts";
import { I32, operator } from "../wasm/operators.ts";
import { BLANKS, DESTINATIONS, type Form } from "./forms.ts";
import { allHandlers, Handler, Multiple } from "./handlers.ts";
import { slotAddress } from "./operands.ts";

const STEP = 0;
const WORDS = 4 << Access.UNIT_SHIFT;

/** The functions that the interpreter calls. With a probe, each access must pass `admit`. */
export interface Callees {
  readonly runBytecode: number;
  readonly admit: number | undefined;
}

class StepLoopWriter {
  readonly code = new Code(1);
  readonly head = this.code.local();
  readonly word = this.code.local();
  private readonly budget = this.code.local();
  /** How far the current mode's fast tables are from the privileged ones. */
  private readonly tables = this.code.local();
  private readonly pc = this.code.local();
  private readonly header = this.code.local();
  private readonly address = this.code.local();
  private readonly host = this.code.local();
  private readonly scratch = this.code.local();
  private readonly budgetAtStart = this.code.local();
  /** For the nodes of a form, by index. */
  private readonly values: number[] = [];
  // Where a handler can go next. Each is followed by the code that the constructor writes after its end.
  private readonly leave: Label;
  private readonly stop: Label;
  private readonly top: Label;
  private readonly enter: Label;
  private readonly lookUp: Label;
  private readonly follow: Label;
  private readonly runBytecode: Label;
  private readonly giveUp: Label;

  constructor(
    private readonly callees: Callees,
    private readonly isCounted: boolean,
  ) {
    const { code, budget } = this;
    code.read(Engine.BUDGET).tee(budget).read(Engine.WITHHELD).op(I32.add).set(this.budgetAtStart);
    this.chooseTables();
    this.leave = code.block();
    this.stop = code.block();
    this.top = code.loop();
    this.enter = code.block();
    this.lookUp = code.block();
    this.follow = code.block();
    this.runBytecode = code.block();
    this.giveUp = code.block();
    this.dispatch();
    code.end();
    this.findBytecode();
    code.end();
    this.callBytecode();
    code.end();
    this.followLink();
    code.end();
    this.findHeader();
    code.end();
    this.enterBlock();
    code.end().end();
    this.stopHere().end();
    code.i32(0).get(this.pc).store(Slot.PC).i32(0).get(budget).store(Engine.BUDGET);
    code.i32(0).read(Engine.INTERPRETED, Widths.i64);
    code.get(this.budgetAtStart).get(budget).op(I32.sub).read(Engine.WITHHELD).op(I32.sub);
    code.op(operator("i64.extend_i32_s")).op(operator("i64.add")).store(Engine.INTERPRETED, Widths.i64);
  }

  private dispatch(): void {
    const { code } = this;
    const handlers = this.handlers();
    const labels = handlers.map(() => code.block()).reverse();
    this.beginStep().get(this.head).with(I32.and, 0xff).branchTable(labels, labels[0]!);
    for (const handler of handlers) {
      code.end();
      handler();
    }
  }

  private handlers(): (() => unknown)[] {
    const { code } = this;
    const { guards, instructions, firstInstruction, pairs } = allHandlers();
    const handlers: (() => unknown)[] = [];
    handlers[Handler.BYTECODE] = () => code.branch(this.runBytecode);
    handlers[Handler.FALL_THROUGH] = () => this.refund().branch(this.follow);
    handlers[Handler.LOOK_UP] = () =>
      this.refund().read(Engine.PAGE_BASE).get(this.word).op(I32.add).set(this.pc).branch(this.lookUp);
    handlers[Handler.STOP_IN_IT] = () => {
      // The dispatcher knows nothing of IT state, so the rest of an IT block is started by the host.
      this.refund().i32(0).read(Engine.WITHHELD).get(this.budget).op(I32.add).store(Engine.WITHHELD);
      code.i32(0).set(this.budget).branch(this.top);
    };
    handlers[Handler.JUMP] = () => this.count(Counter.BRANCHED).branch(this.follow);
    handlers[Handler.LOAD_MULTIPLE] = () => this.multiple(false, false);
    handlers[Handler.LOAD_MULTIPLE_AND_BRANCH] = () => this.multiple(false, true);
    handlers[Handler.STORE_MULTIPLE] = () => this.multiple(true, false);
    for (const guard of guards) {
      handlers.push(() => {
        this.condition(guard);
        if (this.isCounted) {
          code.if();
          this.count(Counter.BRANCHED).branch(this.follow).end();
        } else code.branchIf(this.follow);
        // The step after a branch is the one that falls through.
        code.get(STEP).with(I32.add, STEP_SIZE).tee(STEP).load(Step.WORD).set(this.word).branch(this.follow);
      });
      handlers.push(() => {
        this.condition(guard).if();
        this.refund();
        this.next(1).end();
        this.next(2);
      });
    }
    for (const form of instructions) handlers.push(() => this.instruction(form) && this.next(1));
    for (const [first, second] of pairs) {
      handlers.push(() => {
        this.instruction(instructions[first - firstInstruction]!);
        code.get(STEP).with(I32.add, STEP_SIZE).set(STEP);
        this.beginStep();
        handlers[second]!();
      });
    }
    return handlers;
  }

  private beginStep(): Code {
    const { code, budget } = this;
    code.get(budget).op(I32.eqz).rarely().branchIf(this.stop).get(budget).with(I32.sub, 1).set(budget);
    return this.count(Counter.RAN).get(STEP).load(Step.WORD).set(this.word).get(STEP).load(Step.HEAD).set(this.head);
  }

  private count(counter: number, sign?: "sub"): Code {
    return this.isCounted ? count(this.code, () => this.code.get(STEP), counter, sign) : this.code;
  }

  /** For a step that is not an instruction. */
  private refund(): Code {
    return this.count(Counter.RAN, "sub").get(this.budget).with(I32.add, 1).set(this.budget);
  }

  private next(steps: number): Code {
    return this.code
      .get(STEP)
      .with(I32.add, steps * STEP_SIZE)
      .set(STEP)
      .branch(this.top);
  }

  private stepAddress(): Code {
    return this.code.read(Engine.PAGE_BASE).get(STEP).load(Step.POSITION).with(I32.and, Position.OFFSET).op(I32.add);
  }

  private stopHere(): Code {
    this.stepAddress().set(this.pc).i32(0).get(STEP);
    return this.code.load(Step.POSITION + Position.IT_SHIFT / 8, Widths.u8).store(Slot.IT);
  }

  private chooseTables(): void {
    const distance = dataTable(true, false) - dataTable(false, false);
    this.code
      .read(Slot.VARIANT)
      .with(I32.and, Variant.USER)
      .with(I32.mul, distance / Variant.USER)
      .set(this.tables);
  }

  private findBytecode(): void {
    const { code, word } = this;
    code.get(STEP).load(Step.BYTECODE).tee(word).with(I32.and, 1).rarely().if();
    // The host may take the budget back.
    code.i32(0).get(this.budget).store(Engine.BUDGET);
    code.get(STEP).call(hostCall("writeBytecode")).set(word).read(Engine.BUDGET).set(this.budget).end();
  }

  private callBytecode(): void {
    const { code, budget } = this;
    code.i32(0).get(budget).store(Engine.BUDGET).i32(0).get(STEP).store(Engine.CURRENT);
    code.get(this.word).call(this.callees.runBytecode).read(Engine.BUDGET).set(budget).op(I32.eqz).if();
    this.next(1).end();
    this.chooseTables();
    code.read(Slot.PC).set(this.pc).get(budget).branchIf(this.lookUp).branch(this.leave);
  }

  /** Goes where the word of a direct branch says, and links the branch if that is a block in the same page. */
  private followLink(): void {
    const { code, word, header } = this;
    code.get(word).tee(header).with(I32.geS, STEPS).branchIf(this.enter);
    code.read(Engine.PAGE_BASE).get(word).op(I32.add).set(this.pc);
    code.get(word).with(I32.geU, PAGE_SIZE).branchIf(this.lookUp);
    findEntry(code, this.pc, header, this.leave).tee(header).with(I32.leS, 0).branchIf(this.leave);
    code.get(STEP).get(header).store(Step.WORD).branch(this.enter);
  }

  private findHeader(): void {
    const { code, pc, header } = this;
    findEntry(code, pc, header, this.leave).tee(header).with(I32.leS, 0).branchIf(this.leave);
    code.i32(0).get(pc).with(I32.and, ~PAGE_MASK).store(Engine.PAGE_BASE);
  }

  private enterBlock(): void {
    const { code, header, scratch } = this;
    code.get(header).load(Header.COUNTDOWN).tee(scratch).with(I32.leS, 0).rarely().if();
    code.read(Engine.PAGE_BASE).get(header).load(Header.OFFSET).op(I32.add).set(this.pc).branch(this.leave).end();
    code.get(header).get(scratch).with(I32.sub, 1).store(Header.COUNTDOWN);
    code.get(header).set(STEP);
    this.next(1);
  }

  /** Goes to the address on the stack, and notes the jump for the JIT. */
  private jump(): void {
    const { code, pc } = this;
    code.set(pc).i32(0).get(STEP).store(Engine.JUMP_SOURCE).i32(0).get(pc).store(Engine.JUMP_TARGET);
    code.branch(this.lookUp);
  }

  /** Pushes the host address for the guest address on the stack. `pushBytes` gives the size, if `access` does not. */
  private open(access: number, pushBytes = () => this.code.i32(access & Access.BYTES)): Code {
    const { code, address, host, giveUp } = this;
    const unit = unitOf(access);
    code.tee(address).with(I32.shrU, PAGE_SHIFT).with(I32.shl, 2).get(this.tables).op(I32.add);
    code
      .load(dataTable(false, (access & Access.WRITE) !== 0))
      .tee(host)
      .op(I32.eqz)
      .rarely()
      .branchIf(giveUp);
    if (unit > 1)
      code
        .get(address)
        .with(I32.and, unit - 1)
        .rarely()
        .branchIf(giveUp);
    if (unit !== (access & Access.BYTES))
      pushBytes().get(address).with(I32.and, PAGE_MASK).op(I32.add).with(I32.gtU, PAGE_SIZE).rarely().branchIf(giveUp);
    code.get(host).get(address).op(I32.add).with(I32.add, ENTRY_BIAS);
    if (this.callees.admit === undefined) return code;
    code.tee(host).get(address);
    pushBytes().with(I32.or, access & ~Access.BYTES);
    return this.stepAddress().call(this.callees.admit).op(I32.eqz).branchIf(giveUp).get(host);
  }

  private push(value: Value | undefined): Code {
    if (!value) return this.code;
    return value.kind === Kind.Constant ? this.code.i32(value.number) : this.code.get(this.values[value.index]!);
  }

  /** Computes a node's value into its local. */
  private evaluate(node: Value): void {
    const { code, values } = this;
    if (node.kind === Kind.Get) BLANKS.get(node.number)?.write(this) ?? code.read(node.number);
    else {
      for (const operand of [node.a, node.b, node.c]) this.push(operand);
      if (node.kind === Kind.Pure) code.op(node.operator!);
      else if (node.kind === Kind.Peek) code.load(node.number, node.width);
      else this.open(node.number);
      if (node.kind === Kind.Load) code.load(0, node.width);
    }
    values[node.index] ??= code.local();
    code.set(values[node.index]!);
  }

  private condition({ nodes, effects }: Form): Code {
    for (const node of nodes) if (node.kind <= Kind.Pure) this.evaluate(node);
    return this.push(effects[0]!.a);
  }

  /** True if the next step follows. */
  private instruction({ nodes }: Form): boolean {
    const { code } = this;
    for (const node of nodes) {
      const { kind, number, a, b, width } = node;
      if (kind <= Kind.Peek || kind === Kind.Load || kind === Kind.Span) this.evaluate(node);
      else if (kind === Kind.Set) {
        const field = DESTINATIONS.get(number);
        if (field === undefined) code.i32(number);
        else slotAddress(this, field);
        this.push(a).store();
      } else if (kind === Kind.Store || kind === Kind.Poke) {
        this.push(a);
        if (kind === Kind.Store) this.open(number);
        this.push(b).store(kind === Kind.Poke ? number : 0, width);
      } else if (kind === Kind.JumpTo) {
        this.push(a);
        this.jump();
        return false;
      }
    }
    return true;
  }

  /** The PC's slot is free while a block runs, so a loaded PC passes through it. */
  private multiple(write: boolean, branches: boolean): void {
    const { code, word, host, scratch: registers, header: base } = this;
    const basePlus = (shift: number) => code.get(base).get(word).with(I32.shrU, shift).op(I32.extend8).op(I32.add);
    const writeBack = () => {
      slotAddress(this, Field.B);
      basePlus(Multiple.WRITE_BACK_SHIFT).store();
    };
    slotAddress(this, Field.B).load().set(base).get(word).with(I32.and, Multiple.REGISTERS).set(registers);
    basePlus(Multiple.START_SHIFT);
    const pushBytes = () => code.get(registers).op(operator("i32.popcnt")).with(I32.shl, 2);
    this.open(WORDS | (write ? Access.WRITE : 0), pushBytes).set(host);
    if (!write) writeBack();
    const each = code.loop();
    if (write) code.get(host);
    code.get(registers).op(operator("i32.ctz")).with(I32.shl, 2);
    if (!write) code.get(host);
    code.load().store().get(host).with(I32.add, 4).set(host);
    code.get(registers).get(registers).with(I32.sub, 1).op(I32.and).tee(registers).branchIf(each).end();
    if (write) writeBack();
    if (!branches) {
      this.next(1);
      return;
    }
    code.i32(0).read(Slot.VARIANT).with(I32.and, Variant.USER).read(Slot.PC).with(I32.and, Variant.THUMB);
    code.op(I32.or).store(Slot.VARIANT).read(Slot.PC).with(I32.and, ~1);
    this.jump();
  }
}

/** The function takes the step to start at, with `Engine.PAGE_BASE` set, and returns with the PC set. */
export function stepLoopCode(callees: Callees, isCounted: boolean): Code {
  return new StepLoopWriter(callees, isCounted).code;
}
