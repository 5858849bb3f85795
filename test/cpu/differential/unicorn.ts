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
const readRegister = library.func("int uc_reg_read(void *, int, void *)");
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

export class Unicorn {
  private engine;
  private readonly data = Buffer.alloc(DATA_SIZE);
  private programs = 0;
  private readonly word = new Uint32Array(2);

  private set(id, value, high = 0) {
    this.word[0] = value;
    this.word[1] = high;
    writeRegister(this.engine, id, this.word);
  }

  private get(id) {
    readRegister(this.engine, id, this.word);
    return this.word[0];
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

  load(image) {
    if (this.programs++ % PROGRAMS_PER_ENGINE === 0) this.renew();
    writeMemory(this.engine, CODE, image, image.length);
    control(this.engine, REMOVE_TRANSLATIONS, "uint64_t", CODE, "uint64_t", CODE + CODE_SIZE);
  }

  /** Calls `visit` with each banked register's id while its mode is current. */
  private eachBanked(visit) {
    BANKED.forEach(([mode, n], index) => {
      if (mode !== BANKED[index - 1]?.[0]) this.set(Register.CPSR, mode);
      visit(idOf(n), index);
    });
  }

  /** Runs to the first exception. */
  run(address, state, data) {
    writeMemory(this.engine, DATA, data, data.length);
    this.set(Register.CPSR, MODES.svc);
    start(this.engine, PROLOGUE, NEVER, 0, 0);
    if (state.banked) this.eachBanked((id, index) => this.set(id, state.banked[index]));
    this.set(Register.CPSR, state.cpsr);
    for (let n = 0; n < 15; n++) this.set(idOf(n), state.core[n]);
    for (let d = 0; d < 32; d++) this.set(Register.D0 + d, state.extension[d * 2], state.extension[d * 2 + 1]);
    this.set(Register.FPSCR, state.fpscr);
    this.set(Register.FPEXC, 1 << 30);
    const status = start(this.engine, address | ((state.cpsr >> 5) & 1), NEVER, 0, 0);

    const outcome = {
      ending: ENDINGS[status] ?? `error ${status}`,
      // A branch to ARM code at an odd halfword is unpredictable. We round it down.
      pc: (this.get(Register.PC) & (this.get(Register.CPSR) & 0x20 ? ~1 : ~3)) >>> 0,
      cpsr: this.get(Register.CPSR),
      fpscr: this.get(Register.FPSCR),
      core: new Uint32Array(15).map((_, n) => this.get(idOf(n))),
      extension: new Uint32Array(64),
      banked: state.banked && new Uint32Array(BANKED.length),
      data: this.data,
    };
    for (let d = 0; d < 32; d++) {
      this.get(Register.D0 + d);
      outcome.extension.set(this.word, d * 2);
    }
    if (state.banked) {
      this.eachBanked((id, index) => {
        outcome.banked[index] = this.get(id);
      });
    }
    readMemory(this.engine, DATA, outcome.data, DATA_SIZE);
    return outcome;
  }
}
