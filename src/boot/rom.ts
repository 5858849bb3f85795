// The boot ROM, modelled by what it does: it starts an SPL from a boot medium, or waits in FEL mode for a USB host.
// That host is either on the USB/IP cable, or a boot plan, which is served as `sunxi-fel` would serve it.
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
import { FelDevice } from "./fel-device.ts";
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
  | "usb"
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
/** The stacks that the ROM has in FEL mode, which sunxi-fel moves out of an SPL's way. */
const FelStack = { svc: 0x5e08, irq: 0x2000 } as const;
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
  /** "called" is code that the host on the cable has started. */
  private readonly state: { stage: "spl" | "program" | "waiting" | "called" };
  /** Whether other code has taken the OTG port since the ROM last waited. */
  private readonly port: { isTaken: boolean };

  constructor(private readonly machine: MachineView) {
    this.context = machine.wiring.part(BOOT_ROM.name);
    this.state = this.context.state("boot", () => ({ stage: "program" }));
    this.felArea = new FelArea(this.context, machine.bus);
    this.port = this.context.state("port", () => ({ isTaken: false }));
    this.offerFel();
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

  private get isOnCable(): boolean {
    const { stage } = this.state;
    return (stage === "waiting" || stage === "called") && !this.port.isTaken;
  }

  private offerFel(): void {
    const { cpu, memories, usb, wiring } = this.machine;
    const device = new FelDevice(wiring.part("FEL").child("usb"), {
      memory: wiring.dma("FEL"),
      isServing: () => this.state.stage === "waiting" && cpu.waiting && isInRom(cpu.state.pc),
      canRun: (address) => memories.holds(address) || isInRom(address),
      run: (address) => this.call(address),
    });
    usb.remote.rom.device = () => (this.isOnCable ? device : undefined);
    usb.remote.rom.onTakeOver = () => this.leaveCable();
  }

  private leaveCable(): void {
    const wasOnCable = this.isOnCable;
    this.port.isTaken = true;
    if (wasOnCable) this.machine.usb.remote.host.drop();
  }

  private call(entry: number): void {
    const { cpu } = this.machine;
    this.state.stage = "called";
    cpu.state.cpsr = ProcessorMode.irq | Psr.I | Psr.F;
    cpu.state.words[SP] = FelStack.irq;
    this.start({ chunks: [], entry });
    cpu.state.words[SP] = FelStack.svc;
    cpu.waiting = false;
  }

  private boot(): void {
    const { spl, program, data, fallbackEntry } = this.plan;
    this.leaveCable();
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
    if (!isInRom(address)) return false;
    const { stage } = this.state;
    const { program, data } = this.plan;
    const entersFel = address === FEL_RETURN || address === FEL_ENTRY;
    if (address === FEL_RETURN && stage === "spl") this.felArea.check(data);
    if (address === BOOT_ROM.base) this.boot();
    else if (stage === "waiting" || (stage === "called" && address === FEL_RETURN)) this.sleep();
    else if (entersFel && stage === "spl" && program) {
      this.state.stage = "program";
      this.placeInDram(data);
      this.start(program);
    } else if (entersFel) {
      if (stage === "spl") this.placeInDram(data);
      this.wait(stage === "spl" ? "The SPL returned, and no U-Boot follows it" : "The program returned to the ROM");
    } else if (address < FEL_ENTRY)
      this.wait(`An exception went to the ROM's vector ${hex(address)} (SCTLR.V is set)`, false);
    else this.wait(`The program jumped to ${hex(address)}, but the ROM's own code is not modelled`, false);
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

  private wait(reason: string, isOrderly = true): void {
    const { cpu, usb } = this.machine;
    const hasHost = usb.remote.isPlugged();
    const awaited = hasHost ? "the USB host" : "a debugger or a reset";
    this.context.report.note(hasHost && isOrderly ? "info" : "warn", `${reason}; waiting in FEL mode for ${awaited}`);
    cpu.state.cpsr |= Psr.I | Psr.F;
    if (cpu.state.pc === BOOT_ROM.base) cpu.state.pc = FEL_ENTRY;
    this.enterFel();
  }

  private sleep(): void {
    const { cpu } = this.machine;
    if (this.state.stage === "called") cpu.state.cpsr |= Psr.I | Psr.F;
    cpu.waiting = true;
    this.enterFel();
  }

  private enterFel(): void {
    const { usb } = this.machine;
    const wasOnCable = this.isOnCable;
    this.state.stage = "waiting";
    this.port.isTaken = false;
    if (wasOnCable) usb.remote.port.changed();
    else usb.remote.host.drop();
  }
}

const isInRom = (address: number) => address >= BOOT_ROM.base && address < BOOT_ROM.base + BOOT_ROM.size;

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
