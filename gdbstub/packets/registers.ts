// Reading and writing registers: the core set at once, or any one by number.
import { allRegisters, coreRegisters } from "../description.ts";
import type { RegisterDescription, Target, View } from "../target.ts";
import { MalformedPacket, match, parseNumber, parseRegister, Reply, spellRegister } from "../wire.ts";
import type { Handlers } from "./handler.ts";

function findRegister(target: Target, text: string | undefined): RegisterDescription {
  const number = parseNumber(text);
  const register = allRegisters(target.description).find((candidate) => candidate.number === number);
  if (!register) throw new MalformedPacket();
  return register;
}

function read(view: View, register: RegisterDescription): string {
  return spellRegister(register, view.readRegister(register.number));
}

export const registerPackets: Handlers = {
  g: (session) => {
    const { target, view } = session;
    session.hasSeenCore = true;
    return coreRegisters(target.description)
      .map((register) => read(view, register))
      .join("");
  },

  "G*": ({ target, view }, args) => {
    let end = 0;
    const writes = coreRegisters(target.description).map((register) => {
      const start = end;
      end += register.bits / 4;
      return { number: register.number, value: parseRegister(register, args.slice(start, end)) };
    });
    if (end !== args.length) return Reply.malformed;
    if (view !== target) return Reply.refused;
    // Write in order. If the status register switches banks, the registers before it have then gone to the bank that
    // they were read from.
    for (const { number, value } of writes) {
      if (value !== view.readRegister(number)) view.writeRegister(number, value);
    }
    return Reply.ok;
  },

  "p*": ({ target, view }, args) => read(view, findRegister(target, args)),

  "P*": ({ target, view }, args) => {
    const [number, value] = match(/^(\w+)=(\w+)$/, args);
    const register = findRegister(target, number);
    return view.writeRegister(register.number, parseRegister(register, value!)) ? Reply.ok : Reply.refused;
  },
};
