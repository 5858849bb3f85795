// Registers and memory by name, read and written as a debugger would.
import { fieldValue } from "../../peripherals/kit/index.ts";
import { integer, must, onlyKeys, text, word } from "../base/arguments.ts";
import { hex } from "../base/numbers.ts";
import { UserError } from "../base/user-error.ts";
import { LARGEST_DRAM } from "../chip/memories.ts";
import type { Workbench } from "../debug/index.ts";
import { MemoryView } from "../debug/memory.ts";
import { peekRegister, pokeRegister } from "../debug/peripheral-registers.ts";
import { type CpuRegister, REGISTERS_BY_NAME } from "../debug/registers.ts";
import { REGISTER_MAP } from "../register-map/index.ts";
import type { Address, MemoryOptions } from "./public.d.ts";

const ALIASES: ReadonlyMap<string, string> = new Map(Object.entries({ r13: "sp", r14: "lr", r15: "pc" }));

function cpuRegister(given: string): CpuRegister | undefined {
  const name = text("A register's name", given).toLowerCase();
  const register = REGISTERS_BY_NAME.get(ALIASES.get(name) ?? name);
  if (register && register.bits > 32) throw new UserError(`${name} has ${register.bits} bits. Read it through GDB`);
  return register;
}

export function readRegister({ machine }: Workbench, name: string): number {
  const own = cpuRegister(name);
  if (own) return Number(own.read(machine.cpu)) >>> 0;
  const { register, field } = REGISTER_MAP.findOne(name);
  const value = peekRegister(machine, register);
  return field ? fieldValue(field, value) : value;
}

export function writeRegister(workbench: Workbench, name: string, given: number): void {
  const [own, value] = [cpuRegister(name), `${word("A register's value", given)}`];
  if (!own) pokeRegister(workbench, REGISTER_MAP.findOne(name), value);
  else if (own.write) workbench.changes.writeRegister({ name: own.name, value });
  else throw new UserError(`${own.name} is read-only`);
}

export function addressOf({ symbols }: Workbench, place: Address): number {
  if (typeof place !== "string") return word("An address", place);
  const address = symbols.addressOf(place);
  if (address !== undefined) return address;
  if (/^(0x)?\d[\da-f]*$/i.test(place))
    throw new UserError(`${JSON.stringify(place)} is a string, which names a symbol. Give an address as a number`);
  const files = symbols.files.map(({ name }) => name).join(", ");
  const remedy = files ? `It is not in ${files}` : "Load an ELF file, or name one in `symbols`";
  throw new UserError(`There is no symbol ${JSON.stringify(place)}. ${remedy}`);
}

function viewOf({ machine, memory }: Workbench, options: MemoryOptions): MemoryView {
  const { physical = false } = onlyKeys("The options", options, ["physical"]);
  return Object.assign(new MemoryView(machine), { physical, lazyMapping: memory.lazyMapping });
}

export function readMemory(workbench: Workbench, place: Address, length: number, options: MemoryOptions): Uint8Array {
  const address = addressOf(workbench, place);
  const bytes = viewOf(workbench, options).read(address, integer("The length", length, 0, LARGEST_DRAM));
  if (bytes.length < length) throw new UserError(`There is no memory at ${hex(address + bytes.length)}`);
  return bytes;
}

export function writeMemory(workbench: Workbench, place: Address, bytes: Uint8Array, options: MemoryOptions): void {
  must(bytes instanceof Uint8Array, "The bytes", "a Uint8Array", bytes);
  const address = addressOf(workbench, place);
  const writes = viewOf(workbench, options).planWrite(address, bytes);
  if (!writes) throw new UserError(`There is no memory for ${bytes.length} bytes at ${hex(address)}`);
  for (const write of writes) workbench.changes.writeMemory(write);
}
