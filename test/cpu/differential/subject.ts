// Runs a case on one of our engines.
import { Cpu } from "../../../src/cpu/cpu.ts";
import { BANKED_END, BANKED_REGISTERS, Slot } from "../../../src/cpu/layout.ts";
import { SystemSlot } from "../../../src/cpu/system/slots.ts";
import { BANKED, CODE, CODE_SIZE, DATA, DATA_SIZE } from "./world.ts";

const MONITOR = 0x16;
const ENDINGS = { svc: "call", smc: "call" };

export class Subject {
  readonly cpu;
  /** Live views of its memory. */
  readonly code;
  readonly data;
  /** A hash of the accesses outside RAM, which Unicorn would refuse. */
  strays = 0;
  private exception;

  constructor(engine) {
    const stray = (address, value) => {
      this.strays = (Math.imul(this.strays ^ address, 0x01000193) + value) | 1;
      return this.strays >>> 0;
    };
    const ramOffset = (address) => {
      if (address >= CODE && address < CODE + CODE_SIZE) return address - CODE;
      return address >= DATA && address < DATA + DATA_SIZE ? CODE_SIZE + address - DATA : -1;
    };
    const bus = {
      ramOffset,
      read: stray,
      write: (address, _, value) => stray(address, value),
      execute: () => false,
      now: () => 0,
    };
    this.cpu = new Cpu(bus, { ramSize: CODE_SIZE + DATA_SIZE, engine });
    const { buffer, byteOffset } = this.cpu.ram.bytes;
    this.code = Buffer.from(buffer, byteOffset, CODE_SIZE);
    this.data = Buffer.from(buffer, byteOffset + CODE_SIZE, DATA_SIZE);
    this.cpu.watch({
      exception: (taken) => {
        this.exception = taken;
        this.cpu.stop();
      },
    });
  }

  begin(image, address, start, data) {
    const { state, ram } = this.cpu;
    if (!image.equals(this.code)) ram.write(0, image);
    ram.write(CODE_SIZE, data);
    state.cpsr = start.cpsr;
    state.words.fill(0, BANKED_REGISTERS >> 2, BANKED_END >> 2);
    state.set(Slot.SPSR, 0);
    if (start.banked) BANKED.forEach(([mode, n], index) => void state.setBanked(mode, n, start.banked[index]));
    state.words.set(start.core);
    state.pc = address;
    state.extension.set(start.extension);
    state.set(Slot.FPSCR, start.fpscr);
    state.set(Slot.FPEXC, 1 << 30);
    state.set(SystemSlot.CPACR, 0xf << 20);
    state.set(Slot.EXCLUSIVE_OPEN, 0);
    state.set(SystemSlot.TPIDRURW, 0);
    state.set(SystemSlot.TPIDRURO, 0);
    this.cpu.waiting = false;
    this.cpu.stopped = false;
    this.strays = 0;
    this.exception = undefined;
  }

  /** Runs up to `count` instructions; true if an exception ended them. */
  advance(count) {
    this.cpu.run(this.cpu.instructions + count);
    return this.exception !== undefined;
  }

  /** Undoes an instruction's effect on the registers, given a copy of `cpu.state.words`. */
  rewind(words) {
    this.cpu.state.words.set(words);
    this.cpu.contextChanged();
    this.cpu.stopped = false;
    this.strays = 0;
    this.exception = undefined;
  }

  /** The state now, or from just before the exception, which Unicorn does not deliver. */
  outcome(start) {
    const { state } = this.cpu;
    const { kind = "running", address = state.pc, cpsr = state.cpsr } = this.exception ?? {};
    const isBreakpoint = kind === "prefetch-abort" && state.get(SystemSlot.IFSR) === 2;
    const length = kind === "smc" || (kind === "svc" && !(cpsr & 0x20)) ? 4 : kind === "svc" ? 2 : 0;
    return {
      ending: isBreakpoint ? "call" : (ENDINGS[kind] ?? kind),
      pc: address + length,
      cpsr,
      fpscr: state.get(Slot.FPSCR),
      core: new Uint32Array(15).map((_, n) => state.banked(cpsr, n)),
      extension: state.extension.slice(),
      banked: start.banked?.map((_, index) => state.banked(...BANKED[index])),
      data: this.data,
      /** The mode whose LR and SPSR the exception overwrote. */
      clobbered: this.exception && state.mode,
      inMonitor: (cpsr & 0x1f) === MONITOR,
    };
  }
}
