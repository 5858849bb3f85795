// What an instruction's meaning is written against: registers, flags, memory, branches and exceptions, as IR.
import { pageOffsetOf } from "../ir/fold.ts";
import { Kind, type Operand, Transfer, type Value } from "../ir/value.ts";
import { Engine, registerSlot, Slot, Variant } from "../layout.ts";
import type { Routine } from "../routine.ts";
import { bankedStackSlot, isValidMode, ProcessorMode, Psr } from "../state.ts";
import { undefinedInstruction } from "../system/exceptions.ts";
import { conditionHolds, type Subtraction } from "./conditions.ts";
import { MemoryOp } from "./memory-op.ts";

export const SP = 13;
export const LR = 14;
export const PC = 15;
export const ALWAYS = 14;

export class Op extends MemoryOp {
  /** The instruction's offset in its page, its length, and the IT state before and after it. */
  offset = 0;
  size = 4;
  it = 0;
  nextIt = 0;
  /** Why the instruction became an Undefined Instruction exception, if it did. */
  rejected: "undefined" | "unpredictable" | undefined;
  endsBlock = false;
  /** Whether the next instruction can follow directly, or after a call's return. */
  continues = true;
  transfer = Transfer.Jump;
  /** Whether its IR depends on where in its page it is. */
  isPlaced = false;
  /** The page offset of a direct branch's destination. */
  target: number | undefined;
  /** The JIT gains from special cases. The interpreter would need a form for each. */
  isCompiling = false;
  /** Whether its floating-point operands were unusual when the interpreter last ran it. Only the JIT is told. */
  wasUnusual = false;
  lastSubtraction: Subtraction | undefined;
  private destination: Value | undefined;
  private variant: Value | undefined;
  private epilogue: readonly [Routine, Operand, Operand] | undefined;

  get inItBlock(): boolean {
    return this.it !== 0;
  }

  get isComputedJump(): boolean {
    return this.destination !== undefined && this.transfer === Transfer.Jump;
  }

  /** The address at an offset from the page's start. */
  address(offset: number): Value {
    this.isPlaced = true;
    return this.get(Engine.PAGE_BASE).add(offset);
  }

  private get pcOffset(): number {
    return this.offset + (this.mode.thumb ? 4 : 8);
  }

  reg(n: number): Value {
    return n === PC ? this.address(this.pcOffset) : this.get(registerSlot(n));
  }

  /** A register as the base of an address: the PC is rounded down to a word. */
  base(n: number, displacement = 0): Value {
    return n === PC ? this.address((this.pcOffset & ~3) + displacement) : this.reg(n).add(displacement);
  }

  /** Writes a register other than the PC, which makes the instruction unpredictable. */
  setReg(n: number, value: Operand): void {
    if (n === PC) this.unpredictable();
    else this.set(registerSlot(n), value);
  }

  /** Writes a loaded word, which branches with interworking if it goes to the PC. */
  setRegOrBranch(n: number, value: Value): void {
    if (n === PC) this.branchExchange(value);
    else this.setReg(n, value);
  }

  /** The stack pointer of any mode; undefined if there is no such mode. */
  bankedStackPointer(mode: number): Value | undefined {
    if (!isValidMode(mode)) return undefined;
    const current = this.get(Slot.CONTROL).and(Psr.MODE);
    const isCurrent = current.eq(mode === ProcessorMode.usr ? ProcessorMode.sys : mode);
    return this.select(isCurrent, this.reg(SP), this.get(bankedStackSlot(mode)));
  }

  get carry(): Value {
    return this.get(Slot.C);
  }

  setNZ(result: Value): void {
    this.set(Slot.N, result);
    this.set(Slot.Z, result);
  }

  /** NZCV in the top four bits. */
  getFlags(): Value {
    const n = this.get(Slot.N).and(1 << 31);
    const v = this.get(Slot.V).shr(31).shl(28);
    return n.or(this.get(Slot.Z).isZero().shl(30)).or(this.carry.shl(29)).or(v);
  }

  /** Sets NZCV from the top four bits. */
  setFlags(word: Value): void {
    this.set(Slot.N, word);
    this.set(Slot.Z, word.not().and(1 << 30));
    this.set(Slot.C, word.bits(29, 1));
    this.set(Slot.V, word.shl(3));
  }

  /** Sets the sticky Q flag if `saturated`, which is 0 or 1. */
  noteSaturation(saturated: Value): void {
    this.set(Slot.Q, this.get(Slot.Q).or(saturated));
  }

  onlyIf(condition: number): void {
    if (condition < ALWAYS) this.guard(conditionHolds(this, condition));
  }

  /** Branches by a displacement from the PC's value. */
  branch(displacement: number): void {
    this.isPlaced = true;
    if (this.transfer === Transfer.Call) this.destination = this.address(this.pcOffset + displacement);
    else this.target = this.pcOffset + displacement;
    this.endWithBranch();
  }

  /** Branches to an address that is already aligned. */
  jumpTo(address: Value): void {
    this.destination = address;
    this.endWithBranch();
  }

  /** Branches without changing the instruction set. */
  branchTo(address: Value): void {
    this.jumpTo(address.and(this.mode.thumb ? ~1 : ~3));
  }

  /** Branches to Thumb code if bit 0 is set, and to ARM code if not. */
  branchExchange(address: Value): void {
    const offset = pageOffsetOf(address);
    const thumb = offset === undefined ? address.and(1) : this.constant(offset & 1);
    this.variant = thumb.or(this.mode.user ? Variant.USER : 0);
    this.set(Slot.VARIANT, this.variant);
    this.jumpTo(offset === undefined ? address.and(~1) : this.address(offset & ~1));
  }

  /** Puts the return address in LR. */
  link(): this {
    this.setReg(LR, this.address(this.offset + this.size + (this.mode.thumb ? 1 : 0)));
    this.transfer = Transfer.Call;
    return this;
  }

  /** Says that if this instruction branches, it is most likely a return. */
  returnsIf(likely: boolean): this {
    if (likely) this.transfer = Transfer.Return;
    return this;
  }

  private endWithBranch(): void {
    this.endsBlock = true;
    if (this.nextIt !== 0) this.unpredictable();
  }

  /** Runs `routine` after the instruction's writes, and ends the block since it may change how code translates. */
  finishWith(routine: Routine, a: Operand = 0, b: Operand = 0): void {
    this.effect(Kind.Interpret, 0);
    this.epilogue = [routine, a, b];
    this.endsBlock = true;
  }

  /** Calls `routine` if the condition is non-zero, and goes on with the instruction unless that redirects the CPU. */
  checkIf(condition: Operand, routine: Routine, a: Operand = 0, b: Operand = 0): void {
    this.call(condition, routine, false, a, b);
  }

  /** Replaces all that the instruction does with an Undefined Instruction exception. */
  undefined(): void {
    this.rejected ??= "undefined";
  }

  /** The architecture leaves this case open. We treat it as undefined, and it is not compared with other emulators. */
  unpredictable(): void {
    this.rejected = "unpredictable";
  }

  /** The translator's first step for each instruction. */
  open(offset: number, size: number, it: number, nextIt: number, position: number): void {
    this.offset = offset;
    this.size = size;
    this.it = it;
    this.nextIt = nextIt;
    this.rejected = undefined;
    this.forgetOutcome();
    this.openInstruction(position);
  }

  /** The translator's second step, after it has added any checks of its own. */
  begin(condition: number): void {
    this.onlyIf(condition);
    this.markStart();
  }

  /** The translator's last step, after the instruction's meaning has run. */
  close(): void {
    if (this.rejected) {
      this.rollBack();
      this.forgetOutcome();
      this.finishWith(undefinedInstruction);
    }
    if (this.storedSpan) this.effect(Kind.Commit, 0, this.storedSpan);
    const branches = this.destination !== undefined || this.target !== undefined;
    this.commitWrites(this.isCompiling && !branches);
    if (this.epilogue) this.call(1, this.epilogue[0], false, this.epilogue[1], this.epilogue[2]);
    if (this.destination) this.effect(Kind.JumpTo, this.transfer, this.destination, this.variant);
    else if (this.target !== undefined) this.effect(Kind.Jump, this.target);
    this.continues = !branches || this.isGuarded;
    this.closeInstruction();
  }

  /** Ends a list of IR whose last instruction may be followed by the one at `offset`. */
  fallThrough(offset: number): void {
    this.effect(Kind.Jump, offset);
  }

  /** Ends a list of IR inside an IT block. Only the interpreter can stop part-way through one, so it takes over. */
  leaveToInterpreter(position: number): void {
    this.openInstruction(position);
    this.effect(Kind.Interpret, 0);
  }

  /** Comes after an instruction that may call a device. `next` is the position that follows it. */
  checkBudget(next: number): void {
    this.effect(Kind.CheckBudget, next);
  }

  private forgetOutcome(): void {
    this.endsBlock = false;
    this.transfer = Transfer.Jump;
    this.isPlaced = false;
    this.target = undefined;
    this.destination = undefined;
    this.variant = undefined;
    this.storedSpan = undefined;
    this.epilogue = undefined;
  }
}
