// The meaning of the loads and stores.

import type { Operand, Value } from "../ir/value.ts";
import { registerSlot, Slot } from "../layout.ts";
import type { RoutineContext } from "../routine.ts";
import { ProcessorMode, Psr, userBankSlot } from "../state.ts";
import { type Width, Widths } from "../wasm/code.ts";
import { LR, type Op, PC, SP } from "./op.ts";
import { exceptionReturn } from "./system.ts";

/** How the address comes from a base register and an offset. */
export interface Addressing {
  readonly n: number;
  readonly offset: Operand;
  readonly subtracts?: boolean;
  /** The access is at the base itself, and the offset only updates it. */
  readonly postIndexed?: boolean;
  readonly writesBack?: boolean;
  readonly unprivileged?: boolean;
}

function addressOf(op: Op, { n, offset, subtracts, postIndexed, writesBack }: Addressing, ...data: number[]): Value {
  const known = typeof offset === "number";
  const moved = known ? op.base(n, subtracts ? -offset : offset) : op.base(n)[subtracts ? "sub" : "add"](offset);
  if (postIndexed || writesBack) {
    if (data.includes(n)) op.unpredictable();
    op.setReg(n, moved);
  }
  return postIndexed ? op.base(n) : moved;
}

export function transfer(op: Op, loads: number, width: Width, t: number, addressing: Addressing): void {
  if (t === PC && (width !== Widths.i32 || (!loads && op.mode.thumb))) op.unpredictable();
  // The architecture makes it unpredictable to store the base register with write-back. Compilers have emitted that, so
  // it is allowed.
  const address = loads ? addressOf(op, addressing, t) : addressOf(op, addressing);
  if (loads) op.returnsIf(addressing.n === SP).setRegOrBranch(t, op.load(address, width, addressing));
  else op.store(address, op.reg(t), width, addressing);
}

function transferWords(op: Op, loads: number, address: Value, registers: readonly number[], alignment = 4): void {
  const span = op.span(address, registers.length * 4, !loads, alignment);
  registers.forEach((t, index) => {
    if (loads) op.returnsIf(true).setRegOrBranch(t, op.inDataOrder(span.load(index * 4)));
    else span.store(index * 4, op.inDataOrder(op.reg(t)));
  });
}

/** LDRD and STRD. */
export function transferPair(op: Op, loads: number, t: number, t2: number, addressing: Addressing): void {
  if (t === PC || t2 >= PC || (loads && t === t2)) op.unpredictable();
  else transferWords(op, loads, loads ? addressOf(op, addressing, t, t2) : addressOf(op, addressing), [t, t2]);
}

export interface BlockAddressing {
  readonly n: number;
  /** The P, U and W bits: the address moves before each word, moves up, and is written back. */
  readonly P: number;
  readonly U: number;
  readonly W: number;
}

function lowestAddress(base: Value, words: number, P: number, U: number): Value {
  return base.add((U ? 0 : -words * 4) + (P === U ? 4 : 0));
}

function blockAddress(op: Op, { n, P, U, W }: BlockAddressing, words: number): Value {
  if (n === PC || words === 0) op.unpredictable();
  if (W) op.setReg(n, op.reg(n).add(U ? words * 4 : -words * 4));
  return lowestAddress(op.reg(n), words, P, U);
}

function registersIn(list: number): number[] {
  const registers: number[] = [];
  for (let n = 0; n <= PC; n++) if (list & (1 << n)) registers.push(n);
  return registers;
}

/** LDM, STM, PUSH and POP. */
export function transferMultiple(op: Op, loads: number, list: number, addressing: BlockAddressing): void {
  const registers = registersIn(list);
  if (loads && addressing.W && list & (1 << addressing.n)) op.unpredictable();
  transferWords(op, loads, blockAddress(op, addressing, registers.length), registers);
}

/** LDM and STM with `^`: an exception return if the PC is loaded, and otherwise the User mode's registers. */
export function transferMultiplePrivileged(op: Op, loads: number, list: number, addressing: BlockAddressing): void {
  const registers = registersIn(list);
  const returns = loads && list & (1 << PC);
  if (op.mode.user || (addressing.W && (!returns || list & (1 << addressing.n)))) op.unpredictable();
  const span = op.span(blockAddress(op, addressing, registers.length), registers.length * 4, !loads);
  const mode = op.get(Slot.CONTROL).and(Psr.MODE);
  const inFiq = mode.eq(ProcessorMode.fiq);
  const notInSystem = mode.ne(ProcessorMode.sys);
  registers.forEach((t, index) => {
    const isPutAway = returns || t < 8 || t === PC ? undefined : t < SP ? inFiq : notInSystem;
    if (!loads) {
      const value = isPutAway ? op.select(isPutAway, op.get(userBankSlot(t)), op.reg(t)) : op.reg(t);
      span.store(index * 4, op.inDataOrder(value));
      return;
    }
    const value = op.inDataOrder(span.load(index * 4));
    if (t === PC) exceptionReturn(op, value);
    else if (!isPutAway) op.setReg(t, value);
    else {
      op.set(userBankSlot(t), op.select(isPutAway, value, op.get(userBankSlot(t))));
      op.setReg(t, op.select(isPutAway, op.reg(t), value));
    }
  });
}

/** RFE. */
export function returnFromStack(op: Op, addressing: BlockAddressing): void {
  if (op.mode.user) op.unpredictable();
  const span = op.span(blockAddress(op, addressing, 2), 8, false);
  exceptionReturn(op, op.inDataOrder(span.load(0)), op.inDataOrder(span.load(4)));
}

/** SRS. */
export function saveReturnState(op: Op, mode: number, P: number, U: number, W: number): void {
  const stack = op.bankedStackPointer(mode);
  if (op.mode.user || !stack) {
    op.unpredictable();
    return;
  }
  const span = op.span(lowestAddress(stack, 2, P, U), 8, true);
  span.store(0, op.inDataOrder(op.reg(LR)));
  span.store(4, op.inDataOrder(op.get(Slot.SPSR)));
  if (W) op.finishWith((cpu, value) => cpu.state.setBanked(mode, SP, value), stack.add(U ? 8 : -8));
}

/** The sizes of an exclusive access, in the order that ARM encodes them; undefined is a doubleword. */
export const EXCLUSIVE_WIDTHS = [Widths.i32, undefined, Widths.u8, Widths.u16] as const;

export function loadExclusive(op: Op, width: Width | undefined, t: number, t2: number, n: number, offset = 0): void {
  const address = op.reg(n).add(offset);
  if (n === PC || (!width && (t === t2 || t === PC || t2 >= PC))) op.unpredictable();
  else if (width) op.setReg(t, op.load(address, width, { alignment: width.bytes }));
  else transferWords(op, 1, address, [t, t2], 8);
  op.set(Slot.EXCLUSIVE_OPEN, 1);
  op.set(Slot.EXCLUSIVE_ADDRESS, address);
}

function failExclusiveStore({ state }: RoutineContext, d: number): void {
  state.set(Slot.EXCLUSIVE_OPEN, 0);
  state.set(registerSlot(d), 1);
}

export function storeExclusive(
  op: Op,
  width: Width | undefined,
  d: number,
  t: number,
  t2: number,
  n: number,
  offset = 0,
): void {
  if (n === PC || t === PC || d === n || d === t || (!width && (d === t2 || t2 >= PC))) {
    op.unpredictable();
    return;
  }
  const address = op.reg(n).add(offset);
  op.divertIf(
    op.get(Slot.EXCLUSIVE_OPEN).isZero().or(op.get(Slot.EXCLUSIVE_ADDRESS).ne(address)),
    failExclusiveStore,
    d,
  );
  if (width) op.store(address, op.reg(t), width, { alignment: width.bytes });
  else transferWords(op, 0, address, [t, t2], 8);
  op.set(Slot.EXCLUSIVE_OPEN, 0);
  op.setReg(d, 0);
}

export function clearExclusive(op: Op): void {
  op.set(Slot.EXCLUSIVE_OPEN, 0);
}

/** SWP and SWPB. */
export function swap(op: Op, width: Width, t: number, m: number, n: number): void {
  if (n === PC || m === PC || n === t || n === m) op.unpredictable();
  const options = { alignment: width.bytes };
  op.setReg(t, op.load(op.reg(n), width, options));
  op.store(op.reg(n), op.reg(m), width, options);
}

/** TBB and TBH. */
export function tableBranch(op: Op, n: number, m: number, halfwords: number): void {
  if (m === PC) op.unpredictable();
  const entry = op.load(op.reg(n).add(op.reg(m).shl(halfwords)), halfwords ? Widths.u16 : Widths.u8);
  op.branchTo(op.reg(PC).add(entry.shl(1)));
}
