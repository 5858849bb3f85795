// The checks of caches, the TLB and alignment. This is the CPU's probe and an observer of DMA: it hands each access and
// each maintenance operation to the part that follows it, and opens a line's gates once no part needs to hear more.
import type { Misuse } from "../../../peripherals/kit/index.ts";
import { hex } from "../../base/numbers.ts";
import { SP } from "../../cpu/isa/op.ts";
import { PAGE_SHIFT } from "../../cpu/layout.ts";
import type { Intent } from "../../cpu/mmu/walk.ts";
import type { MemoryProbe, ProbedRegister } from "../../cpu/probe/probe.ts";
import { Gate, LINE_SHIFT, LINE_SIZE, ORDERED } from "../../cpu/probe/shadow.ts";
import { Sctlr, SystemSlot } from "../../cpu/system/slots.ts";
import { type BusObserver, CPU_MASTER, type MmioAccess } from "../../machine/bus.ts";
import type { Machine } from "../../machine/machine.ts";
import { DataCache, Maintenance } from "./data-cache.ts";
import { Handovers } from "./handovers.ts";
import { type Actor, type Describer, Hazards } from "./hazards.ts";
import { InstructionCache } from "./instruction-cache.ts";
import { MMU_OFF, policyOf } from "./memory-types.ts";
import { Side, Translations } from "./translations.ts";

export const CACHE_KINDS: readonly Misuse[] = [
  "unaligned-access",
  "dirty-cache",
  "stale-cache",
  "stale-instructions",
  "stale-tlb",
];

const { CLEAN, INVALIDATE } = Maintenance;

/** How many of the bytes from `offset` up to `end` are in the line of the first. */
const inLine = (offset: number, end: number) => Math.min(end - offset, LINE_SIZE - (offset % LINE_SIZE));

export class CacheChecks implements MemoryProbe, BusObserver {
  private readonly hazards: Hazards;
  private readonly handovers: Handovers;
  private readonly data: DataCache;
  private readonly instructions: InstructionCache;
  private readonly translations: Translations;
  private readonly operations: Readonly<Record<ProbedRegister, (value: number) => void>>;
  /** A word that DMA wrote is stamped with twice its master's index here, plus one. No instruction's address is odd. */
  private readonly masters: string[] = [];
  private readonly stopObserving: () => void;

  /** It starts at once, and takes everything as clean. */
  constructor(
    private readonly machine: Machine,
    describe: Describer,
  ) {
    const { cpu } = machine;
    const writerOf = (offset: number): Actor => {
      const stamp = cpu.shadow.stamps[offset >> 2]!;
      return stamp & 1 ? (this.masters[stamp >> 1] ?? "a device") : stamp;
    };
    this.hazards = new Hazards(machine, describe);
    this.handovers = new Handovers(cpu.shadow.gates.length, () => cpu.state.words[SP]!);
    this.data = new DataCache(cpu.shadow, this.hazards, this.handovers);
    this.instructions = new InstructionCache(cpu, this.data, this.hazards, writerOf);
    this.translations = new Translations(machine, this.data, this.hazards, writerOf);
    this.operations = this.listOperations();
    this.forget();
    cpu.attachProbe(this);
    this.stopObserving = machine.bus.observe(this);
    machine.on("reset", this.forget).on("restore", this.forget);
  }

  close(): void {
    this.machine.off("reset", this.forget).off("restore", this.forget);
    this.stopObserving();
    this.machine.cpu.attachProbe(undefined);
  }

  translating(address: number, intent: Intent, user: boolean): void {
    const { pages } = this.machine.cpu.shadow;
    pages[address >>> PAGE_SHIFT] = this.isMmuOn ? this.translations.use(address, intent, user) : MMU_OFF;
  }

  accessing(address: number, physical: number, bytes: number, write: boolean): void {
    const { cpu, memories } = this.machine;
    const { shadow, state } = cpu;
    const start = memories.offsetOf(physical);
    if (start < 0) return;
    const page = shadow.pages[address >>> PAGE_SHIFT]!;
    for (let offset = start, length = 0; offset < start + bytes; offset += length) {
      length = inLine(offset, start + bytes);
      const at = physical + offset - start;
      const isSettled = write
        ? this.store(offset, length, address, at, policyOf(page))
        : this.data.load(offset, length, at, policyOf(page), state.pc);
      if (isSettled) shadow.gates[offset >> LINE_SHIFT]! |= page & (write ? Gate.STORES : Gate.LOADS);
    }
    if (write) shadow.noteStore(start, bytes, state.pc);
  }

  /** ARMv7-A's "Unaligned data access restrictions" leave the outcome open, and a core may abort. */
  unaligned(address: number, write: boolean): void {
    const { shadow, state } = this.machine.cpu;
    if (!(shadow.pages[address >>> PAGE_SHIFT]! & ORDERED)) return;
    const access = `An unaligned ${write ? "store to" : "load of"} ${hex(address)} may abort on the chip`;
    this.hazards.report("unaligned-access", [state.pc], () =>
      this.isMmuOn || !this.machine.memories.at(address)
        ? [
            `${access}, since that is device or strongly ordered memory`,
            "Align the access, or map RAM as normal memory",
          ]
        : [
            `${access}, since all memory is strongly ordered while the MMU is off`,
            "Turn the MMU on with RAM as normal memory, or build everything, the C library too, with -mno-unaligned-access",
          ],
    );
  }

  isSuspect(offset: number, bytes: number): boolean {
    // The line is about to be fetched, so the next store to it matters.
    this.machine.cpu.shadow.gates[offset >> LINE_SHIFT]! &= ~Gate.STORES;
    return this.instructions.isSuspect(offset, bytes);
  }

  executing(offset: number, bytes: number): void {
    this.instructions.execute(offset, bytes);
  }

  writing(register: ProbedRegister, value: number): void {
    this.operations[register](value);
  }

  registerEdited(): void {
    this.translations.forget();
  }

  loading(start: number, bytes: number): void {
    let changesTables = false;
    for (let offset = start, length = 0; offset < start + bytes; offset += length) {
      length = inLine(offset, start + bytes);
      this.data.loaded(offset, length);
      this.instructions.invalidate(offset >> LINE_SHIFT);
      changesTables ||= this.translations.watches(offset >> LINE_SHIFT);
    }
    if (changesTables) this.translations.forget();
  }

  mmio({ master, write, device }: MmioAccess): void {
    if (write && device && master === CPU_MASTER) this.handovers.registerWritten(device.name);
  }

  dma(master: string, write: boolean, address: number, { length: bytes }: Uint8Array): void {
    const { cpu, memories } = this.machine;
    for (let at = address, length = 0; at < address + bytes; at += length) {
      length = inLine(at, address + bytes);
      const offset = memories.offsetOf(at);
      if (!write) {
        this.data.dmaRead(offset, length, at, master);
        continue;
      }
      this.data.dmaWrite(offset, length, at, master, cpu.state.pc);
      const line = offset >> LINE_SHIFT;
      if (!this.instructions.willChange(line) && !this.translations.watches(line)) continue;
      this.translations.willChange(offset, length);
      if (!this.masters.includes(master)) this.masters.push(master);
      cpu.shadow.stamps.fill(this.masters.indexOf(master) * 2 + 1, offset >> 2, (offset + length + 3) >> 2);
    }
  }

  private get isMmuOn(): boolean {
    return (this.machine.cpu.state.get(SystemSlot.SCTLR) & Sctlr.M) !== 0;
  }

  private readonly forget = (): void => {
    this.machine.cpu.shadow.gates.fill(0);
    this.hazards.forget();
    this.data.forget();
    this.instructions.invalidateAll();
    this.translations.forget();
  };

  /** True if further stores to the line have nothing to tell. */
  private store(offset: number, length: number, address: number, physical: number, policy: number): boolean {
    const line = offset >> LINE_SHIFT;
    const isCode = this.machine.cpu.ram.holdsCode(offset >> PAGE_SHIFT);
    if (this.instructions.willChange(line) || isCode) this.instructions.willPatch(offset, address);
    this.translations.willChange(offset, length);
    const isSettled = this.data.store(offset, length, physical, policy);
    // Translated code can enter the instruction cache again without a word.
    return isSettled && !this.translations.watches(line) && !isCode;
  }

  private listOperations(): CacheChecks["operations"] {
    const { data, instructions, translations } = this;
    const { cpu, memories } = this.machine;
    const onLine = (act: (line: number) => void) => (address: number) => {
      const offset = memories.offsetOf(cpu.mmu.inspect(address) ?? -1);
      if (offset >= 0) act(offset >> LINE_SHIFT);
    };
    const byAddress = (operation: number) => onLine((line) => data.maintain(line, operation));
    const bySetAndWay = (operation: number) => (operand: number) => data.maintainSetAndWay(operand, operation);
    const lookAgain = () => cpu.mmu.tlb.uncacheAll();
    const switchTable = (table: number) => () => {
      translations.tableSwitches[table] = cpu.state.pc;
      lookAgain();
    };
    return {
      ICIALLU: () => instructions.invalidateAll(),
      ICIMVAU: onLine((line) => instructions.invalidate(line)),
      DCIMVAC: byAddress(INVALIDATE),
      DCCMVAC: byAddress(CLEAN),
      DCCIMVAC: byAddress(CLEAN | INVALIDATE),
      DCCMVAU: onLine((line) => data.cleanLevel1(line)),
      DCISW: bySetAndWay(INVALIDATE),
      DCCSW: bySetAndWay(CLEAN),
      DCCISW: bySetAndWay(CLEAN | INVALIDATE),
      TLBIALL: () => translations.invalidateAll(Side.BOTH),
      ITLBIALL: () => translations.invalidateAll(Side.INSTRUCTIONS),
      DTLBIALL: () => translations.invalidateAll(Side.DATA),
      TLBIMVA: (operand) => translations.invalidateAddress(Side.BOTH, operand),
      ITLBIMVA: (operand) => translations.invalidateAddress(Side.INSTRUCTIONS, operand),
      DTLBIMVA: (operand) => translations.invalidateAddress(Side.DATA, operand),
      TLBIASID: (operand) => translations.invalidateAsid(Side.BOTH, operand),
      ITLBIASID: (operand) => translations.invalidateAsid(Side.INSTRUCTIONS, operand),
      DTLBIASID: (operand) => translations.invalidateAsid(Side.DATA, operand),
      TTBR0: switchTable(0),
      TTBR1: switchTable(1),
      SCTLR: lookAgain,
      ACTLR: lookAgain,
      PRRR: lookAgain,
      NMRR: lookAgain,
    };
  }
}
