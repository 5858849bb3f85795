// A debugger's reads and writes of a peripheral's register or field. They go by physical address, MMU on or off.
import type { Register } from "../../peripherals/kit/index.ts";
import { hex } from "../base/numbers.ts";
import { UserError } from "../base/user-error.ts";
import type { Machine } from "../machine/machine.ts";
import { type MappedRegister, parseValue, type Selection, withField } from "../register-map/index.ts";
import type { Workbench } from "./workbench.ts";

type MachineView = Pick<Machine, "bus">;

const fileOf = ({ bus }: MachineView, { address }: MappedRegister) => bus.deviceAt(address)!.file!;

/** Unlike a read on the bus, this shows what was last written to write-only fields. */
export function peekRegister(machine: MachineView, register: MappedRegister): number {
  const live: Register = fileOf(machine, register).all.find(({ layout }) => layout === register.layout)!;
  return (live.peek() | (live.value & register.layout.masks["write-only"])) >>> 0;
}

/** `text` is a number or an enumerated name. Writing a field sets off none of its neighbours' actions. */
export function pokeRegister(
  { machine, changes }: Pick<Workbench, "changes" | "machine">,
  { register, field }: Selection,
  text: string,
): void {
  const { name, address, layout } = register;
  if (!layout.writable || field?.access === "read-only") throw new UserError(`${field?.name ?? name} is read-only`);
  const reached = fileOf(machine, register).find(layout.offset, true)!.layout;
  if (reached !== layout) throw new UserError(`A write to ${hex(address)} now reaches ${reached.name}, not ${name}`);
  const { masks } = layout;
  const actions = masks["write-1-to-clear"] | masks["self-clearing"];
  const harmless = (peekRegister(machine, register) & ~actions) | masks["write-0-to-clear"];
  const value = parseValue(text, layout, field);
  const bytes = Buffer.alloc(layout.size);
  bytes.writeUIntLE(field ? withField(field, harmless, value) : value, 0, layout.size);
  changes.writeMemory({ address, bytes: new Uint8Array(bytes) });
}
