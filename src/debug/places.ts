// How code addresses are shown to the user.
import { hex } from "../base/numbers.ts";
import type { Machine } from "../machine/machine.ts";
import { disassembler, LONGEST_INSTRUCTION } from "./disassembler.ts";
import { MemoryView } from "./memory.ts";
import type { SymbolTable } from "./symbols/table.ts";

export class Places {
  private readonly memory: MemoryView;

  constructor(
    machine: Pick<Machine, "bus" | "cpu" | "memories">,
    private readonly symbols: SymbolTable,
  ) {
    this.memory = new MemoryView(machine);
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
