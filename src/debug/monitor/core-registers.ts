// The CPU's registers in monitor commands, in the forms that scripts know from OpenOCD, J-Link and QEMU.

import { hex } from "../../base/numbers.ts";
import { UserError } from "../../base/user-error.ts";
import { modeName } from "../../cpu/state.ts";
import type { Machine } from "../../machine/machine.ts";
import { type CpuRegister, REGISTERS_BY_NAME } from "../registers.ts";
import type { Workbench } from "../workbench.ts";
import { parseAddress } from "./arguments.ts";

type WorkbenchView = Pick<Workbench, "changes" | "machine" | "memory" | "symbols">;

type MachineView = Pick<Machine, "cpu">;

const OTHER_NAMES = new Map(Object.entries({ fp: "r11", ip: "r12", r13: "sp", r14: "lr", r15: "pc" }));
const CORE = Array.from({ length: 16 }, (_, n) => findCpuRegister(`r${n}`)!);

export function findCpuRegister(text: string): CpuRegister | undefined {
  const name = text.toLowerCase().replace(/^\$/, "");
  return REGISTERS_BY_NAME.get(OTHER_NAMES.get(name) ?? name);
}

/** `pc (/32): 0x40000000` */
function describe({ cpu }: MachineView, { name, bits, read }: CpuRegister): string {
  const digits = read(cpu).toString(16);
  return `${name} (/${bits}): 0x${digits.padStart(bits / 4, "0")}`;
}

/** An address of any kind, a number wider than that, or J-Link's `(ADDRESS)` for the word there. */
function parseValue(text: string, { bits }: CpuRegister, workbench: WorkbenchView): number | bigint {
  const [, inner] = /^\((.*)\)$/.exec(text) ?? [];
  if (inner !== undefined) {
    const address = parseAddress(inner.trim(), workbench);
    const value = workbench.memory.readValue(address, 4);
    if (value === undefined) throw new UserError(`There is no memory at ${hex(address)}`);
    return value;
  }
  const isWide = bits > 32 && /^(0x[\da-f]+|\d+)$/i.test(text) && BigInt(text) >> BigInt(bits) === 0n;
  return isWide ? BigInt(text) : parseAddress(text, workbench);
}

/** Writes the value, if there is one, and shows the register. OpenOCD's `force` only asks for a fresh read. */
export function accessCpuRegister(workbench: WorkbenchView, register: CpuRegister, value: string): string {
  if (value !== "" && value !== "force") {
    const { name, write } = register;
    if (!write) throw new UserError(`${name} is read-only`);
    workbench.changes.writeRegister({ name, value: `${parseValue(value, register, workbench)}` });
  }
  return describe(workbench.machine, register);
}

export function listCoreRegisters(machine: MachineView): string {
  return [...CORE, findCpuRegister("cpsr")!].map((register) => describe(machine, register)).join("\n");
}

/** As QEMU lays them out: `R00=00000000`, four to a line, and then `PSR=600001d3 -ZC- A svc32`. */
export function tabulateCoreRegisters({ cpu }: MachineView): string {
  const { cpsr, thumb } = cpu.state;
  const digits = (value: number) => hex(value).slice(2);
  const cells = CORE.map(
    ({ read }, n) => `R${`${n}`.padStart(2, "0")}=${digits(Number(read(cpu)))}${n % 4 === 3 ? "\n" : " "}`,
  );
  const flags = Array.from("NZCV", (flag, n) => (cpsr & (1 << (31 - n)) ? flag : "-")).join("");
  return `${cells.join("")}PSR=${digits(cpsr)} ${flags} ${thumb ? "T" : "A"} ${modeName(cpsr)}32`;
}
