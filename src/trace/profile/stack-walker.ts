// Unwinds the running stack thousands of times. It asks the unwinder once for each site, and remembers the answer.
import { PAGE_MASK } from "../../cpu/layout.ts";
import { ProcessorMode, Psr } from "../../cpu/state.ts";
import type { Described } from "../../debug/dwarf/debug-files.ts";
import { PC, type Rule, SP } from "../../debug/dwarf/rules.ts";
import type { Places } from "../../debug/places.ts";
import type { SymbolTable } from "../../debug/symbols/table.ts";
import { type AddressSpace, Words } from "../../debug/unwind/memory.ts";
import { applyRule, BrokenStack, coreRegisters, type Registers } from "../../debug/unwind/registers.ts";
import { type Frame, MOST_FRAMES } from "../../debug/unwind/unwinder.ts";
import type { Machine } from "../../machine/machine.ts";

/** A place that frames have been at. */
export interface Site {
  /** Of its function. Undefined if nothing names it. */
  readonly name: string | undefined;
  readonly isUser: boolean;
  readonly described: Described | undefined;
}

interface KnownSite extends Site {
  /** A hash of the code there, since other code may come to the same address. */
  readonly code: number;
  /** "asks" if the way to the caller may differ each time, as it does in an exception's handler. */
  way: Rule | "first" | "asks";
}

const NOTHING = new Uint8Array(0);
const MOST_SITES = 200_000;

/** Live RAM, a page at a time, with no copy. */
function ramOf({ cpu: { mmu, ram }, memories }: Pick<Machine, "cpu" | "memories">): AddressSpace {
  return {
    read(address, length) {
      const physical = mmu.inspect(address);
      const offset = physical === undefined ? -1 : memories.offsetOf(physical);
      if (offset < 0) return NOTHING;
      ram.willRead(offset, 1);
      return ram.bytes.subarray(offset, Math.min(offset + length, (offset | PAGE_MASK) + 1));
    },
  };
}

function codeAt(words: Words, site: number): number {
  const address = site - (site % 4);
  return Math.imul(words.at(address) ?? 0, 31) ^ (words.at(address ^ 4) ?? 0);
}

/** A caller's site is inside its call, and the rule there may differ from that of a frame about to run that address. */
const keyOf = (site: number, isCalling: boolean, { cpsr }: Registers) =>
  site * 128 + (cpsr & (Psr.MODE | Psr.T)) + (isCalling ? 64 : 0);

export class StackWalker {
  private readonly space: AddressSpace;
  private readonly sites = new Map<number, KnownSite>();

  constructor(
    private readonly machine: Pick<Machine, "cpu" | "memories">,
    private readonly symbols: Pick<SymbolTable, "describe">,
    private readonly places: Pick<Places, "files" | "unwinder">,
  ) {
    this.space = ramOf(machine);
  }

  /** Call it when names may have changed. */
  forget(): void {
    this.sites.clear();
  }

  /** The innermost first. It ends where the stack is broken, or reaches code that has no name. */
  walk(): Site[] {
    if (this.sites.size > MOST_SITES) this.forget();
    const words = new Words(this.space);
    const registers = coreRegisters(this.machine.cpu.state);
    const stack: Site[] = [];
    try {
      let frame: Frame | undefined = { pc: registers.core[PC]!, site: registers.core[PC]!, registers };
      while (frame && stack.length < MOST_FRAMES) {
        const site = this.siteOf(frame, words);
        stack.push(site);
        const caller = this.callerOf(frame, site, words);
        frame = caller?.pc === frame.pc && caller.registers.core[SP] === frame.registers.core[SP] ? undefined : caller;
      }
    } catch (error) {
      if (!(error instanceof BrokenStack)) throw error;
    }
    return stack;
  }

  private siteOf({ pc, site, registers }: Frame, words: Words): KnownSite {
    const [key, code] = [keyOf(site, site !== pc, registers), codeAt(words, site)];
    const known = this.sites.get(key);
    if (known?.code === code) return known;
    const name = this.symbols.describe(site)?.replace(/\+0x[\da-f]+$/, "");
    const isUser = (registers.cpsr & Psr.MODE) === ProcessorMode.usr;
    const described = name ? this.places.files.describing(site) : undefined;
    const made: KnownSite = { name, isUser, described, code, way: name ? "asks" : "first" };
    this.sites.set(key, made);
    return made;
  }

  private callerOf(frame: Frame, site: KnownSite, words: Words): Frame | undefined {
    const { unwinder } = this.places;
    if (site.way === "asks") {
      const way = unwinder.wayBack(frame, words);
      if (way && "interrupted" in way) return way.interrupted;
      site.way = way?.rule ?? "first";
    }
    const registers = site.way === "first" ? undefined : applyRule(site.way, frame.registers, words);
    if (!registers) return undefined;
    const pc = registers.core[PC]!;
    const isKnownCall = this.sites.get(keyOf(pc - 2, true, registers))?.code === codeAt(words, pc - 2);
    return isKnownCall ? { pc, site: pc - 2, registers } : unwinder.arrive(registers, words);
  }
}
