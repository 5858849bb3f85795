// A bare CPU with RAM at 0 and one device, which has a timer and keeps a hash of what it was told and when.
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { run } from "../../scripts/lib/tools.js";
import { Cpu } from "../../src/cpu/cpu.ts";
import { temporaryFolder } from "../support/cleanup.ts";
import { compileFirmware, symbolsOf } from "../support/firmware.ts";

export const ENGINES = ["interpreter", "jit", "eager"];
/** A write lowers the IRQ line, and raises it that many instructions later. Other addresses only go into the hash. */
export const TIMER = 0x1000_0000;

/** The bytes from address 0, and the symbols, of a program that stands alone. */
export function build(source, options) {
  const elf = compileFirmware(source, { ...options, runtime: false, flags: ["-Wl,--defsym=memory_size=0x10000"] });
  const binary = join(temporaryFolder(), "program.bin");
  run("arm-none-eabi-objcopy", ["-O", "binary", elf, binary]);
  return { image: readFileSync(binary), symbols: symbolsOf(elf) };
}

export function assemble(source) {
  return build(`.syntax unified\n.text\n.global _start\n_start:\n${source}`, { language: "assembly" });
}

/** Returns a function that gives whole numbers below its argument. */
export function seeded(seed) {
  let state = seed;
  return (bound) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * bound);
  };
}

export class Rig {
  readonly cpu;
  deadline = Number.POSITIVE_INFINITY;
  hash = 0;
  /** Runs before each access to the device. */
  onAccess = () => {};

  constructor({ image, symbols = {} }, { ramSize = 0x1_0000, limits = {}, ...options }) {
    const note = (address, value) => {
      this.onAccess();
      this.hash = (Math.imul(this.hash ^ address, 0x01000193) + value + this.cpu.instructions) >>> 0;
      return this.hash;
    };
    const bus = {
      ramOffset: (physical) => (physical < ramSize ? physical : -1),
      read: note,
      write: (address, _, value) => {
        note(address, value);
        if (address !== TIMER) return;
        this.cpu.setIrq(false);
        this.deadline = this.cpu.instructions + 1 + value;
        this.cpu.shorten(this.deadline);
      },
      now: () => this.cpu.instructions,
      execute: () => false,
    };
    // A low cost lets short programs reach the JIT.
    this.cpu = new Cpu(bus, { ramSize, ...options, limits: { compileCost: 100, ...limits } });
    this.cpu.ram.write(0, image);
    this.cpu.state.pc = symbols._start ?? 0;
  }

  /** Runs to an instruction count, through any stop or WFI. */
  runTo(count) {
    const { cpu } = this;
    while (cpu.instructions < count) {
      cpu.stopped = false;
      cpu.waiting = false;
      const limit = Math.min(count, this.deadline);
      cpu.run(limit);
      if (cpu.instructions > limit) throw new Error(`Ran to ${cpu.instructions}, past ${limit}`);
      if (cpu.instructions < this.deadline) continue;
      this.deadline = Number.POSITIVE_INFINITY;
      cpu.setIrq(true);
    }
    return this;
  }

  register(n) {
    return this.cpu.state.words[n];
  }

  /** All that the guest could tell. */
  get outcome() {
    const ram = createHash("sha1").update(this.cpu.ram.bytes).digest("hex");
    return { ...this.cpu.save(), ram, hash: this.hash };
  }
}
