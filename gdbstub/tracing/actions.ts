// Turns the actions of a tracepoint, as `QTDP` spells them, into the functions that collect a frame.
import { compileExpression } from "../agent/expression.ts";
import type { Collector } from "../agent/operations.ts";
import { allRegisters, coreRegisters } from "../description.ts";
import type { Target } from "../target.ts";
import { MalformedPacket, parseBytecode, parseNumber } from "../wire.ts";

/** What is to be collected at a hit, or at each step after one. */
export interface Actions {
  readonly registers: Set<number>;
  readonly others: (() => unknown)[];
  /** As the client sent them. */
  readonly texts: string[];
}

/** A mask of registers, a range of memory, or an expression. No hex digit is one of these letters. */
const ACTION = /R([\da-f]+)|M(-1|[\da-f]+),([\da-f]{1,16}),([\da-f]+)|X([\da-f]+,[\da-f]*)/giy;
/** In place of a base register. */
const ABSOLUTE = /^(-1|f{8,})$/i;

/** Every frame has the PC and the flags, without which GDB cannot tell where it is or in which instruction set. */
export function noActions({ description }: Target): Actions {
  const always = coreRegisters(description).filter(({ generic }) => generic === "pc" || generic === "flags");
  return { registers: new Set(always.map(({ number }) => number)), others: [], texts: [] };
}

export function addActions(actions: Actions, text: string, target: Target, collector: Collector): void {
  const found = [...text.matchAll(ACTION)];
  if (found.map(([whole]) => whole).join("") !== text) throw new MalformedPacket();
  const registers = allRegisters(target.description).map(({ number }) => number);
  for (const [whole, mask, base, offset, length, expression] of found) {
    if (mask) {
      // A trace file has room only for the core registers as a whole.
      for (const { number } of coreRegisters(target.description)) actions.registers.add(number);
      const bits = BigInt(`0x${mask}`);
      for (const number of registers) if ((bits >> BigInt(number)) & 1n) actions.registers.add(number);
    } else if (base) {
      const register = ABSOLUTE.test(base) ? undefined : parseNumber(base);
      if (register !== undefined && !registers.includes(register)) throw new MalformedPacket();
      const [displacement, size] = [parseNumber(offset!.slice(-8)), parseNumber(length)];
      const origin = () => (register === undefined ? 0 : Number(target.readRegister(register)));
      actions.others.push(() => collector.collectMemory((origin() + displacement) >>> 0, size));
    } else actions.others.push(compileExpression(parseBytecode(expression!), target, { collector, yields: false }));
    actions.texts.push(whole);
  }
}
