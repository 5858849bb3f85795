// Tells whether the code that a symbol names is what memory holds now. It compares bytes and keeps nothing in the
// machine's state, so its answers are right after a reset and at any moment in history.
import type { ElfSection } from "../../boot/formats/elf.ts";
import type { BootPlan } from "../../boot/plan.ts";
import type { Chunk } from "../../boot/program.ts";
import type { Machine } from "../../machine/machine.ts";
import { MemoryView, type PhysicalWrite } from "../memory.ts";
import type { SymbolFile } from "./file.ts";

type MachineView = Pick<Machine, "bus" | "cpu" | "inputs" | "memories">;

type Region = Omit<ElfSection, "name">;

/** Something else was written over a part of a file's program. It is still there while `at` holds `value`. */
interface Overwrite {
  readonly start: number;
  readonly end: number;
  readonly at: number;
  readonly value: number;
}

/** What is known of the program that one file describes. */
interface Knowledge {
  readonly regions: readonly Region[];
  /** Whether the boot ROM puts it in place. Other code may be yet to come. */
  readonly isBooted: boolean;
  readonly overwrites: Overwrite[];
  /** The last one that was compared with it. */
  plan?: BootPlan;
}

/** Code is compared this far to each side of an address. A guest that patches or relocates itself changes little of it. */
const NEIGHBOURHOOD = 64;
/** Bytes in which a booted image may differ from its ELF file, since tools stamp in lengths and checksums. */
const STAMPED_BYTES = 16;
const MOST_OVERWRITES = 4096;

const chunksOf = ({ spl, program, data }: BootPlan): Chunk[] => [spl ?? [], program?.chunks ?? [], data].flat();
const holds = (region: Region, address: number) => address >= region.address && address < region.address + region.size;

export class Presence {
  /** The plan that the user's files make. The ROM's differs once a debugger has loaded a program. */
  private booted: BootPlan = { data: [] };
  private readonly memory: MemoryView;
  private known = new WeakMap<SymbolFile, Knowledge>();

  constructor(
    private readonly machine: MachineView,
    private readonly rom: { readonly plan: BootPlan },
    private readonly symbols: { readonly files: readonly SymbolFile[]; readonly program: SymbolFile | undefined },
  ) {
    this.memory = new MemoryView(machine);
    machine.inputs.observe(({ name, argument }) => {
      if (name !== "debugger/memory") return;
      for (const file of symbols.files) noteWrite(this.knowledgeOf(file), argument as PhysicalWrite, 0);
    });
  }

  /** Call it whenever the user's files have been read. */
  boots(plan: BootPlan): void {
    this.booted = plan;
    this.known = new WeakMap();
  }

  /** `linked` is an address that the file has a symbol for, and `offset` is how far the program has moved from it. */
  has(file: SymbolFile, linked: number, offset: number): boolean {
    const knowledge = this.knowledgeOf(file);
    const { regions } = knowledge;
    const region = regions.find((one) => holds(one, linked));
    if (region?.isCode && !file.symbolAt(linked)?.isData) return this.hasCode(knowledge, region, linked, offset);
    // A variable may hold anything. It lasts as long as its program does, unless it is where other code was put to run.
    if (linked === this.machine.cpu.state.pc && this.isOverwritten(knowledge, linked)) return false;
    const code = regions.filter(({ isCode }) => isCode);
    return (
      code.length === 0 || code.some((one) => this.hasCode(knowledge, one, one.address + (one.size >>> 1), offset))
    );
  }

  private hasCode(knowledge: Knowledge, { address, data }: Region, linked: number, offset: number): boolean {
    if (offset === 0 && this.isOverwritten(knowledge, linked)) return false;
    const from = Math.max(linked - address - NEIGHBOURHOOD, 0) & ~3;
    const expected = data?.subarray(from, linked - address + NEIGHBOURHOOD) ?? Buffer.alloc(0);
    const actual = this.memory.read((address + from + offset) >>> 0, expected.length);
    if (actual.length < expected.length || expected.equals(actual)) return true;
    if (!knowledge.isBooted && !actual.some(Boolean)) return true;
    const isAlike = (at: number) => expected[at] === actual[at];
    let alike = 0;
    for (let at = 0; at < expected.length; at += 4) {
      if (isAlike(at) && isAlike(at + 1) && isAlike(at + 2) && isAlike(at + 3)) alike += 4;
    }
    return alike * 2 >= expected.length;
  }

  private isOverwritten({ overwrites }: Knowledge, address: number): boolean {
    return overwrites.some(
      ({ start, end, at, value }) => address >= start && address < end && this.memory.readValue(at, 1) === value,
    );
  }

  private knowledgeOf(file: SymbolFile): Knowledge {
    const { plan } = this.rom;
    let knowledge = this.known.get(file);
    if (!knowledge) {
      const { program } = this.symbols;
      const regions = file.sections ?? bootedRegions(file, this.booted, program);
      knowledge = { regions, isBooted: !file.sections || file === program, overwrites: [] };
      this.known.set(file, knowledge);
    }
    if (knowledge.plan !== plan) {
      knowledge.plan = plan;
      for (const { address, data } of chunksOf(plan)) noteWrite(knowledge, { address, bytes: data }, STAMPED_BYTES);
    }
    return knowledge;
  }
}

/** Whether two files agree on where the symbols begin, in a sample of the code. */
function agree(list: SymbolFile, elf: SymbolFile): boolean {
  const middles = elf.sections?.filter(({ isCode }) => isCode).map(({ address, size }) => address + (size >>> 1)) ?? [];
  return middles.every((at) => !elf.symbolAt(at) || elf.symbolAt(at)?.address === list.symbolAt(at)?.address);
}

/** A list of names has no bytes. It describes what is booted if it names the entry point, and suits that ELF if any. */
function bootedRegions(file: SymbolFile, { program, data, fallbackEntry }: BootPlan, elf?: SymbolFile): Region[] {
  const entry = program?.entry ?? fallbackEntry;
  if (entry === undefined || file.symbolAt(entry)?.address !== entry - (entry & 1)) return [];
  if (elf && !agree(file, elf)) return [];
  return [...(program?.chunks ?? []), ...data]
    .filter((chunk) => file.symbolAt(chunk.address) || holds({ ...chunk, isCode: true }, entry))
    .map(({ address, data }) => ({ address, size: data.length, isCode: true, data }));
}

/** Remembers a write that differs from the program in more than `allowed` bytes. */
function noteWrite({ regions, overwrites }: Knowledge, { address, bytes }: PhysicalWrite, allowed: number): void {
  for (const { address: base, size, data } of regions) {
    const [start, end] = [Math.max(address, base), Math.min(address + bytes.length, base + size)];
    if (start >= end) continue;
    const written = bytes.subarray(start - address, end - address);
    const original = data?.subarray(start - base, end - base);
    if (original?.equals(written)) continue;
    let differences = 0;
    const index = written.findIndex((byte, at) => byte !== (original?.[at] ?? 0) && ++differences > allowed);
    if (index >= 0) overwrites.push({ start, end, at: start + index, value: written[index]! });
  }
  overwrites.splice(0, overwrites.length - MOST_OVERWRITES);
}
