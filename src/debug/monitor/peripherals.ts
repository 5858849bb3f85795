// Monitor commands for the memory map and for registers. The peripherals' go by physical address, MMU on or off.

import { columns } from "../../base/columns.ts";
import { hex } from "../../base/numbers.ts";
import { PLACEMENTS } from "../../chip/blocks.ts";
import { BOOT_ROM } from "../../chip/memories.ts";
import type { Machine } from "../../machine/machine.ts";
import { formatDecoded, formatList, onlyOne } from "../../register-map/index.ts";
import type { Workbench } from "../workbench.ts";
import { splitWords } from "./arguments.ts";
import { accessCpuRegister, findCpuRegister, listCoreRegisters, tabulateCoreRegisters } from "./core-registers.ts";
import { registerAccess } from "./register-access.ts";
import type { MonitorGroup } from "./table.ts";

type WorkbenchView = Pick<Workbench, "changes" | "machine" | "memory" | "stops" | "symbols">;

function memoryMap({ bus, memories: { rams } }: Pick<Machine, "bus" | "memories">): string {
  const memories = [...rams, BOOT_ROM].map(({ name, base, size, window, description }) => ({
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

export function peripheralCommands(workbench: WorkbenchView): MonitorGroup {
  const { machine } = workbench;
  const { read, write } = registerAccess(workbench);
  return {
    title: "Peripherals",
    commands: [
      { name: "map", summary: "Show the physical memory map", looks: true, run: () => memoryMap(machine) },
      {
        name: "reg",
        arguments: "[NAME [VALUE]]",
        summary: "Decode a register, list several, or write a register or a field; the CPU's too",
        examples: ["reg ccm.pll1_cfg", "reg uart1.*", "reg uart1.lcr.dlab 1", "reg axp209", "reg pc"],
        looks: /^[^\s=]*$/,
        run: (args) => {
          if (!args) return listCoreRegisters(machine);
          // J-Link writes NAME = VALUE.
          const [, name = "", rest = ""] = /^([^\s=]*)\s*=?\s*(.*)$/s.exec(args)!;
          const own = findCpuRegister(name);
          if (own) return accessCpuRegister(workbench, own, rest);
          const [value] = splitWords(rest, 1);
          const found = workbench.stops.parts.find(name);
          if (value !== undefined) write(onlyOne(name, found), value);
          return found.length > 1 ? formatList(found, read) : formatDecoded(found[0]!, read(found[0]!.register));
        },
      },
      ...["info registers", "regs"].map((name) => ({
        name,
        summary: "Show the CPU's core registers",
        minor: true,
        looks: true,
        run: () => tabulateCoreRegisters(machine),
      })),
    ],
  };
}
