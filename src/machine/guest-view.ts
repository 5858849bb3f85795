// The CPU and the RAM as the architecture defines them. Hashes that must agree between releases are made from this, so
// nothing here depends on our own names or layout, and what is listed here never changes.

import { crc32 } from "node:zlib";
import type { Cpu } from "../cpu/cpu.ts";
import { PAGE_SIZE, Slot } from "../cpu/layout.ts";
import { ProcessorMode, SPSR } from "../cpu/state.ts";
import { SystemSlot } from "../cpu/system/slots.ts";
import type { Machine } from "./machine.ts";

const { usr, fiq, irq, svc, abt, und, mon } = ProcessorMode;
const [SP, LR] = [13, 14];
const HIGH_REGISTERS = [8, 9, 10, 11, 12];
// biome-ignore format: grouped as in the architecture manual
const SYSTEM_REGISTERS = [
  "SCTLR", "ACTLR", "CPACR", "SCR",
  "TTBR0", "TTBR1", "TTBCR", "DACR",
  "DFSR", "IFSR", "DFAR", "IFAR", "PAR",
  "PRRR", "NMRR", "VBAR", "MVBAR",
  "CONTEXTIDR", "TPIDRURW", "TPIDRURO", "TPIDRPRW",
] as const;

/** The registers of every mode, of VFP and NEON, and of CP15. */
export function cpuWords({ state }: Pick<Cpu, "state">): Uint32Array {
  const banked = (mode: number, registers: readonly number[]) => registers.map((n) => state.banked(mode, n));
  return Uint32Array.of(
    ...state.words.subarray(0, 8),
    state.pc,
    state.cpsr,
    ...banked(usr, [...HIGH_REGISTERS, SP, LR]),
    ...banked(fiq, HIGH_REGISTERS),
    ...[fiq, irq, svc, abt, und, mon].flatMap((mode) => banked(mode, [SP, LR, SPSR])),
    ...state.extension,
    state.get(Slot.FPSCR),
    state.get(Slot.FPEXC),
    ...SYSTEM_REGISTERS.map((name) => state.get(SystemSlot[name])),
  );
}

type WithRam = Pick<Machine, "cpu" | "memories">;

/** Each page that was ever written, with its physical address, lowest first. The others are as at power-on. */
function* usedPages({ cpu: { ram }, memories }: WithRam): Generator<[address: number, page: number]> {
  for (const { base, size } of memories.rams.toSorted((a, b) => a.base - b.base)) {
    const first = memories.offsetOf(base) / PAGE_SIZE;
    for (let page = 0; page < size / PAGE_SIZE; page++) {
      if (ram.isUsed(first + page)) yield [base + page * PAGE_SIZE, first + page];
    }
  }
}

/** Each page that differs from what it held at power-on, with its physical address, lowest first. */
export function* changedPages(machine: WithRam): Generator<[address: number, bytes: Uint8Array]> {
  const { ram } = machine.cpu;
  for (const [address, page] of usedPages(machine)) {
    const bytes = ram.page(page);
    if (Buffer.compare(bytes, ram.initialPage(page)) !== 0) yield [address, bytes];
  }
}

/** A CRC-32 over the address and the CRC-32 of each changed page, and how many bytes those hold. */
export function ramHash(machine: WithRam): { hash: number; bytes: number } {
  const words: number[] = [];
  for (const [address, bytes] of changedPages(machine)) words.push(address, crc32(bytes));
  return { hash: crc32(Uint32Array.from(words)), bytes: (words.length / 2) * PAGE_SIZE };
}
