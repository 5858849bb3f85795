// Monitor commands for looking at memory and code.

import { columns } from "../../base/columns.ts";
import { hex, parseNumber } from "../../base/numbers.ts";
import { UserError } from "../../base/user-error.ts";
import { disassembler, LONGEST_INSTRUCTION } from "../disassembler.ts";
import type { MemoryView } from "../memory.ts";
import type { Workbench } from "../workbench.ts";
import { parseAddress, parseSwitch, splitWords } from "./arguments.ts";
import type { MonitorGroup } from "./table.ts";
import { describeTranslation } from "./translation.ts";

type WorkbenchView = Pick<Workbench, "machine" | "memory" | "places" | "symbols">;

const MOST_INSTRUCTIONS = 1000;

export function parseCount(text: string, most: number): number {
  const count = parseNumber(text) ?? 0;
  if (count < 1 || count > most) throw new UserError(`The count must be from 1 to ${most}, not "${text}"`);
  return count;
}

function disassemble(args: string, workbench: WorkbenchView): Promise<string> {
  const [, rest = "", set] = /^(.*?)(?:(?:^|\s)(arm|thumb))?$/is.exec(args)!;
  const [start = "$pc", countText = "8"] = splitWords(rest.trim(), 2);
  return listInstructions(workbench, workbench.memory, parseAddress(start, workbench), countText, set);
}

/** `set` is "arm" or "thumb". */
export async function listInstructions(
  { machine, places }: WorkbenchView,
  memory: MemoryView,
  given: number,
  countText: string,
  set?: string,
): Promise<string> {
  const count = parseCount(countText, MOST_INSTRUCTIONS);
  const { state } = machine.cpu;
  const thumb = set ? set.toLowerCase() === "thumb" : given % 4 !== 0 || state.thumb;
  const decode = await disassembler();
  const rows: string[][] = [];
  for (let address = given - (given % (thumb ? 2 : 4)); rows.length < count; ) {
    const instruction = decode(memory.read(address, LONGEST_INSTRUCTION), address, thumb);
    if (!instruction) break;
    rows.push([address === state.pc ? "=>" : "  ", places.name(address), instruction.encoding, instruction.text]);
    address += instruction.size;
  }
  if (rows.length === 0) throw new UserError(`There is no memory at ${hex(given)}`);
  return columns(rows).join("\n");
}

export function memoryCommands(workbench: WorkbenchView): MonitorGroup {
  const { machine, memory } = workbench;
  return {
    title: "Memory",
    commands: [
      {
        name: "phys",
        arguments: "[on|off]",
        summary: "Whether the debugger's reads and writes bypass the MMU",
        looks: /^$/,
        run: (setting) => {
          memory.physical = parseSwitch(setting, memory.physical);
          return `The debugger reads and writes ${memory.physical ? "physical" : "virtual"} addresses`;
        },
      },
      {
        name: "translate",
        arguments: "ADDRESS",
        summary: "Walk the translation tables, step by step",
        examples: ["translate $sp"],
        looks: true,
        run: (address) => describeTranslation(machine.cpu, parseAddress(address, workbench)),
      },
      {
        name: "disasm",
        arguments: "[ADDRESS [COUNT]] [arm|thumb]",
        summary: "Disassemble, by default from the PC and in the current instruction set",
        examples: ["disasm 0x60 4 arm"],
        looks: true,
        run: (args) => disassemble(args, workbench),
      },
    ],
  };
}
