// Every way in which a debugger changes the machine. Each is an input, so that a recording holds it.
import type { Machine } from "../machine/machine.ts";
import type { PhysicalWrite } from "./memory.ts";
import { REGISTERS_BY_NAME } from "./registers.ts";

type MachineView = Pick<Machine, "bus" | "cpu" | "inputs" | "reset">;

export function defineChanges(machine: MachineView) {
  const { inputs, cpu, bus } = machine;
  return {
    /** The value is in decimal, since the wide registers do not fit a number. */
    writeRegister: inputs.define("debugger/register", ({ name, value }: { name: string; value: string }) =>
      REGISTERS_BY_NAME.get(name)?.write?.(cpu, BigInt(value)),
    ),
    writeMemory: inputs.define("debugger/memory", ({ address, bytes }: PhysicalWrite) => bus.poke(address, bytes)),
    reset: inputs.define("debugger/reset", () => machine.reset("debugger")),
    holdInterrupts: inputs.define("debugger/hold-interrupts", (held: boolean) => {
      cpu.interruptsHeld = held;
    }),
    /** The architecture lets a debugger end a WFI. */
    wake: inputs.define("debugger/wake", () => {
      cpu.waiting = false;
    }),
  };
}

export type Changes = ReturnType<typeof defineChanges>;
