// Monitor commands for the memory map and the peripherals' registers. They go by physical address, MMU on or off.
import type { Register } from "../../../peripherals/kit/index.ts";
import { hex } from "../../machine/format.ts";
import type { Machine } from "../../machine/machine.ts";
import { BOOT_ROM, PLACEMENTS, RAMS } from "../../machine/memory-map/index.ts";
import {
  columns,
  formatDecoded,
  formatList,
  type MappedRegister,
  parseValue,
  REGISTER_MAP,
  type Selection,
  withField,
} from "../../machine/register-map/index.ts";
import { UserError } from "../../machine/user-error.ts";
import type { Workbench } from "../workbench.ts";
import { splitWords } from "./arguments.ts";
import type { MonitorGroup } from "./table.ts";

function memoryMap({ bus }: Machine): string {
  const memories = [...RAMS, BOOT_ROM].map(({ name, base, size, window, description }) => ({
    name,
    base,
    size,
    about: window > size ? `${description}; repeats up to ${hex(base + window - 1)}` : description,
  }));
  const devices = bus.devices
    .filter(({ base }) => base !== BOOT_ROM.base)
    .map(({ name, base, size }) => {
      const block = PLACEMENTS.find((placement) => placement.name === name)?.block;
      return { name, base, size, about: block ? `${block.description} (${block.level})` : "" };
    });
  const rows = [...memories, ...devices]
    .sort((a, b) => a.base - b.base)
    .map(({ name, base, size, about }) => [`${hex(base)}-${hex(base + size - 1)}`, name, about]);
  return columns(rows).join("\n");
}

export function peripheralCommands({ machine, changes }: Workbench): MonitorGroup {
  const fileOf = ({ address }: MappedRegister) => machine.bus.deviceAt(address)!.file!;
  const live = (register: MappedRegister): Register =>
    fileOf(register).all.find(({ layout }) => layout === register.layout)!;
  /** Unlike a read on the bus, this shows what was last written to write-only fields. */
  const read = (register: MappedRegister) =>
    (live(register).peek() | (live(register).value & register.layout.masks["write-only"])) >>> 0;

  function write({ register, field }: Selection, text: string): void {
    const { name, address, layout } = register;
    if (!layout.writable || field?.access === "read-only") throw new UserError(`${field?.name ?? name} is read-only`);
    const reached = fileOf(register).find(layout.offset, true)!.layout;
    if (reached !== layout) throw new UserError(`A write to ${hex(address)} now reaches ${reached.name}, not ${name}`);
    const { masks } = layout;
    const harmless =
      (read(register) & ~(masks["write-1-to-clear"] | masks["self-clearing"])) | masks["write-0-to-clear"];
    const value = parseValue(text, layout, field);
    const bytes = Buffer.alloc(layout.size);
    bytes.writeUIntLE(field ? withField(field, harmless, value) : value, 0, layout.size);
    changes.writeMemory({ address, bytes: new Uint8Array(bytes) });
  }

  return {
    title: "Peripherals",
    commands: [
      { name: "map", summary: "Show the physical memory map", run: () => memoryMap(machine) },
      {
        name: "reg",
        arguments: "NAME [VALUE]",
        summary: "Decode a register, list several, or write a register or a field",
        examples: ["reg ccm.pll1_cfg", "reg uart1.*", "reg uart1.lcr.dlab 1"],
        run: (args) => {
          const [name = "", value] = splitWords(args, 2);
          if (value !== undefined) write(REGISTER_MAP.findOne(name), value);
          const [first, ...others] = REGISTER_MAP.find(name) as [Selection, ...Selection[]];
          return others.length > 0 ? formatList([first, ...others], read) : formatDecoded(first, read(first.register));
        },
      },
    ],
  };
}
