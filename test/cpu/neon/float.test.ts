// The inline floating point, where random operands are too sparse: exactness of ordinary results, and every estimate.
import { describe, expect, test } from "vitest";
import { Fpscr } from "../../../src/cpu/vfp/fpscr.ts";
import { Random } from "../differential/random.ts";
import { FloatEnvironment, STANDARD_FPSCR } from "../vfp/oracle/environment.ts";
import { single } from "../vfp/oracle/soft-float.ts";
import { assemble, Bench, ENGINES } from "./bench.ts";

/** Near one or zero, and often with so few digits that results are exact or ties. */
function ordinary(random) {
  const fraction = (random.word() << random.below(24)) & 0x7fffff;
  const magnitude = random.chance(0.05) ? 0 : ((114 + random.below(27)) << 23) | fraction;
  return ((random.below(2) << 31) | magnitude) >>> 0;
}

/** The architecture's estimates, from and to nine bits. */
function reciprocal(a) {
  return (Math.floor(2 ** 19 / (a * 2 + 1)) + 1) >> 1;
}

function reciprocalRoot(a) {
  const middle = a < 256 ? a * 2 + 1 : (a | 1) * 2;
  let root = 512;
  while (middle * (root + 1) ** 2 < 2 ** 28) root++;
  return (root + 1) >> 1;
}

describe.each(ENGINES)("on the %s engine", (engine) => {
  const bench = new Bench(engine);

  test.each([
    ["vadd", (environment, a, b) => single.add(environment, a, b)],
    ["vsub", (environment, a, b) => single.subtract(environment, a, b)],
    ["vmul", (environment, a, b) => single.multiply(environment, a, b)],
    ["vmla", (environment, a, b, d) => single.add(environment, d, single.multiply(environment, a, b))],
  ])("%s of ordinary numbers stays inline, with the result and flags of soft float", (name, expected) => {
    const random = new Random(1);
    const image = assemble(`${name}.f32 d0, d1, d2`);
    const flagsSeen = new Set();
    for (let round = 0; round < 3000; round++) {
      const [d, a, b] = [ordinary(random), ordinary(random), ordinary(random)];
      const { extension, fpscr, wasInline } = bench.step(image, { words: [d, 0, a, 0, b, 0] });
      const environment = new FloatEnvironment(STANDARD_FPSCR);
      const result = expected(environment, a, b, d) >>> 0;
      expect([extension[0], fpscr, wasInline], `${[a, b, d]}`).toEqual([result, environment.flags, true]);
      flagsSeen.add(fpscr);
    }
    expect(flagsSeen).toEqual(new Set([0, Fpscr.IXC]));
  });

  test.each([
    ["that rounds up to the smallest normal", 0x3f7fffff, 0x00800000],
    ["that vanishes", 0x0a000000, 0x0a000000],
  ])("a product %s underflows to zero", (_, a, b) => {
    const { extension, fpscr } = bench.step(assemble("vmul.f32 d0, d1, d2"), { words: [1, 1, a, 0, b, 0] });
    expect([extension[0], fpscr]).toEqual([0, Fpscr.UFC]);
  });

  test.each([
    ["vrecpe", 256, reciprocal],
    ["vrsqrte", 128, reciprocalRoot],
  ])("%s gives the architecture's estimate for every operand", (name, smallest, estimate) => {
    const image = assemble(`${name}.u32 d0, d0`);
    for (let a = 0; a < 512; a++) {
      const { extension } = bench.step(image, { words: [a << 23] });
      expect(extension[0], `${a}`).toBe(a < smallest ? 0xffffffff : estimate(a) * 2 ** 23);
    }
  });
});
