// The CPU's registers as host code sees them: the current mode's, the banked ones, and the packed CPSR.
import { BANKED_REGISTERS, ENGINE_VARIABLES, EXTENSION_REGISTERS, Slot, STATE_END, Variant } from "./layout.ts";

export const ProcessorMode = { usr: 0x10, fiq: 0x11, irq: 0x12, svc: 0x13, mon: 0x16, abt: 0x17, und: 0x1b, sys: 0x1f };
export type ModeName = keyof typeof ProcessorMode;

export const Psr = {
  MODE: 0x1f,
  T: 1 << 5,
  F: 1 << 6,
  I: 1 << 7,
  A: 1 << 8,
  E: 1 << 9,
  GE: 0xf << 16,
  RESERVED: 0xf << 20,
  J: 1 << 24,
  Q: 1 << 27,
  /** What `Slot.CONTROL` holds. */
  CONTROL: 0x3df,
  /** The IT, J and T bits, which MRS hides and MSR leaves alone. */
  EXECUTION_STATE: 0x0700fc20,
} as const;

/** User and System mode share bank 0. */
const BANK_MODES: readonly ModeName[] = ["usr", "fiq", "irq", "svc", "mon", "abt", "und"];
const BANKS = new Int8Array(Psr.MODE + 1).fill(-1);
BANK_MODES.forEach((name, bank) => {
  BANKS[ProcessorMode[name]] = bank;
});
BANKS[ProcessorMode.sys] = 0;
const FIQ_BANK = BANK_MODES.indexOf("fiq");

/** Stands for the SPSR where a register number is expected. */
export const SPSR = 16;
const SPSR_WORD = Slot.SPSR >> 2;
const CONTROL_WORD = Slot.CONTROL >> 2;
const VARIANT_WORD = Slot.VARIANT >> 2;

// The saved banks are laid out in this order: r8-r12 of the modes other than FIQ, r8-r12 of FIQ, then SP, LR and SPSR
// for each bank.
const highRegisters = (bank: number) => (BANKED_REGISTERS >> 2) + (bank === FIQ_BANK ? 5 : 0);
const bankRegisters = (bank: number) => (BANKED_REGISTERS >> 2) + 10 + bank * 3;

/** Where User mode's r8 to r14 are kept while the current mode has its own. */
export function userBankSlot(n: number): number {
  return (n >= 13 ? bankRegisters(0) + n - 13 : highRegisters(0) + n - 8) * 4;
}

/** Where a mode's SP is kept while another mode's is current. */
export function bankedStackSlot(mode: number): number {
  return bankRegisters(BANKS[mode]!) * 4;
}

export function isValidMode(mode: number): boolean {
  return BANKS[mode & Psr.MODE]! >= 0;
}

export function modeName(cpsr: number): ModeName | undefined {
  return (Object.keys(ProcessorMode) as ModeName[]).find((name) => ProcessorMode[name] === (cpsr & Psr.MODE));
}

export class CpuState {
  /** All of the state by word; the first 16 are r0 to r15. */
  readonly words: Uint32Array;
  /** The VFP and NEON registers: s0 to s31 come first, and d0 to d31 are pairs, low word first. */
  readonly extension: Uint32Array;

  /** `changed` runs after the mode or endianness may have changed. */
  constructor(
    memory: ArrayBuffer,
    private readonly changed: () => void,
  ) {
    this.words = new Uint32Array(memory, 0, STATE_END >> 2);
    this.extension = new Uint32Array(memory, EXTENSION_REGISTERS, 64);
  }

  get(slot: number): number {
    return this.words[slot >> 2]!;
  }

  set(slot: number, value: number): void {
    this.words[slot >> 2] = value;
  }

  get pc(): number {
    return this.words[15]!;
  }

  set pc(address: number) {
    this.words[15] = address;
  }

  get mode(): number {
    return this.words[CONTROL_WORD]! & Psr.MODE;
  }

  get thumb(): boolean {
    return (this.words[VARIANT_WORD]! & Variant.THUMB) !== 0;
  }

  get user(): boolean {
    return (this.words[VARIANT_WORD]! & Variant.USER) !== 0;
  }

  get hasSpsr(): boolean {
    return BANKS[this.mode] !== 0;
  }

  get cpsr(): number {
    const it = this.get(Slot.IT);
    const n = this.get(Slot.N) & (1 << 31);
    const flags =
      n | (this.get(Slot.Z) === 0 ? 1 << 30 : 0) | (this.get(Slot.C) << 29) | ((this.get(Slot.V) >>> 31) << 28);
    const execution = ((it & 3) << 25) | ((it >> 2) << 10) | (this.thumb ? Psr.T : 0);
    return (flags | (this.get(Slot.Q) << 27) | (this.get(Slot.GE) << 16) | execution | this.get(Slot.CONTROL)) >>> 0;
  }

  /** Sets every bit, switching banks as needed. A mode that does not exist leaves the mode as it is. */
  set cpsr(value: number) {
    const mode = isValidMode(value) ? value & Psr.MODE : this.mode;
    this.switchBank(BANKS[this.mode]!, BANKS[mode]!);
    const thumb = (value & Psr.T) !== 0;
    const it = ((value >>> 25) & 3) | ((value >>> 8) & 0xfc);
    this.set(Slot.N, value);
    this.set(Slot.Z, ~value & (1 << 30));
    this.set(Slot.C, (value >>> 29) & 1);
    this.set(Slot.V, value << 3);
    this.set(Slot.Q, (value >>> 27) & 1);
    this.set(Slot.GE, (value >>> 16) & 0xf);
    this.set(Slot.IT, thumb && it & 0xf ? it : 0);
    this.set(Slot.CONTROL, (value & Psr.CONTROL & ~Psr.MODE) | mode);
    this.set(Slot.VARIANT, (thumb ? Variant.THUMB : 0) | (mode === ProcessorMode.usr ? Variant.USER : 0));
    this.changed();
  }

  /** Register `n`, or `SPSR`, as `mode` sees it. */
  banked(mode: number, n: number): number {
    return this.words[this.bankedWord(mode, n)]!;
  }

  setBanked(mode: number, n: number, value: number): void {
    this.words[this.bankedWord(mode, n)] = value;
  }

  /** Zeroes everything, leaving Supervisor mode with interrupts masked. */
  clear(): void {
    this.words.fill(0, 0, ENGINE_VARIABLES >> 2).fill(0, EXTENSION_REGISTERS >> 2);
    this.set(Slot.CONTROL, ProcessorMode.svc);
    this.cpsr = Psr.A | Psr.I | Psr.F | ProcessorMode.svc;
  }

  private bankedWord(mode: number, n: number): number {
    const bank = BANKS[mode & Psr.MODE]!;
    const current = BANKS[this.mode]!;
    if (n === SPSR) return bank === current ? SPSR_WORD : bankRegisters(bank) + 2;
    if (n < 8 || n === 15 || bank === current) return n;
    if (n >= 13) return bankRegisters(bank) + n - 13;
    return highRegisters(bank) === highRegisters(current) ? n : highRegisters(bank) + n - 8;
  }

  private switchBank(from: number, to: number): void {
    if (from === to) return;
    const { words } = this;
    const leaving = bankRegisters(from);
    const entering = bankRegisters(to);
    words[leaving] = words[13]!;
    words[leaving + 1] = words[14]!;
    words[leaving + 2] = words[SPSR_WORD]!;
    words[13] = words[entering]!;
    words[14] = words[entering + 1]!;
    words[SPSR_WORD] = words[entering + 2]!;
    if (from !== FIQ_BANK && to !== FIQ_BANK) return;
    words.copyWithin(highRegisters(from), 8, 13);
    words.copyWithin(8, highRegisters(to), highRegisters(to) + 5);
  }
}
