// Walks a stack, choosing for each frame the best way to find its caller.
import { hex } from "../../base/numbers.ts";
import { BOOT_ROM } from "../../chip/memories.ts";
import type { Cpu } from "../../cpu/cpu.ts";
import { ProcessorMode, Psr } from "../../cpu/state.ts";
import { Sctlr, SystemSlot } from "../../cpu/system/slots.ts";
import type { DebugFiles } from "../dwarf/debug-files.ts";
import type { Range } from "../dwarf/ranges.ts";
import { Recent } from "../dwarf/recent.ts";
import { LR, PC, type Rule, SP } from "../dwarf/rules.ts";
import type { SymbolTable } from "../symbols/table.ts";
import { describes, entryFor, findIndex, type TableEntry } from "./arm-tables.ts";
import { FRAME_POINTER_RULES, guessRules, LONGEST_FUNCTION, ruleOf } from "./code-rules.ts";
import { type Crossing, crossException } from "./exceptions.ts";
import { type Code, type Entry, Flow, instructionAt } from "./flow.ts";
import { crossEntry, entryCode, isFirstFunction, isProfiler, startsHandler } from "./linux-entry.ts";
import { type AddressSpace, Words } from "./memory.ts";
import { applyRule, BrokenStack, type Registers } from "./registers.ts";

export interface Frame {
  readonly pc: number;
  /** An address inside the instruction that the frame is at. For a caller that is the call, which comes before pc. */
  readonly site: number;
  readonly registers: Registers;
  /** In words, the exception that interrupted this frame. */
  readonly exception?: string | undefined;
}

export interface Backtrace {
  /** The innermost first. */
  readonly frames: readonly Frame[];
  /** Why it ends early, if it does. */
  readonly problem?: string;
}

/** A rule holds whenever the same code is at the same site. */
export type WayBack = { readonly rule: Rule } | { readonly interrupted: Frame };

interface Named {
  readonly name: string;
  readonly start: number;
}

export const MOST_FRAMES = 256;
const MOST_FLOWS = 512;
const MOST_INDEXES = 64;
/** Instructions before memory is searched again for a table that was not found. */
const SEARCH_PATIENCE = 100_000_000;
const HIGH_VECTORS = 0xffff0000;
const IN_LINK_REGISTER: Rule = { base: { register: SP, offset: 0 }, saved: new Map() };

/** It is a program's first caller. */
const isBootRom = (address = 0) => address >= BOOT_ROM.base && address < BOOT_ROM.base + BOOT_ROM.size;

function followsCall(words: Words, { core, cpsr }: Registers): boolean {
  const isThumb = (cpsr & Psr.T) !== 0;
  return (isThumb ? [2, 4] : [4]).some((size) => {
    const instruction = instructionAt(words, core[PC]! - size, isThumb);
    return instruction?.size === size && instruction.effect.kind === "call";
  });
}

export class Unwinder {
  /** With the address, size and value of all that each one read, which tell whether the code is still the same. */
  private readonly flows = new Recent<string, { flow: Flow; reads: number[]; checked: Words }>(MOST_FLOWS);
  private readonly searches = new Recent<number, { index: Range | undefined; at: number }>(MOST_INDEXES);
  /** The tables that were found in memory, the newest first. */
  private indexes: Range[] = [];

  constructor(
    private readonly cpu: Pick<Cpu, "instructions" | "state">,
    private readonly symbols: Pick<SymbolTable, "describe">,
    private readonly files: DebugFiles,
  ) {}

  /** Takes any registers and address space, such as a sleeping task's. It changes nothing, and always ends. */
  walk(registers: Registers, space: AddressSpace, most = MOST_FRAMES): Backtrace {
    const words = new Words(space);
    const pc = registers.core[PC] ?? 0;
    const frames: Frame[] = [{ pc, site: pc, registers }];
    const seen = new Set<string>();
    try {
      for (let frame = frames[0]!; ; frames.push(frame)) {
        seen.add(`${frame.pc} ${frame.registers.core[SP]}`);
        const caller = this.callerOf(frame, words);
        if (!caller) return { frames };
        if (seen.has(`${caller.pc} ${caller.registers.core[SP]}`)) throw new BrokenStack("the stack leads in a circle");
        if (frames.length >= most) throw new BrokenStack(`there are more than ${most} frames`);
        frame = caller;
      }
    } catch (error) {
      if (error instanceof BrokenStack) return { frames, problem: error.message };
      throw error;
    }
  }

  /** How a frame leads to its caller. Undefined if it is the first. Throws a BrokenStack, as does `arrive`. */
  wayBack(frame: Frame, words: Words): WayBack | undefined {
    const named = this.functionAt(frame.site);
    const crossing = this.cross(frame, named, words);
    if (crossing) {
      const pc = crossing.registers.core[PC]!;
      return { interrupted: { ...crossing, pc, site: pc } };
    }
    if (named && isFirstFunction(named.name) && this.mayBeLinux) return undefined;
    const rule =
      this.files.ruleAt(frame.site) ?? this.ruleWithoutDwarf(frame, named, words) ?? this.guess(frame, words);
    return rule && rule !== "first" ? { rule } : undefined;
  }

  /** The frame that a rule has given these registers for. Undefined if they are no caller's, and the stack ends. */
  arrive(registers: Registers | undefined, words: Words): Frame | undefined {
    const pc = registers?.core[PC];
    if (!registers || !pc) return undefined;
    const target = this.functionAt(pc);
    // Linux sets lr by hand to some of its labels, so that no call comes before them.
    if (target?.start === pc && entryCode(target.name)) return { pc, site: pc, registers };
    const site = pc - 2;
    if (followsCall(words, registers)) return { pc, site, registers };
    // Code that starts a program or a thread often leaves a function's own address in lr. In Linux the
    // call may be missing for another reason: start-up code is freed while it is still on the first stack.
    if (isBootRom(pc) || (target?.start === pc && !this.mayBeLinux)) return undefined;
    if (target && words.at(site, 2) !== undefined) return { pc, site, registers };
    throw new BrokenStack(`the return address ${hex(pc)} is not in any code, so the stack may be overwritten`);
  }

  private callerOf(frame: Frame, words: Words): Frame | undefined {
    const way = this.wayBack(frame, words);
    return way && ("rule" in way ? this.arrive(applyRule(way.rule, frame.registers, words), words) : way.interrupted);
  }

  /** Boot loaders and bare-metal programs that use the MMU keep their vectors low. */
  private get mayBeLinux(): boolean {
    const both = Sctlr.M | Sctlr.V;
    return (this.cpu.state.get(SystemSlot.SCTLR) & both) === both;
  }

  private cross({ pc, site, registers }: Frame, named: Named | undefined, words: Words): Crossing | undefined {
    if ((registers.cpsr & Psr.MODE) === ProcessorMode.usr) return undefined;
    const entry = named && this.mayBeLinux ? entryCode(named.name) : undefined;
    const { state } = this.cpu;
    const control = state.get(SystemSlot.SCTLR);
    const base = control & Sctlr.V ? HIGH_VECTORS : state.get(SystemSlot.VBAR);
    const vectors = { base, areThumb: (control & Sctlr.TE) !== 0 };
    const isStillSaving = !entry || (site === pc && named?.name.startsWith("vector_"));
    const byVector =
      registers.banked && isStillSaving
        ? crossException(registers, site, vectors, words, (from) => this.follow(from, words))
        : undefined;
    if (byVector || !entry || !named) return byVector;
    return crossEntry(entry, registers, pc === named.start && startsHandler(named.name), words);
  }

  /** "first" if the function keeps no way back to a caller. */
  private ruleWithoutDwarf(frame: Frame, named: Named | undefined, words: Words): Rule | "first" | undefined {
    const { pc, site, registers } = frame;
    const isCalling = site !== pc;
    // A table is right only in a function's body, and its entry may be that of an earlier function.
    const entry = isCalling ? this.tableEntry(site, named, words) : undefined;
    if (entry?.rule && entry.start >= (named?.start ?? 0)) return entry.rule;
    if (!named) return undefined;
    const range = { start: named.start, end: this.endOf(named, site) };
    const address = named.start + (registers.cpsr & Psr.T ? 1 : 0);
    const flow = this.follow({ address, range, mostInstructions: LONGEST_FUNCTION }, words);
    const state = flow.stateAt(site);
    return (state && ruleOf(flow, state)) ?? this.tableEntry(site, named, words)?.rule ?? (state && "first");
  }

  /** With nothing to go by, takes the first layout that yields an address just after a call. */
  private guess({ pc, site, registers }: Frame, words: Words): Rule | undefined {
    const isThumb = (registers.cpsr & Psr.T) !== 0;
    const candidates = [
      guessRules(this.codeIn(words), site, isThumb),
      site === pc ? [IN_LINK_REGISTER] : [],
      FRAME_POINTER_RULES[isThumb ? "thumb" : "arm"],
    ];
    for (const rules of candidates) {
      for (const rule of rules) {
        const top = (registers.core[rule.base.register] ?? 0) + rule.base.offset;
        const isReadable = [...rule.saved.values()].every(
          (one) => typeof one !== "object" || !("at" in one) || words.at(top + one.at) !== undefined,
        );
        const caller = isReadable && top >= (registers.core[SP] ?? 0) ? applyRule(rule, registers, words) : undefined;
        if (caller && (followsCall(words, caller) || isBootRom(caller.core[PC]))) return rule;
      }
    }
    if (!registers.core[LR] && site === pc) return undefined;
    throw new BrokenStack(`nothing tells how to unwind ${hex(pc)}; give its program's ELF file with --symbols`);
  }

  private tableEntry(address: number, named: Named | undefined, words: Words): TableEntry | undefined {
    const index = this.files.armIndexFor(address) ?? (named && this.indexInMemory(named.start, words));
    return index && entryFor(words, index, address);
  }

  private indexInMemory(start: number, words: Words): Range | undefined {
    const known = this.indexes.find((index) => describes(words, index, start));
    if (known) return known;
    const now = this.cpu.instructions;
    const { index } = this.searches.get(
      start >>> 16,
      () => ({ index: findIndex(words, start), at: now }),
      (search) => !search.index && Math.abs(now - search.at) < SEARCH_PATIENCE,
    );
    if (index) this.indexes = [index, ...this.indexes].slice(0, MOST_INDEXES);
    return index;
  }

  private functionAt(address: number): Named | undefined {
    const [, name, offset = "0"] = /^(.*?)(?:\+(0x[\da-f]+))?$/s.exec(this.symbols.describe(address >>> 0) ?? "")!;
    return name ? { name, start: address - Number(offset) } : undefined;
  }

  private endOf({ start }: Named, inside: number): number {
    let [low, high] = [inside, inside + LONGEST_FUNCTION];
    for (let step = 64; high - low > 1; step *= 2) {
      const probe = Math.min(low + step, Math.floor((low + high) / 2));
      if (this.functionAt(probe)?.start === start) low = probe;
      else high = probe;
    }
    return high;
  }

  private codeIn(words: Code["words"]): Code {
    return { words, isProfiler: (address) => isProfiler(this.symbols.describe(address) ?? "") };
  }

  private follow(entry: Entry, words: Words): Flow {
    const make = () => {
      const reads: number[] = [];
      const at = (address: number, size: 1 | 2 | 4 = 4) => {
        const value = words.at(address, size);
        reads.push(address, size, value ?? -1);
        return value;
      };
      return { flow: new Flow(this.codeIn({ at }), entry), reads, checked: words };
    };
    const isCurrent = (known: ReturnType<typeof make>) => {
      const { reads, checked } = known;
      // Memory stands still for as long as one `Words` is used.
      if (checked === words) return true;
      known.checked = words;
      for (let n = 0; n < reads.length; n += 3)
        if ((words.at(reads[n]!, reads[n + 1] as 1 | 2 | 4) ?? -1) !== reads[n + 2]) return false;
      return true;
    };
    return this.flows.get(`${entry.address} ${entry.range.end} ${entry.exception?.isFromThumb}`, make, isCurrent).flow;
  }
}
