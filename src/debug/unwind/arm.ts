// Decodes the effect of an ARM instruction on a stack frame. See chapter A5 of the architecture manual.
import { signExtend } from "../../cpu/isa/shifter.ts";
import { SPSR } from "../../cpu/state.ts";
import { PC } from "../dwarf/rules.ts";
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
const OPERATIONS = "and eor sub rsb add adc sbc rsc test test test test orr mov bic mvn".split(" ");

function rotated(word: number): number {
  const [value, places] = [field(word, 0, 8), field(word, 8) * 2];
  return ((value >>> places) | (value << (32 - places))) >>> 0;
}

function unconditional(word: number): Effect {
  const mode = field(word, 0, 5);
  if (matches(word, 0xfff3fe20, 0xf1020000)) return { kind: "set-mode", mode };
  if (matches(word, 0xfe5fffe0, 0xf84d0500))
    return { kind: "save-return", mode, ...blockPlace(2, bit(word, 23), bit(word, 24), bit(word, 21)) };
  if (matches(word, 0xfe50ffff, 0xf8100a00)) return LEAVE;
  return matches(word, 0xfe000000, 0xfa000000) ? { kind: "call" } : NOTHING;
}

function writeStatus(word: number): Effect {
  if (!bit(word, 16)) return NOTHING;
  const isImmediate = bit(word, 25);
  if (bit(word, 22))
    return isImmediate ? immediate("mov", SPSR, 0, rotated(word)) : withRegister("mov", SPSR, 0, word & 15);
  return isImmediate ? { kind: "set-mode", mode: rotated(word) } : { kind: "set-mode", from: word & 15 };
}

/** Multiplies, and loads and stores of other sizes than a word or an unsigned byte. */
function extra(word: number): Effect {
  const [rn, rt] = [field(word, 16), field(word, 12)];
  if (field(word, 5, 2) === 0) return bit(word, 24) ? writes(rt) : bit(word, 23) ? writes(rn, rt) : writes(rn);
  const isPair = !bit(word, 20) && bit(word, 6);
  const isLoad = isPair ? !bit(word, 5) : bit(word, 20);
  const registers = isPair ? [rt, rt + 1] : [rt];
  const amount = (field(word, 8) * 16 + field(word, 0)) * (bit(word, 23) ? 1 : -1);
  if (isPair && bit(word, 22)) return indexed(isLoad, registers, rn, amount, bit(word, 24), bit(word, 21));
  return writes(...(isLoad ? registers : []), ...(bit(word, 21) || !bit(word, 24) ? [rn] : []));
}

function dataProcessing(word: number, address: number): Effect {
  const [rn, rd, rm] = [field(word, 16), field(word, 12), field(word, 0)];
  if (matches(word, 0x0fffffd0, 0x012fff10)) return bit(word, 5) ? { kind: "call" } : { kind: "jump", register: rm };
  if (matches(word, 0x0fbf0fff, 0x010f0000))
    return bit(word, 22) ? withRegister("mov", rd, 0, SPSR) : { kind: "read-mode", to: rd };
  if (matches(word, 0x0fb00000, 0x03000000))
    return immediate(bit(word, 22) ? "movt" : "mov", rd, rd, (rn << 12) | field(word, 0, 12));
  if (matches(word, 0x02000090, 0x00000090)) return extra(word);
  if (matches(word, 0x0db0f000, 0x0120f000)) return writeStatus(word);
  if (matches(word, 0x01900000, 0x01000000)) return field(word, 4) === 7 ? NOTHING : writes(bit(word, 7) ? rn : rd);
  const operation = OPERATIONS[field(word, 21)];
  const isPlain = !bit(word, 25) && field(word, 4, 8) === 0;
  if (operation === "test") return NOTHING;
  if (rd !== PC && bit(word, 25)) return immediate(operation, rd, rn, rotated(word));
  if (rd !== PC) return isPlain ? withRegister(operation, rd, rn, rm) : writes(rd);
  if (operation === "mov" && isPlain) return { kind: "jump", register: rm, restores: bit(word, 20) };
  return operation === "add" && rn === PC ? { kind: "table", start: address + 8, entries: "branches" } : LEAVE;
}

function single(word: number, address: number): Effect {
  const [rn, rt, isLoad] = [field(word, 16), field(word, 12), bit(word, 20)];
  const amount = field(word, 0, 12) * (bit(word, 23) ? 1 : -1);
  if (!bit(word, 25) && !bit(word, 22)) {
    if (rn === PC && isLoad) return { kind: "literal", to: rt, address: address + 8 + amount };
    return indexed(isLoad, [rt], rn, amount, bit(word, 24), bit(word, 21));
  }
  if (isLoad && rt === PC) return rn === PC ? { kind: "table", start: address + 8, entries: "words" } : LEAVE;
  return writes(...(isLoad ? [rt] : []), ...(bit(word, 21) || !bit(word, 24) ? [rn] : []));
}

function media(word: number): Effect {
  if (matches(word, 0x0ff000f0, 0x07f000f0)) return LEAVE;
  const isMultiply = field(word, 23, 2) === 2 || field(word, 20, 5) === 0b11000;
  return writes(field(word, isMultiply ? 16 : 12));
}

export function decodeArm(word: number, address: number): Effect {
  if (field(word, 28) === 15) return unconditional(word);
  const group = field(word, 25, 3);
  if (group <= 1) return dataProcessing(word, address);
  if (group <= 3) return group === 3 && bit(word, 4) ? media(word) : single(word, address);
  if (group === 4) return multiple(word);
  if (group > 5) return coprocessor(word);
  return { kind: bit(word, 24) ? "call" : "branch", target: (address + 8 + signExtend(word, 24) * 4) >>> 0 };
}
