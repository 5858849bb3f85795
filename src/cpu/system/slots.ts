// Where the CP15 registers that hold a value are kept, and the bits of them that the CPU acts on.
import { SYSTEM_REGISTERS } from "../layout.ts";

// biome-ignore format: grouped as in the architecture manual
const NAMES = [
  "CSSELR",
  "SCTLR", "ACTLR", "CPACR", "SCR", "SDER", "NSACR",
  "TTBR0", "TTBR1", "TTBCR", "DACR",
  "DFSR", "IFSR", "ADFSR", "AIFSR", "DFAR", "IFAR", "PAR",
  "L2LOCKDOWN", "L2ACTLR",
  "PMCR", "PMCNTEN", "PMOVSR", "PMSELR", "PMUSERENR", "PMINTEN", "PMCCNTR",
  "PMEVCNTR0", "PMEVCNTR1", "PMEVCNTR2", "PMEVCNTR3", "PMEVTYPER0", "PMEVTYPER1", "PMEVTYPER2", "PMEVTYPER3",
  "PM_CYCLES_LOW", "PM_CYCLES_HIGH", "PM_INSTRUCTIONS_LOW", "PM_INSTRUCTIONS_HIGH",
  "DTLB_LOCKDOWN", "ITLB_LOCKDOWN", "PRRR", "NMRR",
  "VBAR", "MVBAR",
  "FCSEIDR", "CONTEXTIDR", "TPIDRURW", "TPIDRURO", "TPIDRPRW",
  "TEECR", "TEEHBR",
  // An input of the core, not a register.
  "CP15SDISABLE",
] as const;

export type SystemRegisterName = (typeof NAMES)[number];

/** The names are part of the snapshot format; the addresses are not. */
export const SystemSlot = Object.fromEntries(
  NAMES.map((name, index) => [name, SYSTEM_REGISTERS + index * 4]),
) as Readonly<Record<SystemRegisterName, number>>;

export const Sctlr = {
  M: 1 << 0,
  A: 1 << 1,
  C: 1 << 2,
  Z: 1 << 11,
  I: 1 << 12,
  V: 1 << 13,
  EE: 1 << 25,
  TRE: 1 << 28,
  AFE: 1 << 29,
  TE: 1 << 30,
} as const;
export const Actlr = { L2EN: 1 << 1 } as const;
export const Scr = { NS: 1 << 0, IRQ: 1 << 1, FIQ: 1 << 2 } as const;
export const Ttbcr = { N: 7, PD0: 1 << 4, PD1: 1 << 5 } as const;
export const ASID_MASK = 0xff;
