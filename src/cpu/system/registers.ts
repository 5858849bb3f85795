// The Cortex-A8's system registers and maintenance operations (r3p2, 32 KiB L1 caches, 256 KiB L2), one line each.

import { Engine, PAGE_MASK, Slot } from "../layout.ts";
import { LeftOut } from "../left-out.ts";
import { faultOf, Intent, Mapping, walk } from "../mmu/walk.ts";
import type { RoutineContext } from "../routine.ts";
import { PERFORMANCE_MONITOR } from "./performance-monitor.ts";
import { constant, operation, type SystemRegister, stored } from "./register.ts";
import { ASID_MASK, Scr, Sctlr, SystemSlot } from "./slots.ts";

const ALL = 0xffffffff;
const MIDR = 0x413fc082;
const CACHE_GEOMETRY = [0xe00fe01a, 0x200fe01a, 0xf03fe03a];

const MAINTENANCE = { lacks: [[LeftOut.caches]] } as const;
const LOCKDOWN = { lacks: [[LeftOut.lockdown, ALL]] } as const;
const REMAP = [[LeftOut.memoryTypes]] as const;
const CONTROL_LACKS = [
  [LeftOut.caches, Sctlr.C | Sctlr.I | Sctlr.Z],
  [LeftOut.memoryTypes, Sctlr.M],
] as const;

const invalidateAll = (cpu: RoutineContext) => cpu.mmu.tlb.invalidateAll();

function controlWritten(cpu: RoutineContext, value: number, before: number): void {
  if ((value ^ before) & (Sctlr.M | Sctlr.AFE)) invalidateAll(cpu);
  cpu.contextChanged();
  if (value & ~before & Sctlr.M) cpu.hooks.mmuEnabled?.();
}

function contextWritten(cpu: RoutineContext, value: number, before: number): void {
  if ((value ^ before) & ASID_MASK) cpu.mmu.tlb.invalidateProcess();
}

function vectorBaseWritten(cpu: RoutineContext, value: number, before: number): void {
  if (value !== before && cpu.hooks.vectorsMoved?.(before, value)) cpu.stop();
}

/**
 * The unallocated ID registers, which software reads to learn that a newer register is absent. Those in MIDR's group
 * repeat MIDR, and the rest read as zero.
 */
function unallocatedIdentifiers(): SystemRegister[] {
  const reserved = Array.from({ length: 42 }, (_, index) => `${(index + 22) >> 3} ${(index + 22) & 7}`);
  return [
    ...[4, 6, 7].map((opcode) => constant(`15 0 0 0 ${opcode}`, "MIDR alias", MIDR)),
    ...reserved.map((place) => constant(`15 0 0 ${place}`, "reserved identifier", 0)),
  ];
}

const Par = { FAILED: 1, SUPERSECTION: 2, STATUS: 0xf } as const;
const SUPERSECTION = Mapping.SECTION | Mapping.LARGE;

/** ATS1CPR and its kin: bit 0 of `opcode` is a write, bit 1 is User mode, and bit 2 the other security state. */
function translateOperation(opcode: number): SystemRegister {
  const name = `ATS1${opcode & 4 ? "2NSO" : "C"}${opcode & 2 ? "U" : "P"}${opcode & 1 ? "W" : "R"}`;
  const written = ({ state, mmu }: RoutineContext, address: number) => {
    const mapping = walk(state, address, mmu.readDescriptor);
    const fault = faultOf(state, mapping, opcode & 1 ? Intent.Write : Intent.Read, (opcode & 2) !== 0);
    const page =
      (mapping & SUPERSECTION) === SUPERSECTION ? (mapping & 0xff000000) | Par.SUPERSECTION : mapping & ~PAGE_MASK;
    state.set(SystemSlot.PAR, fault ? ((fault & Par.STATUS) << 1) | Par.FAILED : page);
  };
  return operation(`15 0 7 8 ${opcode}`, name, { written, lacks: opcode & 4 ? [[LeftOut.nonSecure]] : [] });
}

/** There is one TLB for instructions and data, so the three sets of operations do the same. */
function tlbOperations(crm: number, prefix: string): SystemRegister[] {
  return [
    operation(`15 0 8 ${crm} 0`, `${prefix}TLBIALL`, { written: invalidateAll }),
    operation(`15 0 8 ${crm} 1`, `${prefix}TLBIMVA`, { written: (cpu, value) => cpu.mmu.tlb.invalidateAddress(value) }),
    operation(`15 0 8 ${crm} 2`, `${prefix}TLBIASID`, { written: (cpu) => cpu.mmu.tlb.invalidateProcess() }),
  ];
}

// biome-ignore format: one line for each register
export const SYSTEM_REGISTERS: readonly SystemRegister[] = [
  constant("15 0 0 0 0", "MIDR", MIDR),
  constant("15 0 0 0 1", "CTR", 0x82048004),
  constant("15 0 0 0 2", "TCMTR", 0),
  constant("15 0 0 0 3", "TLBTR", 0x00202001),
  constant("15 0 0 0 5", "MPIDR", 0),
  constant("15 0 0 1 0", "ID_PFR0", 0x00001131),
  constant("15 0 0 1 1", "ID_PFR1", 0x00000011),
  constant("15 0 0 1 2", "ID_DFR0", 0x00000400),
  constant("15 0 0 1 3", "ID_AFR0", 0),
  constant("15 0 0 1 4", "ID_MMFR0", 0x01100003),
  constant("15 0 0 1 5", "ID_MMFR1", 0x20000000),
  constant("15 0 0 1 6", "ID_MMFR2", 0x01202000),
  constant("15 0 0 1 7", "ID_MMFR3", 0x00000211),
  constant("15 0 0 2 0", "ID_ISAR0", 0x00101111),
  constant("15 0 0 2 1", "ID_ISAR1", 0x13112111),
  constant("15 0 0 2 2", "ID_ISAR2", 0x21232031),
  constant("15 0 0 2 3", "ID_ISAR3", 0x11112131),
  constant("15 0 0 2 4", "ID_ISAR4", 0x00011142),
  constant("15 0 0 2 5", "ID_ISAR5", 0),
  ...unallocatedIdentifiers(),
  { address: "15 1 0 0 0", name: "CCSIDR", read: (cpu) => CACHE_GEOMETRY[cpu.state.get(SystemSlot.CSSELR)] ?? 0 },
  constant("15 1 0 0 1", "CLIDR", 0x0a000023),
  constant("15 1 0 0 7", "AIDR", 0),
  stored("15 2 0 0 0", "CSSELR", 0xf),

  stored("15 0 1 0 0", "SCTLR", 0x72003807, { value: 0x00c50078, written: controlWritten, lacks: CONTROL_LACKS }),
  stored("15 0 1 0 1", "ACTLR", ALL, { value: 0x00000002 }),
  stored("15 0 1 0 2", "CPACR", 0x00f00000, { written: (cpu) => cpu.yield() }),
  stored("15 0 1 1 0", "SCR", 0x3f, { lacks: [[LeftOut.nonSecure, Scr.NS]] }),
  stored("15 0 1 1 1", "SDER", 0x3, { lacks: [[LeftOut.debug, ALL]] }),
  stored("15 0 1 1 2", "NSACR", 0x00070c00, { lacks: [[LeftOut.nonSecure, ALL]] }),

  stored("15 0 2 0 0", "TTBR0", ALL),
  stored("15 0 2 0 1", "TTBR1", ALL),
  stored("15 0 2 0 2", "TTBCR", 0x37, { written: invalidateAll }),
  stored("15 0 3 0 0", "DACR", ALL, {
    written: (cpu, value, before) => cpu.mmu.domainsChanged(before, value),
    // Linux opens and closes User memory around each access to it.
    heeded: [Engine.CACHED_DOMAINS, Engine.USER_MANAGERS],
  }),
  stored("15 0 5 0 0", "DFSR", 0x1cff),
  stored("15 0 5 0 1", "IFSR", 0x140f),
  stored("15 0 5 1 0", "ADFSR", 0),
  stored("15 0 5 1 1", "AIFSR", 0),
  stored("15 0 6 0 0", "DFAR", ALL),
  stored("15 0 6 0 2", "IFAR", ALL),

  operation("15 0 7 0 4", "NOP"),
  stored("15 0 7 4 0", "PAR", ALL),
  operation("15 0 7 5 0", "ICIALLU", MAINTENANCE),
  operation("15 0 7 5 1", "ICIMVAU", MAINTENANCE),
  operation("15 0 7 5 4", "CP15ISB", { user: "write" }),
  operation("15 0 7 5 6", "BPIALL", MAINTENANCE),
  operation("15 0 7 5 7", "BPIMVA", MAINTENANCE),
  operation("15 0 7 6 1", "DCIMVAC", MAINTENANCE),
  operation("15 0 7 6 2", "DCISW", MAINTENANCE),
  ...[0, 1, 2, 3, 4, 5, 6, 7].map(translateOperation),
  operation("15 0 7 10 1", "DCCMVAC", MAINTENANCE),
  operation("15 0 7 10 2", "DCCSW", MAINTENANCE),
  operation("15 0 7 10 4", "CP15DSB", { user: "write" }),
  operation("15 0 7 10 5", "CP15DMB", { user: "write" }),
  operation("15 0 7 11 1", "DCCMVAU", MAINTENANCE),
  operation("15 0 7 14 1", "DCCIMVAC", MAINTENANCE),
  operation("15 0 7 14 2", "DCCISW", MAINTENANCE),
  ...tlbOperations(5, "I"),
  ...tlbOperations(6, "D"),
  ...tlbOperations(7, ""),

  stored("15 1 9 0 0", "L2LOCKDOWN", 0xff, LOCKDOWN),
  stored("15 1 9 0 2", "L2ACTLR", ALL, { value: 0x00000042 }),
  ...PERFORMANCE_MONITOR,
  stored("15 0 10 0 0", "DTLB_LOCKDOWN", 0xffc00001, LOCKDOWN),
  stored("15 0 10 0 1", "ITLB_LOCKDOWN", 0xffc00001, LOCKDOWN),
  stored("15 0 10 2 0", "PRRR", ALL, { value: 0x00098aa4, lacks: REMAP }),
  stored("15 0 10 2 1", "NMRR", ALL, { value: 0x44e048e0, lacks: REMAP }),
  stored("15 0 12 0 0", "VBAR", 0xffffffe0, { written: vectorBaseWritten }),
  stored("15 0 12 0 1", "MVBAR", 0xffffffe0),
  { address: "15 0 12 1 0", name: "ISR", read: (cpu) => cpu.state.get(Slot.PENDING) },
  stored("15 0 13 0 0", "FCSEIDR", 0, { lacks: [[LeftOut.fcse, ALL]] }),
  stored("15 0 13 0 1", "CONTEXTIDR", ALL, { written: contextWritten }),
  stored("15 0 13 0 2", "TPIDRURW", ALL, { user: "write" }),
  stored("15 0 13 0 3", "TPIDRURO", ALL, { user: "read" }),
  stored("15 0 13 0 4", "TPIDRPRW", ALL),

  constant("14 0 0 0 0", "DBGDIDR", 0x15141032),
  stored("14 6 0 0 0", "TEECR", 0x1, { user: "read" }),
  stored("14 6 1 0 0", "TEEHBR", 0xfffffffc, { user: "write" }),
];
