// The boot ROM, modelled by what it does: it starts an SPL from a boot medium, or waits in FEL mode for a USB host.
// Here the host is a boot plan, served as `sunxi-fel` would serve it.
import type { PartContext } from "../../peripherals/kit/index.ts";
import { hex } from "../base/numbers.ts";
import { UserError } from "../base/user-error.ts";
import type { Gr8 } from "../chip/gr8.ts";
import { BOOT_ROM, DRAM, SRAM_A } from "../chip/memories.ts";
import { ProcessorMode, Psr } from "../cpu/state.ts";
import { Sctlr, SystemSlot } from "../cpu/system/slots.ts";
import { leaveAsBootloader } from "./bootloader.ts";
import { splForFel } from "./fel.ts";
import { FelArea } from "./fel-area.ts";
import { Egon, isEgon, LARGEST_SPL, lengthFault, readSpl } from "./formats/egon.ts";
import type { BootPlan } from "./plan.ts";
import type { Chunk, Program } from "./program.ts";

type MachineView = Pick<
  Gr8,
  | "board"
  | "bootstrap"
  | "bus"
  | "cpu"
  | "executeRom"
  | "felPin"
  | "leaveAsBootRom"
  | "leaveAsBootloader"
  | "memories"
  | "wiring"
>;

/** One place where the ROM looks for an SPL. */
export interface BootMedium {
  readonly name: string;
  /** Lower goes first. */
  readonly order: number;
  /** What the ROM writes in the SPL's header, to tell it where it came from. */
  readonly source: number;
  /** An SPL's length must be a multiple of this, or else of a word. */
  readonly unit?: number;
  /** Up to `length` bytes from where an SPL would be, or in words why there are none. */
  read(length: number): Buffer | string;
}

/** Software jumps here to enter FEL mode, as on the chip. */
const FEL_ENTRY = BOOT_ROM.base + 0x20;
/** Where a program that the ROM started returns to. */
const FEL_RETURN = FEL_ENTRY + 4;
const STACK_TOP = SRAM_A.base + LARGEST_SPL;
/** Every word of the ROM reads as this, `b .`, since we have no dump of it. */
const BRANCH_TO_SELF = 0xeafffffe;
const SP = 13;
const LR = 14;

export class BootRom {
  readonly media: BootMedium[] = [];
  /** A plan with something to run stands for a held FEL pin: the media are not tried. It counts from the next reset. */
  plan: BootPlan = { data: [] };
  private readonly refreshers: (() => void)[] = [];
  private readonly context: PartContext;
  private readonly felArea: FelArea;
  private readonly state: { stage: "spl" | "program" | "waiting" };

  constructor(private readonly machine: MachineView) {
    this.context = machine.wiring.part(BOOT_ROM.name);
    this.state = this.context.state("boot", () => ({ stage: "program" }));
    this.felArea = new FelArea(this.context, machine.bus);
    machine.bus.attach({
      name: BOOT_ROM.name,
      base: BOOT_ROM.base,
      size: BOOT_ROM.size,
      read: (offset, size) => (BRANCH_TO_SELF >>> ((offset % 4) * 8)) % 2 ** (size * 8),
      write: () => this.context.report.misuse("read-only-write", "Write to the boot ROM", "Check the pointer"),
    });
    machine.bootstrap = (cause) => {
      if (cause === "debugger") this.refreshPlan();
      this.boot();
    };
    machine.executeRom = (address) => this.execute(address);
  }

  /** The listener runs at each `refreshPlan`, and may replace the plan. */
  onRefresh(listener: () => void): void {
    this.refreshers.push(listener);
  }

  /** Brings the plan up to date with the files that it was made from. A debugger's reset does this before it boots. */
  refreshPlan(): void {
    for (const refresh of this.refreshers) refresh();
  }

  private boot(): void {
    const { spl, program, data, fallbackEntry } = this.plan;
    this.state.stage = "program";
    this.machine.leaveAsBootRom();
    this.place(spl ? [...this.felArea.borrow(), ...data] : data);
    if (spl) {
      this.state.stage = "spl";
      this.start({ chunks: [{ ...spl, data: splForFel(spl.data, data) }], entry: spl.address });
    } else if (program) this.startDirectly(program);
    else if (this.machine.felPin.isHeld) this.wait("The FEL pin is held");
    else if (this.bootFromMedia()) return;
    else if (fallbackEntry === undefined) this.wait("There is nothing to boot");
    else {
      this.context.report.note("info", `No medium boots, so the file loaded at ${hex(fallbackEntry)} runs`);
      this.startDirectly({ chunks: [], entry: fallbackEntry });
    }
  }

  private startDirectly(program: Program): void {
    const usesDram = program.chunks.some(({ address, data }) => address >= DRAM.base && data.length > 0);
    if (usesDram || program.entry >= DRAM.base) leaveAsBootloader(this.machine);
    this.start(program);
  }

  private bootFromMedia(): boolean {
    for (const medium of this.media.toSorted((a, b) => a.order - b.order)) {
      const spl = splOn(medium, this.context.has("rom-spl-length"));
      if (typeof spl === "string") {
        this.context.report.note("info", `Passed over ${spl}`);
        continue;
      }
      spl[Egon.BOOT_SOURCE] = medium.source;
      this.context.report.note("info", `Booting from ${medium.name}`);
      this.start({
        chunks: [{ name: medium.name, address: SRAM_A.base, data: spl, size: spl.length }],
        entry: SRAM_A.base,
      });
      return true;
    }
    return false;
  }

  private execute(address: number): boolean {
    if (address < BOOT_ROM.base || address >= BOOT_ROM.base + BOOT_ROM.size) return false;
    const { stage } = this.state;
    const { program, data } = this.plan;
    const entersFel = address === FEL_RETURN || address === FEL_ENTRY;
    if (address === FEL_RETURN && stage === "spl") this.felArea.check(data);
    if (address === BOOT_ROM.base) this.boot();
    else if (stage === "waiting") this.machine.cpu.waiting = true;
    else if (entersFel && stage === "spl" && program) {
      this.state.stage = "program";
      this.placeInDram(data);
      this.start(program);
    } else if (entersFel) {
      if (stage === "spl") this.placeInDram(data);
      this.wait(stage === "spl" ? "The SPL returned, and no U-Boot follows it" : "The program returned to the ROM");
    } else if (address < FEL_ENTRY) this.wait(`An exception went to the ROM's vector ${hex(address)} (SCTLR.V is set)`);
    else this.wait(`The program jumped to ${hex(address)}, but the ROM's own code is not modelled`);
    return true;
  }

  /** For after the SPL, which has written all over DRAM to find its size. */
  private placeInDram(chunks: readonly Chunk[]): void {
    this.place(chunks.filter(({ address }) => address >= DRAM.base));
  }

  private place(chunks: readonly Chunk[]): void {
    const { ram } = this.machine.cpu;
    for (const { address, data, size, untouched = [] } of chunks) {
      const offset = this.machine.memories.offsetOf(address);
      let from = 0;
      for (const { start, end } of [...untouched.toSorted((a, b) => a.start - b.start), { start: size, end: size }]) {
        if (start > from) {
          const bytes = data.subarray(from, start);
          ram.willWrite(offset + from, start - from);
          ram.bytes.fill(0, offset + from + bytes.length, offset + start).set(bytes, offset + from);
        }
        from = Math.max(from, end);
      }
    }
  }

  private start({ chunks, entry, parameters = [] }: Program): void {
    const { state } = this.machine.cpu;
    this.place(chunks);
    state.set(SystemSlot.SCTLR, state.get(SystemSlot.SCTLR) & ~Sctlr.V);
    state.cpsr = ProcessorMode.svc | Psr.A | Psr.I | Psr.F | (entry & 1 ? Psr.T : 0);
    state.words.fill(0, 0, SP).set(parameters);
    state.words[SP] = STACK_TOP;
    state.words[LR] = FEL_RETURN;
    state.pc = entry & ~1;
  }

  private wait(reason: string): void {
    const { cpu } = this.machine;
    this.state.stage = "waiting";
    this.context.report.note("warn", `${reason}; waiting in FEL mode for a debugger or a reset`);
    cpu.state.cpsr |= Psr.I | Psr.F;
    if (cpu.state.pc === BOOT_ROM.base) cpu.state.pc = FEL_ENTRY;
  }
}

/** A copy of the medium's SPL, or its name and why it has none. */
function splOn(medium: BootMedium, checksLength: boolean): Buffer | string {
  const bytes = medium.read(LARGEST_SPL);
  if (typeof bytes === "string") return `${medium.name}: ${bytes}`;
  if (!isEgon(bytes)) return `${medium.name}: no eGON.BT0 header`;
  try {
    const spl = readSpl({ name: medium.name, bytes });
    const fault = checksLength && lengthFault(spl, medium.unit);
    return fault ? `${medium.name}: ${fault}` : Buffer.from(spl);
  } catch (error) {
    if (error instanceof UserError) return error.message;
    throw error;
  }
}
