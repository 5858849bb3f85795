// Makes a program that a client has loaded the one that the ROM boots, as if it had been flashed. The protocol has no
// packet for a load: the client writes memory, and then points the PC into what it wrote, unless it is there already.
import type { BootPlan } from "../boot/plan.ts";
import { chunkOf } from "../boot/program.ts";
import type { BootRom } from "../boot/rom.ts";
import type { History } from "../history/history.ts";
import type { Machine } from "../machine/machine.ts";
import type { Span } from "../machine/memories.ts";
import { MemoryView, type PhysicalWrite } from "./memory.ts";

type MachineView = Pick<Machine, "bus" | "cpu" | "inputs" | "memories">;

/** Where the program lies in RAM. The entry point is physical, and odd for Thumb. */
interface Loaded {
  readonly spans: readonly Span[];
  readonly entry: number;
}

/** A write of this size may only be an assignment, or a patch to the instruction at the PC. */
const LARGEST_SCALAR = 8;

const holds = (span: Span, address: number) => address >= span.address && address < span.address + span.length;

/** In order, with those that touch made one. */
function merged(spans: readonly Span[]): Span[] {
  const result: { address: number; length: number }[] = [];
  for (const { address, length } of spans.toSorted((a, b) => a.address - b.address)) {
    const last = result.at(-1);
    if (!last || address > last.address + last.length) result.push({ address, length });
    else last.length = Math.max(last.length, address + length - last.address);
  }
  return result;
}

export class Loads {
  /** Without one, nothing is kept. */
  rom: BootRom | undefined;
  /** The client's writes to RAM since it last did anything else to the machine. */
  private written: Span[] = [];
  /** Whether it has written the PC since. */
  private hasEntry = false;
  private readonly memory: MemoryView;
  private readonly keep: (loaded: Loaded) => void;

  constructor(
    private readonly machine: MachineView,
    history: History,
  ) {
    this.memory = new MemoryView(machine);
    this.keep = machine.inputs.define("debugger/keep-program", (loaded: Loaded) => this.plan(loaded));
    history.saveSurroundings = () => {
      const { rom } = this;
      const plan = rom?.plan;
      return () => {
        if (rom && plan) rom.plan = plan;
      };
    };
  }

  /** Call it before each of the client's writes to memory. */
  writingMemory({ address, bytes }: PhysicalWrite): void {
    if (this.hasEntry) this.settle();
    const spans = this.machine.memories.withoutAliases({ address, length: bytes.length });
    this.written.push(...spans.filter((span) => this.machine.memories.holds(span.address, span.length)));
  }

  /** A load ends with a write to the PC, and then one to the CPSR if the instruction set changes. */
  writingRegister(name: string): void {
    if (name === "pc" && !this.hasEntry) this.hasEntry = this.written.length > 0;
    else if (name !== "cpsr") this.settle();
  }

  /** Decides whether the writes so far were a load. Call it before the client does anything else to the machine. */
  settle(): void {
    const { rom, written } = this;
    this.written = [];
    this.hasEntry = false;
    if (!rom || written.length === 0) return;
    const { pc, thumb } = this.machine.cpu.state;
    const entry = this.memory.spans(pc, 1)[0]?.address;
    if (entry === undefined || !written.some((span) => holds(span, this.machine.memories.canonical(entry)))) return;
    if (written.every(({ length }) => length <= LARGEST_SCALAR)) return;
    // An image that was rebuilt before the load must not displace it at the next reset.
    rom.refreshPlan();
    const loaded = { spans: merged(written), entry: entry + Number(thumb) };
    if (!this.boots(rom.plan, loaded)) this.keep(loaded);
  }

  /** A plan for the same program is the better one: it knows what to fill with zeros, and what a kernel is given. */
  private boots({ spl, program }: BootPlan, { spans, entry }: Loaded): boolean {
    if (spl || program?.entry !== entry) return false;
    return spans.every((span) =>
      program.chunks.some(({ address, data }) => {
        const offset = span.address - address;
        return offset >= 0 && this.contents(span).equals(data.subarray(offset, offset + span.length));
      }),
    );
  }

  private plan({ spans, entry }: Loaded): void {
    const { rom } = this;
    if (!rom) return;
    const chunks = spans.map((span) => {
      // A recording may hold anything here.
      if (!this.machine.memories.holds(span.address, span.length)) throw new RangeError("The program is not in RAM");
      const bytes = this.contents(span);
      return chunkOf({ name: "The debugger's program", bytes }, span.address, bytes);
    });
    rom.plan = { program: { chunks, entry: entry >>> 0 }, data: rom.plan.data };
  }

  private contents({ address, length }: Span): Buffer {
    const bytes = Buffer.alloc(length);
    this.machine.bus.peek(address, bytes);
    return bytes;
  }
}
