// Within a block, the JIT knows what an immediate put in a register. That must not spare it any check.
import { expect, test } from "vitest";
import { Subject } from "../differential/subject.ts";
import { CODE, codeImage, DATA_SIZE, MODES } from "../differential/world.ts";

const INPUT_DENORMAL = 0x80;

test.each(["interpreter", "eager"])(
  "a subnormal from an immediate is flushed, and noted, on the %s engine",
  (engine) => {
    // vmov.i16 d22, #0x67, then vcge.f32 d31, d14, d22
    const bytes = Buffer.from(Uint32Array.of(0xf2c66817, 0xf34efe26).buffer);
    const start = { cpsr: MODES.usr, fpscr: 0, core: new Uint32Array(15), extension: new Uint32Array(64) };
    const subject = new Subject(engine);
    subject.begin(codeImage({ start: CODE, instructions: [{ bytes }] }), CODE, start, Buffer.alloc(DATA_SIZE));
    subject.advance(10);
    const { fpscr, extension } = subject.outcome(start);
    expect([fpscr, ...extension.subarray(62)]).toEqual([INPUT_DENORMAL, 0xffffffff, 0xffffffff]);
  },
);
