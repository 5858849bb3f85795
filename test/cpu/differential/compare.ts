// Runs cases on the interpreter, the JIT and Unicorn, and describes any difference.

import { hex } from "../../../src/base/numbers.ts";
import { Slot } from "../../../src/cpu/layout.ts";
import { knownDifferenceIn } from "./known-differences.ts";
import { Subject } from "./subject.ts";
import { Unicorn } from "./unicorn.ts";
import { BANKED, CODE, CODE_SIZE, codeImage, DATA, DATA_SIZE } from "./world.ts";

const LONGEST_RUN = 400;
/** Enough for the JIT to find a loop hot by its own rules. */
const HOT_RUN = 500_000;

function differences(ours, theirs, start) {
  const found = [];
  const check = (name, a, b, before) => {
    const show = (value) => (typeof value === "number" ? hex(value) : value);
    if (a !== b)
      found.push(`${name}: ${show(a)} against ${show(b)}${before === undefined ? "" : ` (was ${hex(before)})`}`);
  };
  for (const name of ["ending", "pc", "cpsr", "fpscr"]) check(name, ours[name], theirs[name], start[name]);
  for (let n = 0; n < 15; n++) {
    if (n !== 14 || (ours.cpsr & 0x1f) !== ours.clobbered)
      if (ours.core[n] !== theirs.core[n]) check(`r${n}`, ours.core[n], theirs.core[n], start.core[n]);
  }
  for (let n = 0; n < 64; n++) {
    if (ours.extension[n] !== theirs.extension[n])
      check(`d${n >> 1}[${n & 1}]`, ours.extension[n], theirs.extension[n], start.extension[n]);
  }
  if (ours.banked) {
    BANKED.forEach(([mode, n], index) => {
      if ((mode !== ours.clobbered || n < 14) && ours.banked[index] !== theirs.banked[index])
        check(`r${n} of mode ${mode}`, ours.banked[index], theirs.banked[index]);
    });
  }
  if (!ours.data.equals(theirs.data)) {
    for (let at = 0; at < DATA_SIZE; at += 4)
      check(`[${hex(DATA + at)}]`, ours.data.readUInt32LE(at), theirs.data.readUInt32LE(at));
  }
  return found;
}

function report(rivals, program, state, found) {
  const words = (values) => [...values].map((value) => hex(value).slice(2)).join(" ");
  return [
    `${rivals} differ, in ${program.thumb ? "Thumb" : "ARM"} at ${hex(program.start)}`,
    ...program.instructions.map(
      ({ bytes, name, word }) => `  ${bytes.toString("hex").padEnd(8)} ${name} ${word === undefined ? "" : hex(word)}`,
    ),
    `  cpsr ${hex(state.cpsr)} fpscr ${hex(state.fpscr)} r0.. ${words(state.core)}`,
    ...(found.some((line) => /^(d\d|fpscr)/.test(line)) ? [`  s0.. ${words(state.extension)}`] : []),
    ...found.slice(0, 10).map((line) => `    ${line}`),
  ].join("\n");
}

export class Comparison {
  readonly interpreter = new Subject("interpreter");
  private eager = new Subject("eager");
  private readonly jit = new Subject("jit");
  private readonly unicorn = new Unicorn();
  private programs = 0;
  private program;
  private image;
  private drawn;

  load(program) {
    // V8 slows down as the modules on one memory add up.
    if (++this.programs % 1000 === 0) this.eager = new Subject("eager");
    this.program = program;
    this.image = codeImage(program);
    this.drawn = new Map();
    let address = program.start;
    for (const instruction of program.instructions) {
      this.drawn.set(address, instruction);
      address += instruction.bytes.length;
    }
    this.end = address;
    this.unicorn.load(this.image, program.instructions);
  }

  /** Steps the interpreter. True if it ended by an exception, having run nothing that was not drawn for the purpose. */
  private staysOnCourse(state, data) {
    const { interpreter, program } = this;
    const registers = interpreter.cpu.state;
    interpreter.begin(this.image, program.start, state, data);
    for (this.steps = 1; this.steps < LONGEST_RUN; this.steps++) {
      const { pc } = registers;
      const it = registers.get(Slot.IT);
      const isFiller =
        (registers.thumb || pc % 4 === 0) &&
        pc >= CODE &&
        pc < CODE + CODE_SIZE &&
        (pc < program.start - 2 || pc >= this.end);
      const isOutside = interpreter.cpu.bus.ramOffset(pc) < 0;
      const isDrawn =
        this.drawn.get(pc)?.it === it && registers.thumb === program.thumb && registers.user === program.user;
      if (!isDrawn && !((isFiller || isOutside) && it === 0)) return false;
      if (isDrawn && knownDifferenceIn(this.drawn.get(pc), registers, interpreter.data)) return false;
      if (interpreter.advance(1)) return interpreter.strays === 0 && this.image.equals(interpreter.code);
    }
    return false;
  }

  /** Returns whether Unicorn took part, and a report if anything differed. */
  run(state, data, mayRunLong) {
    const { interpreter, program } = this;
    const isComparable = this.staysOnCourse(state, data);
    const loops = this.steps === LONGEST_RUN;
    if (loops && mayRunLong) return { failure: this.compareEngines(this.jit, HOT_RUN, state, data) };
    const failure = this.compareEngines(this.eager, LONGEST_RUN, state, data);
    const ours = interpreter.outcome(state);
    // Unicorn checks no alignment, and has no Monitor mode.
    if (failure || !isComparable || ours.ending === "data-abort" || ours.inMonitor) return { failure };
    const found = differences(ours, this.unicorn.run(program.start, state, data), state);
    return { compared: true, failure: found.length > 0 ? report("We and Unicorn", program, state, found) : undefined };
  }

  private compareEngines(compiler, count, state, data) {
    const [first, second] = [this.interpreter, compiler].map((subject) => {
      const before = subject.cpu.instructions;
      subject.begin(this.image, this.program.start, state, data);
      subject.advance(count);
      return Object.assign(subject.outcome(state), {
        retired: subject.cpu.instructions - before,
        strays: subject.strays,
      });
    });
    const found = differences(first, second, state);
    for (const name of ["retired", "strays"])
      if (first[name] !== second[name]) found.push(`${name}: ${first[name]} against ${second[name]}`);
    return found.length > 0 ? report("The interpreter and the JIT", this.program, state, found) : undefined;
  }
}
