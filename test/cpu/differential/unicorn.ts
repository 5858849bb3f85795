// Runs a case on Debian's libunicorn2, as a Cortex-A8.
import koffi from "koffi";
import { BANKED, CODE, CODE_SIZE, DATA, DATA_SIZE, FILLER, MODES } from "./world.ts";

const library = koffi.load("libunicorn.so.2");
const open = library.func("int uc_open(int, int, _Out_ void **)");
const close = library.func("int uc_close(void *)");
const control = library.func("int uc_ctl(void *, uint32_t, ...)");
const map = library.func("int uc_mem_map(void *, uint64_t, size_t, uint32_t)");
const writeMemory = library.func("int uc_mem_write(void *, uint64_t, const void *, size_t)");
const readMemory = library.func("int uc_mem_read(void *, uint64_t, void *, size_t)");
const writeRegister = library.func("int uc_reg_write(void *, int, const void *)");
const writeRegisters = library.func("int uc_reg_write_batch(void *, const int *, const void *, int)");
const readRegisters = library.func("int uc_reg_read_batch(void *, const int *, const void *, int)");
const start = library.func("int uc_emu_start(void *, uint64_t, uint64_t, uint64_t, size_t)");

const ARCH_ARM = 1;
const CORTEX_A8 = 15;
const SET_CPU_MODEL = 0x44000007;
const REMOVE_TRANSLATIONS = 0x48000009;
const READ_WRITE_EXECUTE = 7;
const Register = {
  CPSR: 3,
  FPEXC: 4,
  FPSCR: 6,
  LR: 10,
  PC: 11,
  SP: 12,
  SPSR: 13,
  D0: 14,
  R0: 66,
  CPACR: 111,
  COPROCESSOR: 139,
};
const ENDINGS = { 8: "prefetch-abort", 10: "undefined", 21: "call" };
/** A write of 0 to the SCR, as the chip starts: coprocessor, 64-bit, secure, CRn, CRm, opc1, opc2, padding, value. */
const SECURE_STATE = Uint32Array.of(15, 0, 0, 1, 1, 0, 0, 0, 0, 0);
const NEVER = 0x5a6b7c80;
/** Unicorn keeps every translation it has made, so it is replaced now and then. */
const PROGRAMS_PER_ENGINE = 5000;

/** Clears the state that has no register number: CLREX, then zero to the two thread ID registers that are compared. */
const PROLOGUE = 0x7654000;
const PROLOGUE_CODE = Uint32Array.of(0xf57ff01f, 0xe3a00000, 0xee0d0f50, 0xee0d0f70, FILLER);

const idOf = (n) => (n < 13 ? Register.R0 + n : [Register.SP, Register.LR, Register.PC, Register.SPSR][n - 13]);

/** Registers that move in one call, through 8 bytes of native memory each. */
class Batch {
  readonly words;
  private readonly ids;
  private readonly pointers;

  constructor(ids) {
    const memory = koffi.alloc("uint64_t", ids.length);
    this.ids = Int32Array.from(ids);
    this.words = new Uint32Array(koffi.view(memory, ids.length * 8));
    this.pointers = BigUint64Array.from(ids, (_, index) => BigInt(koffi.address(memory)) + BigInt(index * 8));
  }

  write(engine, ...runs) {
    let at = 0;
    for (const run of runs) for (const value of run) this.words[2 * at++] = value;
    writeRegisters(engine, this.ids, this.pointers, this.ids.length);
  }

  read(engine) {
    readRegisters(engine, this.ids, this.pointers, this.ids.length);
    return this.words;
  }
}

const range = (length) => [...Array(length).keys()];
const CORE = new Batch([Register.CPSR, Register.FPSCR, Register.FPEXC, ...range(16).map(idOf)]);
const EXTENSION = new Batch(range(32).map((d) => Register.D0 + d));
/** For each mode: its place in BANKED, and its registers. */
const BANKS = [...new Set(BANKED.map(([mode]) => mode))].map((mode) => {
  const ids = BANKED.filter(([other]) => other === mode).map(([, n]) => idOf(n));
  return { mode, first: BANKED.findIndex(([other]) => other === mode), count: ids.length, batch: new Batch(ids) };
});

export class Unicorn {
  private engine;
  private readonly data = Buffer.alloc(DATA_SIZE);
  private programs = 0;
  private hasHiddenState = false;
  private readonly word = new Uint32Array(2);

  private set(id, value) {
    this.word[0] = value;
    writeRegister(this.engine, id, this.word);
  }

  private renew() {
    if (this.engine) close(this.engine);
    const handle = [null];
    if (open(ARCH_ARM, 0, handle) !== 0) throw new Error("Unicorn has no ARM support");
    this.engine = handle[0];
    control(this.engine, SET_CPU_MODEL, "int", CORTEX_A8);
    map(this.engine, CODE, CODE_SIZE, READ_WRITE_EXECUTE);
    map(this.engine, DATA, DATA_SIZE, READ_WRITE_EXECUTE);
    writeRegister(this.engine, Register.COPROCESSOR, SECURE_STATE);
    this.set(Register.CPACR, 0xf << 20);
    map(this.engine, PROLOGUE, 0x1000, READ_WRITE_EXECUTE);
    writeMemory(this.engine, PROLOGUE, PROLOGUE_CODE, PROLOGUE_CODE.byteLength);
  }

  load(image, instructions = []) {
    this.hasHiddenState = instructions.some(({ name }) => /REX|MRC/.test(name));
    if (this.programs++ % PROGRAMS_PER_ENGINE === 0) this.renew();
    writeMemory(this.engine, CODE, image, image.length);
    control(this.engine, REMOVE_TRANSLATIONS, "uint64_t", CODE, "uint64_t", CODE + CODE_SIZE);
  }

  /** Runs to the first exception. */
  run(address, state, data) {
    const { engine } = this;
    writeMemory(engine, DATA, data, data.length);
    this.set(Register.CPSR, MODES.svc);
    if (this.hasHiddenState) start(engine, PROLOGUE, NEVER, 0, 0);
    for (const { mode, first, count, batch } of state.banked ? BANKS : []) {
      this.set(Register.CPSR, mode);
      batch.write(engine, state.banked.subarray(first, first + count));
    }
    CORE.write(engine, [state.cpsr, state.fpscr, 1 << 30], state.core, [address | ((state.cpsr >> 5) & 1)]);
    EXTENSION.words.set(state.extension);
    EXTENSION.write(engine);
    const status = start(engine, address | ((state.cpsr >> 5) & 1), NEVER, 0, 0);

    const words = CORE.read(engine);
    const outcome = {
      ending: ENDINGS[status] ?? `error ${status}`,
      // A branch to ARM code at an odd halfword is unpredictable. We round it down.
      pc: (words[36] & (words[0] & 0x20 ? ~1 : ~3)) >>> 0,
      cpsr: words[0],
      fpscr: words[2],
      core: state.core.map((_, n) => words[6 + n * 2]),
      extension: EXTENSION.read(engine),
      banked: state.banked && new Uint32Array(BANKED.length),
      data: this.data,
    };
    for (const { mode, first, count, batch } of state.banked ? BANKS : []) {
      this.set(Register.CPSR, mode);
      const bank = batch.read(engine);
      for (let index = 0; index < count; index++) outcome.banked[first + index] = bank[index * 2];
    }
    readMemory(engine, DATA, outcome.data, DATA_SIZE);
    return outcome;
  }
}
