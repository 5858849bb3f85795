// Reads `.debug_frame`, the call frame information.
import { BadDwarf, Cursor, unlessDamaged } from "./cursor.ts";
import type { ObjectFile } from "./object-file.ts";
import { covers, lastAtOrBelow, type Range } from "./ranges.ts";
import { type Location, LR, PC, type Rule, SP, type Sum } from "./rules.ts";

/** The first three have an operand in their low six bits. */
// biome-ignore format: in the order of their codes
export const Cfa = {
  advance: 0x40, offset: 0x80, restore: 0xc0, nop: 0, setLocation: 1, advance1: 2, advance2: 3, advance4: 4,
  offsetExtended: 5, restoreExtended: 6, undefined: 7, sameValue: 8, register: 9, remember: 0xa, recall: 0xb,
  base: 0xc, baseRegister: 0xd, baseOffset: 0xe, baseExpression: 0xf, expression: 0x10, offsetSigned: 0x11,
  baseSigned: 0x12, baseOffsetSigned: 0x13, argumentsSize: 0x2e,
} as const;
/** In place of a pointer to the common entry, this marks an entry as one. */
export const COMMON_ENTRY = 0xffffffff;
const OPERAND = 0x3f;
const MOST_REMEMBERED = 64;

interface Description extends Range {
  readonly common: number;
  readonly instructions: Range;
}

/** Runs instructions up to an address. */
class Interpreter {
  base: Sum = { register: SP, offset: 0 };
  saved = new Map<number, Location>();
  initial: Rule["saved"] = new Map();
  private readonly remembered: Rule[] = [];

  constructor(
    private readonly codeStep: number,
    private readonly dataStep: number,
  ) {}

  /** `distance` is how far the address is into the function. */
  run(cursor: Cursor, start: number, distance: number): void {
    for (let at = 0; !cursor.isDone; ) {
      const byte = cursor.byte();
      const [opcode, operand] = [byte & ~OPERAND || byte, byte & OPERAND];
      if (opcode === Cfa.advance) at += operand * this.codeStep;
      else if (opcode === Cfa.setLocation) at = cursor.fixed(4) - start;
      else if (opcode >= Cfa.advance1 && opcode <= Cfa.advance4)
        at += cursor.fixed(2 ** (opcode - Cfa.advance1)) * this.codeStep;
      else this.apply(opcode, operand, cursor);
      if (at > distance) return;
    }
  }

  private apply(opcode: number, operand: number, cursor: Cursor): void {
    const { base, dataStep } = this;
    const restore = (register: number) => this.set(register, this.initial.get(register));
    const rebase = (register: number, offset: number) => {
      this.base = { register, offset };
    };
    if (opcode === Cfa.offset) this.set(operand, { at: cursor.unsigned() * dataStep });
    else if (opcode === Cfa.offsetExtended) this.set(cursor.unsigned(), { at: cursor.unsigned() * dataStep });
    else if (opcode === Cfa.offsetSigned) this.set(cursor.unsigned(), { at: cursor.signed() * dataStep });
    else if (opcode === Cfa.restore) restore(operand);
    else if (opcode === Cfa.restoreExtended) restore(cursor.unsigned());
    else if (opcode === Cfa.undefined) this.set(cursor.unsigned(), "lost");
    else if (opcode === Cfa.sameValue) this.set(cursor.unsigned(), undefined);
    else if (opcode === Cfa.register) this.set(cursor.unsigned(), { register: cursor.unsigned() });
    else if (opcode === Cfa.base) rebase(cursor.unsigned(), cursor.unsigned());
    else if (opcode === Cfa.baseSigned) rebase(cursor.unsigned(), cursor.signed() * dataStep);
    else if (opcode === Cfa.baseRegister) rebase(cursor.unsigned(), base.offset);
    else if (opcode === Cfa.baseOffset) rebase(base.register, cursor.unsigned());
    else if (opcode === Cfa.baseOffsetSigned) rebase(base.register, cursor.signed() * dataStep);
    else if (opcode === Cfa.argumentsSize) cursor.unsigned();
    else if (opcode === Cfa.remember && this.remembered.length < MOST_REMEMBERED)
      this.remembered.push({ base, saved: new Map(this.saved) });
    else if (opcode === Cfa.recall && this.remembered.length > 0) Object.assign(this, this.remembered.pop());
    // Compilers for ARM write no expressions here. A function that has one is unwound in another way.
    else if (opcode !== Cfa.nop) throw new BadDwarf();
  }

  private set(register: number, location: Location | undefined): void {
    if (location && register <= PC) this.saved.set(register, location);
    else this.saved.delete(register);
  }
}

export class CallFrames {
  private readonly bytes: Buffer;
  /** By their first address. */
  private readonly descriptions: Description[] = [];

  constructor(file: ObjectFile) {
    this.bytes = file.debug("frame").read();
    const cursor = new Cursor(this.bytes);
    unlessDamaged(() => {
      for (let next = 0; next < this.bytes.length; cursor.at = next) {
        next = cursor.fixed(4) + cursor.at;
        const common = next === cursor.at ? COMMON_ENTRY : cursor.fixed(4);
        if (common === COMMON_ENTRY) continue;
        const [start, size] = [(cursor.fixed(4) & ~1) >>> 0, cursor.fixed(4)];
        if (start === 0 && ![...file.functionsAtZero.values()].includes(size)) continue;
        this.descriptions.push({ start, end: start + size, common, instructions: { start: cursor.at, end: next } });
      }
    });
    this.descriptions.sort((a, b) => a.start - b.start);
  }

  ruleAt(address: number): Rule | undefined {
    const description = this.descriptions[lastAtOrBelow(this.descriptions, address)];
    if (!description || !covers(description, address)) return undefined;
    const { start, common, instructions } = description;
    const cursor = new Cursor(this.bytes.subarray(0, common + 4 + this.bytes.readUInt32LE(common)), common + 8);
    const [version, augmentation] = [cursor.byte(), cursor.string()];
    if (version >= 4) cursor.skip(2);
    const interpreter = new Interpreter(cursor.unsigned(), cursor.signed());
    if (cursor.unsigned() !== LR || !/^(S?|armcc\+)$/.test(augmentation)) return undefined;
    interpreter.run(cursor, start, 0);
    interpreter.initial = new Map(interpreter.saved);
    interpreter.run(new Cursor(this.bytes.subarray(0, instructions.end), instructions.start), start, address - start);
    return { base: interpreter.base, saved: interpreter.saved };
  }
}
