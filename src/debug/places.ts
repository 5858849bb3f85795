// How code addresses are shown to the user.
import { hex } from "../base/numbers.ts";
import type { Machine } from "../machine/machine.ts";
import { disassembler, LONGEST_INSTRUCTION } from "./disassembler.ts";
import { DebugFiles } from "./dwarf/debug-files.ts";
import { MemoryView } from "./memory.ts";
import type { SymbolTable } from "./symbols/table.ts";
import { Callers } from "./unwind/callers.ts";
import { Unwinder } from "./unwind/unwinder.ts";

export class Places {
  readonly files: DebugFiles;
  readonly unwinder: Unwinder;
  readonly callers: Callers;
  /** The name of the process that has the CPU. Whatever knows the guest's kernel sets it. */
  processName: () => string | undefined = () => undefined;
  private readonly memory: MemoryView;

  constructor(
    machine: Pick<Machine, "bus" | "cpu" | "memories">,
    private readonly symbols: SymbolTable,
  ) {
    this.memory = new MemoryView(machine);
    this.files = new DebugFiles(symbols);
    this.unwinder = new Unwinder(machine.cpu, symbols, this.files);
    this.callers = new Callers(machine.cpu.state, this.memory, symbols, this.files, this.unwinder);
  }

  /** `0x00001a2c <dramc_init+0x94>` */
  name(address: number): string {
    const symbol = this.symbols.describe(address);
    return symbol ? `${hex(address)} <${symbol}>` : hex(address);
  }

  /** `0x00001a2c <dramc_init+0x94>: str r2, [r3, #0x20]` */
  async instruction(address: number, thumb: boolean): Promise<string> {
    const [name, code] = [this.name(address), this.memory.read(address, LONGEST_INSTRUCTION)];
    const instruction = (await disassembler())(code, address, thumb);
    return instruction ? `${name}: ${instruction.text}` : name;
  }
}
