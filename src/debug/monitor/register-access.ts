// Reads and writes a register for `monitor reg`, whether it is the chip's or that of a part on I2C.
import { UserError } from "../../base/user-error.ts";
import { type MappedRegister, parseValue, type Selection, withField } from "../../register-map/index.ts";
import { peekRegister, pokeRegister } from "../peripheral-registers.ts";
import type { Workbench } from "../workbench.ts";

type PartWrite = Readonly<Record<"twi" | "address" | "offset" | "byte", number>>;

/** Call it once for a machine: it defines an input, so that a recording holds the writes to parts. */
export function registerAccess(workbench: Pick<Workbench, "changes" | "machine" | "stops">) {
  const { machine, stops } = workbench;
  const writePart = machine.inputs.define("debugger/part-register", ({ twi, address, offset, byte }: PartWrite) =>
    machine.i2c[twi]?.deviceAt(address)?.registers?.poke(offset, byte),
  );
  return {
    read: (register: MappedRegister) =>
      stops.parts.holding({ register })?.registers.peek(register.address) ?? peekRegister(machine, register),
    write(selection: Selection, text: string): void {
      const part = stops.parts.holding(selection);
      if (!part) {
        pokeRegister(workbench, selection, text);
        return;
      }
      const { field, register } = selection;
      const { layout, address: offset } = register;
      if (!layout.writable || field?.access === "read-only") throw new UserError(`${selection.name} is read-only`);
      const value = parseValue(text, layout, field);
      const held = part.registers.held?.(offset) ?? part.registers.peek(offset);
      const harmless = (held & ~layout.masks["write-1-to-clear"]) | layout.masks["write-0-to-clear"];
      const byte = field ? withField(field, harmless, value) : value;
      writePart({ twi: part.twi, address: part.address, offset, byte });
    },
  };
}
