// Notices that a guest has crashed. It only watches, and what it remembers is no part of the machine's state.

import { hex } from "../../base/numbers.ts";
import type { Gr8 } from "../../chip/gr8.ts";
import { BOOT_ROM, ramWindowAt } from "../../chip/memories.ts";
import { PAGE_SHIFT } from "../../cpu/layout.ts";
import type { CpuWatcher, ExceptionKind, TakenException } from "../../cpu/ports.ts";
import { ProcessorMode, Psr } from "../../cpu/state.ts";
import { Sctlr, SystemSlot } from "../../cpu/system/slots.ts";
import { MemoryView } from "../memory.ts";
import type { Places } from "../places.ts";
import { type Cause, Causes, type Evidence, isOnStack } from "./causes.ts";
import { GuestCode, kindOf } from "./code.ts";

type MachineView = Pick<Gr8, "bus" | "cpu" | "intc" | "memories" | "on">;

export interface Crash extends Cause {
  /** What became of the guest, if the cause does not say. */
  readonly outcome?: string | undefined;
}

export interface CrashListener {
  /** False while a crash would not be news, which spares the work of explaining it. */
  isListening(): boolean;
  crashed(crash: Crash): void;
}

const DEAD_ENDS = {
  "endless-loop": "leads only to an endless loop",
  zeros: "leads into zeros",
  noise: "leads into the noise that RAM started with",
  nothing: "leads to where there is no memory",
  rom: "is in the boot ROM",
  inline: "holds no branch",
} as const;
/** So many exceptions in a row, with no progress between them, are a loop. */
const MOST_FAULTS = 100;
/** A UART that sends at once may rightly interrupt for each byte of a long text. */
const MOST_INTERRUPTS = 200_000;
/** A handler that has run for this many instructions without another fault is working. */
const LONGEST_CHAIN_LINK = 100_000;

export class CrashWatcher implements CpuWatcher {
  private readonly code: GuestCode;
  private readonly causes: Causes;
  /** The fault that began the trouble, and the mode and instruction count after the latest one since. */
  private first: { evidence: Evidence; mode: number; latest: number } | undefined;
  /** Where each kind of fault last came from, and a hash of the registers then. */
  private readonly lastFaults = new Map<ExceptionKind, { address: number; registers: number }>();
  private repeats = 0;
  /** The latest return from an exception, until the next exception. */
  private returnAddress = -1;
  private returnCount = -1;
  private retries = 0;

  constructor(
    private readonly machine: MachineView,
    places: Places,
    private readonly listener: CrashListener,
  ) {
    this.code = new GuestCode(new MemoryView(machine), (address) => this.isNoise(address));
    this.causes = new Causes(machine, this.code, places);
    machine.cpu.watch(this);
    machine.on("stray-access", (physical) => this.strayAccess(physical));
    for (const event of ["reset", "restore"] as const) machine.on(event, () => this.forget());
  }

  forget(): void {
    this.returned(-1);
    this.retries = 0;
  }

  exception(taken: TakenException): void {
    if (!this.listener.isListening()) return;
    const { state, instructions, mmu } = this.machine.cpu;
    const { kind, address, cpsr } = taken;
    const isInterrupt = kind === "irq" || kind === "fiq";
    const isFault = !isInterrupt && kind !== "svc" && kind !== "smc";
    const isRetry = address === this.returnAddress && instructions - this.returnCount <= 1;
    this.retries = isRetry ? this.retries + 1 : 0;
    this.returnAddress = -1;
    const isInRom = state.pc >= BOOT_ROM.base && mmu.inspect(state.pc) === state.pc;
    const destination = isInRom ? "rom" : this.code.follow(state.pc, state.thumb);
    if (destination === "handler" && !isFault && !isRetry) return;

    const evidence = this.firstFault(cpsr) ?? this.causes.gather(taken);
    if (isFault || destination === "inline") this.first = { evidence, mode: state.mode, latest: instructions };
    const crash = (outcome: string) => this.listener.crashed({ ...this.causes.ofException(evidence), outcome });
    if (destination !== "handler" && (destination !== "inline" || this.lacksTable(taken))) {
      const isFirst = evidence.kind === kind && evidence.address === address;
      const which = isFirst ? "it" : `the ${kind} exception that followed at ${hex(address)}`;
      crash(`There is no handler for ${which}: the vector at ${hex(state.pc)} ${DEAD_ENDS[destination]}`);
    } else if (this.retries >= (isInterrupt ? MOST_INTERRUPTS : MOST_FAULTS))
      crash("The guest is in a loop of exceptions: the handler returns, and the same one is taken again at once");
    else if (isFault && this.countRepeats(taken) >= MOST_FAULTS)
      crash("The guest is in a loop of exceptions: the handler never returns, and the fault comes again");
  }

  returned(address: number): void {
    this.returnAddress = address;
    this.returnCount = this.machine.cpu.instructions;
    this.first = undefined;
    this.repeats = 0;
  }

  zeros(): void {
    const { state } = this.machine.cpu;
    // A process that does this is its operating system's business.
    const isProcess = state.user && state.get(SystemSlot.SCTLR) & Sctlr.M;
    if (isProcess || !this.listener.isListening() || !this.code.isZeros(state.pc)) return;
    const cause = this.causes.ofJump(state.pc, state.words[14]!, "where memory holds only zeros");
    this.blame(cause, `Its handler ran into zeros at ${hex(state.pc)}`);
  }

  private isNoise(address: number): boolean {
    const { cpu, memories } = this.machine;
    const physical = cpu.ram.startsAsZeros ? undefined : cpu.mmu.inspect(address);
    const offset = physical === undefined ? -1 : memories.offsetOf(physical);
    return offset >= 0 && !cpu.ram.isUsed(offset >> PAGE_SHIFT);
  }

  private strayAccess(physical: number): void {
    const { state, mmu } = this.machine.cpu;
    const sp = state.words[13]!;
    const top = mmu.inspect((sp - 1) >>> 0);
    if (top === undefined || ramWindowAt(top) || !isOnStack(physical, top) || !this.listener.isListening()) return;
    const cause = this.causes.ofStack(state.pc, state.cpsr, sp);
    this.blame(cause, `Its handler then failed. ${cause.problem}`);
  }

  /** Reports a cause, unless it only follows from an exception that is still being handled. */
  private blame(cause: Cause, asOutcome: string): void {
    const first = this.firstFault(this.machine.cpu.state.cpsr);
    this.listener.crashed(first ? { ...this.causes.ofException(first), outcome: asOutcome } : cause);
  }

  private firstFault(cpsr: number): Evidence | undefined {
    const { first } = this;
    const isRecent = first && this.machine.cpu.instructions - first.latest < LONGEST_CHAIN_LINK;
    return isRecent && first.mode === (cpsr & Psr.MODE) ? first.evidence : undefined;
  }

  /** A handler may start at its vector. But a semihosting call that lands among no branches has landed in other code. */
  private lacksTable({ address, cpsr }: TakenException): boolean {
    const { state } = this.machine.cpu;
    const thumb = (cpsr & Psr.T) !== 0;
    const isCall = kindOf(this.code.word(address, thumb) ?? 0, thumb) === "semihosting";
    return isCall && !this.code.isBranch((state.pc & ~0x1f) >>> 0, state.thumb) && state.get(SystemSlot.VBAR) === 0;
  }

  /** A handler that leaves by a jump makes no return, so a fault repeats only inside a handler or with nothing changed. */
  private countRepeats({ kind, address, cpsr }: TakenException): number {
    const { words } = this.machine.cpu.state;
    let registers = 0;
    for (let n = 0; n < 13; n++) registers = (Math.imul(registers, 31) + words[n]!) | 0;
    const last = this.lastFaults.get(kind);
    const mode = cpsr & Psr.MODE;
    const isNested = mode === ProcessorMode.und || mode === ProcessorMode.abt;
    this.repeats = last?.address === address && (isNested || last.registers === registers) ? this.repeats + 1 : 0;
    this.lastFaults.set(kind, { address, registers });
    return this.repeats;
  }
}
