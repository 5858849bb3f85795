// Runs single NEON instructions, as GNU as encodes them, on a bare CPU.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { run } from "../../../scripts/lib/tools.js";
import { temporaryFolder } from "../../support/cleanup.ts";
import { Subject } from "../differential/subject.ts";
import { CODE, codeImage, DATA_SIZE, MODES } from "../differential/world.ts";

export const ENGINES = ["interpreter", "eager"];

/** Each byte holds the low bits of its offset. */
export const MEMORY = Buffer.from(Array.from({ length: DATA_SIZE }, (_, offset) => offset));

const images = new Map();

export function imageOf(bytes) {
  return codeImage({ start: CODE, instructions: [{ bytes }] });
}

/** Accepts ARMv8 too, for what the Cortex-A8 must refuse. */
export function assemble(source) {
  if (!images.has(source)) {
    const file = join(temporaryFolder(), "code");
    run("arm-none-eabi-as", ["-march=armv8-a", "-mfpu=crypto-neon-fp-armv8", "-o", file], { input: `${source}\n` });
    run("arm-none-eabi-objcopy", ["-O", "binary", file]);
    images.set(source, imageOf(readFileSync(file)));
  }
  return images.get(source);
}

export class Bench extends Subject {
  /** Runs an image's first instruction. `words` are s0 and on, and `prepare` may change any other state. */
  step(image, { r0 = 0, words = [], cpsr = MODES.svc, prepare } = {}) {
    const start = { cpsr, core: [r0], extension: new Uint32Array(64), fpscr: 0 };
    start.extension.set(words);
    this.begin(image, CODE, start, MEMORY);
    prepare?.(this.cpu.state);
    const before = this.cpu.counters.routines;
    this.advance(1);
    return { ...this.outcome(start), start, wasInline: this.cpu.counters.routines === before };
  }
}
