// `monitor bt`.
import { parseNumber } from "../../base/numbers.ts";
import { UserError } from "../../base/user-error.ts";
import { MemoryView } from "../memory.ts";
import { REGISTERS_BY_NAME } from "../registers.ts";
import { coreRegisters, namedRegisters } from "../unwind/registers.ts";
import { MOST_FRAMES } from "../unwind/unwinder.ts";
import type { Workbench } from "../workbench.ts";
import type { MonitorGroup } from "./table.ts";

const LARGEST_COUNT = 10_000;

export function stackCommands(workbench: Pick<Workbench, "machine" | "memory" | "places" | "threads">): MonitorGroup {
  const { machine, places, threads } = workbench;

  function backtrace(text: string): string {
    const count = text ? parseNumber(text) : MOST_FRAMES;
    if (!count || count > LARGEST_COUNT)
      throw new UserError(`The count must be a number from 1 to ${LARGEST_COUNT}, not "${text}"`);
    const sleeper = threads.selected === undefined ? undefined : threads.sleeper(threads.selected);
    if (sleeper) {
      const registers = namedRegisters((name) => sleeper.readRegister(REGISTERS_BY_NAME.get(name)!.number));
      return places.callers.listing(places.unwinder.walk(registers, { read: sleeper.readMemory }, count)).join("\n");
    }
    // Registers hold virtual addresses, whatever "monitor phys" has chosen.
    const memory = Object.assign(new MemoryView(machine), { lazyMapping: workbench.memory.lazyMapping });
    return places.callers.listing(places.unwinder.walk(coreRegisters(machine.cpu.state), memory, count)).join("\n");
  }

  return {
    title: "Symbols and Linux",
    commands: [
      {
        name: "bt",
        arguments: "[COUNT]",
        summary: "The stack, through interrupts, aborts and system calls, with lines where there is DWARF",
        looks: true,
        run: backtrace,
      },
    ],
  };
}
