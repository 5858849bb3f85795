// Decodes the effect of a Thumb instruction on a stack frame. See chapter A6 of the architecture manual.
import { signExtend } from "../../cpu/isa/shifter.ts";
import { SPSR } from "../../cpu/state.ts";
import { LR, PC, SP } from "../dwarf/rules.ts";
import {
  bit,
  blockPlace,
  coprocessor,
  type Effect,
  field,
  immediate,
  indexed,
  LEAVE,
  matches,
  multiple,
  NOTHING,
  withRegister,
  writes,
} from "./effects.ts";

/** By opcode. */
const OPERATIONS: Readonly<Record<number, string>> = { 0: "and", 1: "bic", 2: "orr", 4: "eor", 8: "add", 13: "sub" };
/** TST, CMP and CMN, among the narrow operations on two registers. */
const COMPARISONS = [8, 10, 11];
/** Wide forms, without their lists of registers. */
const Wide = { PUSH: 0xe92d0000, POP: 0xe8bd0000, STM: 0xe8800000 };

/** What a literal's offset counts from. */
const poolOf = (address: number) => ((address + 4) & ~3) >>> 0;

function highRegisters(half: number): Effect {
  const [rd, rm, operation] = [field(half, 0, 3) + (bit(half, 7) ? 8 : 0), field(half, 3), field(half, 8, 2)];
  if (operation === 1) return NOTHING;
  if (operation === 3) return bit(half, 7) ? { kind: "call" } : { kind: "jump", register: rm };
  if (rd === PC) return operation === 2 ? { kind: "jump", register: rm } : LEAVE;
  return withRegister(operation === 2 ? "mov" : "add", rd, rd, rm);
}

function miscellaneous(half: number, address: number): Effect {
  const list = field(half, 0, 8);
  if (matches(half, 0xff00, 0xb000)) return immediate(bit(half, 7) ? "sub" : "add", SP, SP, field(half, 0, 7) * 4);
  if (matches(half, 0xfe00, 0xb400)) return multiple(Wide.PUSH | list | (field(half, 8, 1) << LR));
  if (matches(half, 0xfe00, 0xbc00)) return multiple(Wide.POP | list | (field(half, 8, 1) << PC));
  if (matches(half, 0xf500, 0xb100)) {
    const target = address + 4 + field(half, 3, 5) * 2 + field(half, 9, 1) * 64;
    return { kind: "branch", target, isConditional: true };
  }
  if (matches(half, 0xff00, 0xbf00) && half & 15) return { kind: "if", bits: list };
  return matches(half, 0xf700, 0xb200) ? writes(half & 7) : NOTHING;
}

function narrow(half: number, address: number): Effect {
  const [low, middle, high, byte] = [field(half, 0, 3), field(half, 3, 3), field(half, 8, 3), field(half, 0, 8)];
  const isLoad = bit(half, 11);
  switch (half >> 12) {
    case 0:
    case 1:
      if (half >> 10 === 7) return immediate(bit(half, 9) ? "sub" : "add", low, middle, field(half, 6, 3));
      return half >> 6 === 0 ? withRegister("mov", low, low, middle) : writes(low);
    case 2:
      return bit(half, 11) ? NOTHING : immediate("mov", high, high, byte);
    case 3:
      return immediate(bit(half, 11) ? "sub" : "add", high, high, byte);
    case 4:
      if (isLoad) return { kind: "literal", to: high, address: poolOf(address) + byte * 4 };
      if (bit(half, 10)) return highRegisters(half);
      return COMPARISONS.includes(field(half, 6)) ? NOTHING : writes(low);
    case 5:
      return field(half, 9, 3) >= 3 ? writes(low) : NOTHING;
    case 6:
      return indexed(isLoad, [low], middle, field(half, 6, 5) * 4, true, false);
    case 7:
    case 8:
      return isLoad ? writes(low) : NOTHING;
    case 9:
      return indexed(isLoad, [high], SP, byte * 4, true, false);
    case 10:
      return bit(half, 11)
        ? immediate("add", high, SP, byte * 4)
        : immediate("mov", high, 0, poolOf(address) + byte * 4);
    case 11:
      return miscellaneous(half, address);
    case 12:
      return multiple(Wide.STM | (Number(!(isLoad && bit(byte, high))) << 21) | (+isLoad << 20) | (high << 16) | byte);
    case 13:
      if (field(half, 9, 3) === 7) return bit(half, 8) ? NOTHING : LEAVE;
      return { kind: "branch", target: address + 4 + signExtend(half, 8) * 2, isConditional: true };
    default:
      return { kind: "branch", target: address + 4 + signExtend(half, 11) * 2 };
  }
}

function blocks(word: number, address: number): Effect {
  const [rn, rt, rd, isLoad] = [field(word, 16), field(word, 12), field(word, 8), bit(word, 20)];
  if (!bit(word, 22)) {
    if (bit(word, 23) !== bit(word, 24)) return multiple(word);
    const place = blockPlace(2, bit(word, 23), !bit(word, 23), bit(word, 21));
    return isLoad ? LEAVE : { kind: "save-return", mode: field(word, 0, 5), ...place };
  }
  if (bit(word, 24) || bit(word, 21))
    return indexed(isLoad, [rt, rd], rn, field(word, 0, 8) * (bit(word, 23) ? 4 : -4), bit(word, 24), bit(word, 21));
  if (matches(word, 0xfff0ffe0, 0xe8d0f000))
    return { kind: "table", start: address + 4, entries: bit(word, 4) ? "halfwords" : "bytes" };
  return writes(isLoad ? rt : bit(word, 23) ? field(word, 0) : rd);
}

function expanded(twelve: number): number {
  const byte = field(twelve, 0, 8);
  if (twelve >> 10 === 0) return byte * [1, 0x0001_0001, 0x0100_0100, 0x0101_0101][twelve >> 8]!;
  return ((byte | 0x80) << (32 - (twelve >> 7))) >>> 0;
}

function dataProcessing(word: number, address: number): Effect {
  const [rn, rd, opcode] = [field(word, 16), field(word, 8), field(word, 21)];
  if (rd === PC) return NOTHING;
  const operation = opcode === 2 && rn === PC ? "mov" : OPERATIONS[opcode];
  if (!bit(word, 28)) return word & 0x70f0 ? writes(rd) : withRegister(operation, rd, rn, field(word, 0));
  const twelve = (field(word, 26, 1) << 11) | (field(word, 12, 3) << 8) | field(word, 0, 8);
  if (!bit(word, 25)) return immediate(operation, rd, rn, expanded(twelve));
  if (opcode === 2 || opcode === 6) return immediate(opcode === 2 ? "mov" : "movt", rd, rd, (rn << 12) | twelve);
  if (opcode !== 0 && opcode !== 5) return writes(rd);
  const amount = opcode === 0 ? twelve : -twelve;
  return rn === PC ? immediate("mov", rd, rd, poolOf(address) + amount) : immediate("add", rd, rn, amount);
}

function control(word: number, address: number): Effect {
  const [sign, first, second] = [field(word, 26, 1), field(word, 13, 1), field(word, 11, 1)];
  if (bit(word, 12) || bit(word, 14)) {
    const high = (sign << 12) | ((first ^ sign ^ 1) << 11) | ((second ^ sign ^ 1) << 10) | field(word, 16, 10);
    const target = (address + 4 + signExtend((high << 11) | field(word, 0, 11), 24) * 2) >>> 0;
    return { kind: bit(word, 14) ? "call" : "branch", target };
  }
  if (field(word, 23, 3) !== 7) {
    const high = (sign << 8) | (second << 7) | (first << 6) | field(word, 16, 6);
    return {
      kind: "branch",
      target: address + 4 + signExtend((high << 11) | field(word, 0, 11), 20) * 2,
      isConditional: true,
    };
  }
  const [rn, rd] = [field(word, 16), field(word, 8)];
  if (matches(word, 0xffe0f100, 0xf3808100))
    return bit(word, 20) ? withRegister("mov", SPSR, 0, rn) : { kind: "set-mode", from: rn };
  if (matches(word, 0xffeff000, 0xf3ef8000))
    return bit(word, 20) ? withRegister("mov", rd, 0, SPSR) : { kind: "read-mode", to: rd };
  if (matches(word, 0xfffff900, 0xf3af8100)) return { kind: "set-mode", mode: field(word, 0, 5) };
  return word >>> 16 === 0xf3de || matches(word, 0xfff0f000, 0xf7f0a000) ? LEAVE : NOTHING;
}

function single(word: number, address: number): Effect {
  const [rn, rt, isLoad] = [field(word, 16), field(word, 12), bit(word, 20)];
  const hasShortOffset = rn !== PC && !bit(word, 23) && bit(word, 11);
  if (bit(word, 24) && !isLoad) return NOTHING;
  if (field(word, 21, 2) !== 2)
    return writes(...(isLoad && rt !== PC ? [rt] : []), ...(hasShortOffset && bit(word, 8) ? [rn] : []));
  const long = field(word, 0, 12);
  if (rn === PC) return { kind: "literal", to: rt, address: poolOf(address) + (bit(word, 23) ? long : -long) };
  if (bit(word, 23)) return indexed(isLoad, [rt], rn, long, true, false);
  if (hasShortOffset)
    return indexed(isLoad, [rt], rn, field(word, 0, 8) * (bit(word, 9) ? 1 : -1), bit(word, 10), bit(word, 8));
  if (!isLoad) return NOTHING;
  return rt === PC ? { kind: "table", start: poolOf(address + 2), entries: "words" } : writes(rt);
}

export const isWide = (half: number) => half >= 0xe800;

/** A wide instruction has its first halfword on top. */
export function decodeThumb(word: number, address: number): Effect {
  if (word >>> 16 === 0) return narrow(word, address);
  if (matches(word, 0xec000000, 0xec000000)) return coprocessor(word);
  if (matches(word, 0xfe000000, 0xe8000000)) return blocks(word, address);
  if (matches(word, 0xf8008000, 0xf0008000)) return control(word, address);
  if (word < 0xf8000000) return dataProcessing(word, address);
  if (word < 0xfa000000) return single(word, address);
  return matches(word, 0xff800000, 0xfb800000) ? writes(field(word, 8), field(word, 12)) : writes(field(word, 8));
}
