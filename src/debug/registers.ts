// The CPU's registers as a debugger sees them: one table gives the target description and the accessors.
import type {
  Feature,
  RegisterDescription,
  RegisterValue,
  TargetDescription,
  VectorType,
} from "../../gdbstub/index.ts";
import type { Cpu } from "../cpu/cpu.ts";
import { Slot } from "../cpu/layout.ts";
import { type ModeName, ProcessorMode, Psr, SPSR } from "../cpu/state.ts";
import { readSystemRegister, writeSystemRegister } from "../cpu/system/cp15.ts";
import { SYSTEM_REGISTERS } from "../cpu/system/registers.ts";

export interface CpuRegister extends RegisterDescription {
  read(cpu: Cpu): RegisterValue;
  /** Absent if it is read-only. */
  write?: ((cpu: Cpu, value: RegisterValue) => void) | undefined;
}

type Unnumbered = Omit<CpuRegister, "number">;

/** GDB expects this number, a relic of the FPA registers that came before it. */
const CPSR_NUMBER = 25;

function word(name: string, read: (cpu: Cpu) => number, write?: (cpu: Cpu, value: number) => void): Unnumbered {
  return { name, bits: 32, read, write: write && ((cpu, value) => write(cpu, Number(value))) };
}

function general(name: string, n: number): Unnumbered {
  return word(
    name,
    ({ state }) => state.words[n]!,
    ({ state }, value) => state.words.set([value], n),
  );
}

/** As a branch would, this leaves WFI and any IT block; else a function called from GDB would sleep or skip code. */
function jump(cpu: Cpu, address: number): void {
  const { state } = cpu;
  if (address === state.pc) return;
  if (address & 1) state.cpsr |= Psr.T;
  state.pc = address & ~1;
  state.set(Slot.IT, 0);
  cpu.waiting = false;
}

function setCpsr({ state }: Cpu, value: number): void {
  state.cpsr = value;
}

/** The nth register of this width in the file that VFP and NEON share. */
function extension(name: string, n: number, bits: 64 | 128, type: string): Unnumbered {
  const words = ({ state }: Cpu) => state.extension.subarray((n * bits) / 32, ((n + 1) * bits) / 32);
  return {
    name,
    bits,
    type,
    read: (cpu) => words(cpu).reduceRight((value, part) => (value << 32n) | BigInt(part), 0n),
    write: (cpu, value) =>
      words(cpu).set(words(cpu).map((_, index) => Number(BigInt.asUintN(32, BigInt(value) >> BigInt(index * 32))))),
  };
}

function vector(name: string, width: number): VectorType {
  const views = [
    ...[8, 16, 32, 64].map((bits) => ({ name: `u${bits}`, lane: `uint${bits}`, count: width / bits })),
    { name: "f32", lane: "ieee_single", count: width / 32 },
    { name: "f64", lane: "ieee_double", count: width / 64 },
  ];
  return { name, views };
}

const DOUBLEWORD = vector("neon_d", 64);
const QUADWORD = vector("neon_q", 128);

function doubleword(n: number): Unnumbered {
  return { ...extension(`d${n}`, n, 64, DOUBLEWORD.name), group: "float" };
}

function quadword(n: number): Unnumbered {
  return { ...extension(`q${n}`, n, 128, QUADWORD.name), group: "vector", outlivesCalls: true };
}

function floatingPointControl(name: "FPSCR" | "FPEXC"): Unnumbered {
  const write = (cpu: Cpu, value: number) => {
    cpu.state.set(Slot[name], value);
    cpu.contextChanged();
  };
  return { ...word(name.toLowerCase(), ({ state }) => state.get(Slot[name]), write), group: "float" };
}

function banked(mode: ModeName): Unnumbered[] {
  const high = mode === "usr" || mode === "fiq" ? { r8: 8, r9: 9, r10: 10, r11: 11, r12: 12 } : {};
  return Object.entries({ ...high, sp: 13, lr: 14, ...(mode === "usr" ? {} : { spsr: SPSR }) }).map(([name, n]) => ({
    ...word(
      `${name}_${mode}`,
      ({ state }) => state.banked(ProcessorMode[mode], n),
      ({ state }, value) => state.setBanked(ProcessorMode[mode], n, value),
    ),
    group: "banked",
    outlivesCalls: true,
  }));
}

function system(name: string): Unnumbered {
  const register = SYSTEM_REGISTERS.find((candidate) => candidate.name === name)!;
  const write = register.writable ? (cpu: Cpu, value: number) => writeSystemRegister(cpu, register, value) : undefined;
  return {
    ...word(name.toLowerCase(), (cpu) => readSystemRegister(cpu, register), write),
    group: "system",
    outlivesCalls: true,
  };
}

/** Each of these shows in a plain `info registers`, so only the ones that help with debugging are here. */
const USEFUL_SYSTEM_REGISTERS =
  "MIDR SCTLR ACTLR CPACR SCR TTBR0 TTBR1 TTBCR DACR DFSR DFAR IFSR IFAR PAR VBAR MVBAR CONTEXTIDR TPIDRURW TPIDRURO TPIDRPRW";

let nextNumber = 0;

function numbered(registers: readonly Unnumbered[]): CpuRegister[] {
  return registers.map((register) => {
    if (register.name === "cpsr") nextNumber = CPSR_NUMBER;
    return { ...register, number: nextNumber++ };
  });
}

const feature = (name: string, registers: readonly Unnumbered[]) => ({ name, registers: numbered(registers) });

const FEATURES = [
  feature("org.gnu.gdb.arm.core", [
    ...Array.from({ length: 13 }, (_, n) => general(`r${n}`, n)),
    { ...general("sp", 13), type: "data_ptr", generic: "sp" },
    { ...general("lr", 14), generic: "ra" },
    { ...word("pc", ({ state }) => state.pc, jump), type: "code_ptr", generic: "pc" },
    { ...word("cpsr", ({ state }) => state.cpsr, setCpsr), generic: "flags" },
  ]),
  {
    ...feature("org.gnu.gdb.arm.vfp", [
      ...Array.from({ length: 32 }, (_, n) => doubleword(n)),
      floatingPointControl("FPSCR"),
    ]),
    vectors: [DOUBLEWORD],
  },
  // GDB is meant to build these from the d registers, but 13.1 does not.
  {
    ...feature(
      "org.gnu.gdb.arm.neon",
      Array.from({ length: 16 }, (_, n) => quadword(n)),
    ),
    vectors: [QUADWORD],
  },
  feature("gr8.banked", (["usr", "fiq", "irq", "svc", "abt", "und", "mon"] as const).flatMap(banked)),
  feature("gr8.system", [floatingPointControl("FPEXC"), ...USEFUL_SYSTEM_REGISTERS.split(" ").map(system)]),
] as const satisfies readonly Feature[];

/** The triple names no ABI, since LLDB drops an ELF of any other. */
export const CORTEX_A8: TargetDescription = { architecture: "arm", triple: "armv7", features: FEATURES };

const ALL = FEATURES.flatMap(({ registers }) => registers);
/** The registers that taking an exception can change, and that a client does not restore after a call. */
export const EXCEPTION_REGISTERS: readonly CpuRegister[] = ALL.filter(
  ({ name, group }) => group === "banked" || /^[di]f[sa]r$/.test(name),
);
export const REGISTERS_BY_NUMBER: ReadonlyMap<number, CpuRegister> = new Map(ALL.map((one) => [one.number, one]));
export const REGISTERS_BY_NAME: ReadonlyMap<string, CpuRegister> = new Map(ALL.map((one) => [one.name, one]));
