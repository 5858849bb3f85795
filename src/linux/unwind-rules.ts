// Works out, for GDB, how to unwind every instruction of a kernel and its modules.
import type { Range } from "../debug/dwarf/ranges.ts";
import { type Location, LR, PC, type Rule, SP } from "../debug/dwarf/rules.ts";
import { describes, entryFor, findIndex } from "../debug/unwind/arm-tables.ts";
import { followFunction, LONGEST_FUNCTION, ruleOf, sharesRule } from "../debug/unwind/code-rules.ts";
import type { Code } from "../debug/unwind/flow.ts";
import { FrameSection, type Row } from "../debug/unwind/frame-section.ts";
import {
  entryCode,
  isFirstFunction,
  isProfiler,
  SAVED_SIZE,
  startsHandler,
  switchesStacks,
  USER_REGISTERS,
} from "../debug/unwind/linux-entry.ts";
import { Words } from "../debug/unwind/memory.ts";
import type { State } from "../debug/unwind/state.ts";
import type { Bytes } from "../svd/elf/bytes.ts";
import type { Image, ImageSymbol } from "./image.ts";
import { codeOf } from "./image-code.ts";

const rule = (register: number, offset: number, ...saved: [number, Location][]): Rule => ({
  base: { register, offset },
  saved: new Map(saved),
});
const allSaved = Array.from({ length: PC + 1 }, (_, n): [number, Location] => [n, { at: n * 4 - SAVED_SIZE }]);

const NO_CALLER = rule(SP, 0, [LR, "lost"]);
const FROM_KERNEL = rule(SP, SAVED_SIZE, ...allSaved);
const FROM_USER = { ...rule(SP, USER_REGISTERS.offset + SAVED_SIZE, ...allSaved), mask: USER_REGISTERS.mask };
/** At a handler's first instruction. A process's sp is in a banked register then, which DWARF cannot name to GDB. */
const ENTERING_FROM_KERNEL = rule(0, 0, [0, { at: 0 }], [SP, { register: SP }], [PC, { at: 4 }]);
const NOT_SAVED = rule(SP, 0, [PC, "lost"]);
/** In bytes, from the start of a handler. */
const LONGEST_SAVING = 128;
/** The vectors and their stubs. With no rule, GDB may take r11 for a frame pointer there, and then refuses to step. */
const VECTOR_CODE: readonly Range[] = [
  { start: 0xffff0000, end: 0xffff0020 },
  { start: 0xffff1000, end: 0xffff2000 },
];
/** GDB looks just before a return address, and Linux returns to the very start of some of its entry code. */
const LEAD = 2;
/** Of all images together, and several times what a large kernel has. It bounds the time that damaged symbols can cost. */
const MOST_CODE = 2 ** 26;

function startOf({ name, address }: ImageSymbol): number {
  return entryCode(name)?.isFromUser && !startsHandler(name) ? address - LEAD : address;
}

/** Just after the STM with which a handler saves the interrupted pc and CPSR. It has r4 to r6, and its base is not sp. */
function endOfSaving(words: Words, { start, end }: Range, isThumb: boolean): number | undefined {
  for (let at = start; at < Math.min(end, start + LONGEST_SAVING); at += isThumb ? 2 : 4) {
    const word = isThumb ? ((words.at(at, 2) ?? 0) << 16) | (words.at(at + 2, 2) ?? 0) : (words.at(at) ?? 0);
    if ((word & 0xfff00070) >>> 0 === 0xe8800070 && ((word >> 16) & 0xf) !== SP) return at + 4;
  }
  return undefined;
}

function entryRows({ name, isThumb }: ImageSymbol, range: Range, words: Words | undefined): Row[] | undefined {
  const { start } = range;
  if (isFirstFunction(name)) return [{ start, rule: NO_CALLER }];
  const entry = entryCode(name);
  if (!entry) return undefined;
  const [first, rest] = entry.isFromUser ? [NOT_SAVED, FROM_USER] : [ENTERING_FROM_KERNEL, FROM_KERNEL];
  if (!startsHandler(name)) return [{ start, rule: rest }];
  const second = start + (isThumb ? 2 : 4);
  const saved = words && endOfSaving(words, range, isThumb);
  return [
    { start, rule: first },
    // Until then the stack holds leftovers, which GDB would follow even during a step.
    ...(saved ? [{ start: second, rule: NOT_SAVED }] : []),
    { start: saved ?? second, rule: rest },
  ];
}

/** The code tells the rule at each instruction that can be reached. The ARM table's serves for the others. */
function functionRows(code: Code, range: Range, isThumb: boolean, tableRule: () => Rule | undefined): Row[] {
  const flow = followFunction(code, range, isThumb);
  const rows: Row[] = [];
  let last: State | undefined;
  for (let start = range.start; start < range.end; ) {
    const step = flow.stepAt(start);
    const state = step?.state;
    if (state ? !last || !sharesRule(flow, state, last) : last) {
      const rule = (state && ruleOf(flow, state)) ?? tableRule() ?? (state && NO_CALLER);
      if (rule) rows.push({ start, rule });
    }
    last = state;
    start += step?.size ?? (isThumb ? 2 : 4);
  }
  return rows;
}

/** The bytes of a `.debug_frame` section. */
export function unwindRules(images: readonly Image[]): Bytes {
  const section = new FrameSection();
  const profilers = new Set(images[0]?.symbols.filter(({ name }) => isProfiler(name)).map(({ address }) => address));
  let allowance = MOST_CODE;
  for (const image of images) {
    const functions = image.symbols.filter(({ isCode, size }) => isCode && size).sort((a, b) => a.address - b.address);
    const space = functions.length > 0 ? codeOf(image, functions) : undefined;
    const words = space && new Words(space);
    const index = words && findIndex(words, functions[functions.length >> 1]!.address);
    for (const [n, symbol] of functions.entries()) {
      const next = functions[n + 1];
      const end = Math.min(symbol.address + Math.min(symbol.size!, LONGEST_FUNCTION), next ? startOf(next) : 2 ** 32);
      const range = { start: startOf(symbol), end };
      allowance -= Math.max(end - range.start, 0);
      if (end <= range.start || allowance < 0) continue;
      const tableRule = () =>
        index && describes(words, index, range.start) ? entryFor(words, index, range.start)?.rule : undefined;
      const rows =
        entryRows(symbol, range, words) ??
        (words ? functionRows({ words, isProfiler: (at) => profilers.has(at) }, range, symbol.isThumb, tableRule) : []);
      if (rows.length > 0) section.add(range, rows, switchesStacks(symbol.name));
    }
  }
  for (const range of VECTOR_CODE) section.add(range, [{ start: range.start, rule: NO_CALLER }], false);
  return section.bytes;
}
