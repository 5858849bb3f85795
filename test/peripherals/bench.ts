// A machine with its CPU asleep, for driving blocks through the bus by register name on the virtual clock.
import { fieldValue, layoutOf } from "../../peripherals/kit/index.ts";
import { BOARDS } from "../../src/board/built-in.ts";
import { PLACEMENTS } from "../../src/chip/blocks.ts";
import { Gr8 } from "../../src/chip/gr8.ts";
import { CPU_MASTER } from "../../src/machine/bus.ts";

export const MICROSECOND = 1e3;
export const MILLISECOND = 1e6;
export const SECOND = 1e9;

/** `BLOCK.REGISTER` or `BLOCK.REGISTER.FIELD`, exactly as declared. */
export function locate(name) {
  const [blockName, registerName, fieldName] = name.split(".");
  const placement = PLACEMENTS.find((candidate) => candidate.name === blockName);
  const layout = placement && layoutOf(placement.block).find((candidate) => candidate.name === registerName);
  if (!layout) throw new Error(`No register is named ${name}`);
  const field = (wanted) => {
    const found = layout.fields.find((candidate) => candidate.name === wanted);
    if (!found) throw new Error(`${blockName}.${registerName} has no field ${wanted}`);
    return found;
  };
  return { address: placement.base + layout.offset, size: layout.size, field, named: fieldName && field(fieldName) };
}

/** Accesses take no guest time: only `advance` does. */
export class Bench {
  machine;
  /** Every report so far, as `KIND PART: PROBLEM`. */
  diagnostics = [];
  /** The cause of each reset since power-on. */
  resets = [];
  #interrupts = new Map();

  constructor(board = "chip-pro") {
    this.machine = new Gr8({ board: BOARDS[board] ?? board, engine: "interpreter" });
    this.machine.on("diagnostic", ({ kind, part, problem }) => this.diagnostics.push(`${kind} ${part}: ${problem}`));
    this.machine.on("interrupt", ({ name }, level) => this.#interrupts.set(name, level));
    this.machine.on("reset", (cause) => {
      this.#interrupts.clear();
      this.resets.push(cause);
    });
  }

  get now() {
    return this.machine.clock.now;
  }

  /** A guest's read of a register or a field. */
  read(name, bytes = undefined) {
    const { address, size, named } = locate(name);
    const word = this.machine.bus.read(CPU_MASTER, address, bytes ?? size);
    return named ? fieldValue(named, word) : word;
  }

  /** A debugger's read. */
  peek(name) {
    const { address, size, named } = locate(name);
    const word = this.readMemory(address, size).readUIntLE(0, size);
    return named ? fieldValue(named, word) : word;
  }

  /** Writes a number, or `{ FIELD: value }` with zero elsewhere. */
  write(name, value, bytes = undefined) {
    const { address, size, field } = locate(name);
    this.machine.bus.write(CPU_MASTER, address, bytes ?? size, compose(field, 0, value));
  }

  /** Changes some fields and writes the rest back as they read. */
  modify(name, fields) {
    this.write(name, compose(locate(name).field, this.peek(name), fields));
  }

  readMemory(address, length) {
    const bytes = Buffer.alloc(length);
    this.machine.bus.peek(address, bytes);
    return bytes;
  }

  writeMemory(address, bytes) {
    this.machine.bus.poke(address, bytes);
  }

  /** The level of a block's interrupt line, by the name in its placement. */
  interrupt(name) {
    return this.#interrupts.get(name) ?? false;
  }

  /** Lets guest time pass, firing events and carrying out resets, with no instruction executed. */
  advance(nanoseconds) {
    const { machine } = this;
    const end = this.now + nanoseconds;
    do {
      machine.clock.skew += Math.min(machine.clock.next, end) - this.now;
      machine.run({ instructions: machine.cpu.instructions });
    } while (this.now < end);
  }

  /** Advances from event to event until the condition holds. Returns the time that took. */
  advanceUntil(condition, limit = SECOND) {
    const start = this.now;
    while (!condition()) {
      if (this.machine.clock.next > start + limit) throw new Error(`Still waiting after ${limit} ns: ${condition}`);
      this.advance(this.machine.clock.next - this.now);
    }
    return this.now - start;
  }
}

function compose(field, word, value) {
  if (typeof value === "number") return value >>> 0;
  let result = word;
  for (const [name, part] of Object.entries(value)) {
    const { mask, lsb } = field(name);
    result = (result & ~mask) | ((Number(part) << lsb) & mask);
  }
  return result >>> 0;
}
