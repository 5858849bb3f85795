// The ECC and the randomizer, against U-Boot's image builder and against random damage.
import { readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { decodeSector, encodeSector, STRENGTHS, tailBytes } from "../../peripherals/nand/sector.ts";
import { pattern } from "../peripherals/dma-bench.ts";
import { fuzzing } from "../support/fuzzing.ts";
import { guests } from "../support/guests.ts";

test("every sector of an SPL is encoded as U-Boot's image builder encodes it", () => {
  const [spl, built] = ["spl", "splWithEcc"].map((name) => readFileSync(guests.chipProUBoot()[name]));
  expect(built.length).toBe((spl.length / 1024) * 4352);
  for (let page = 0; page < spl.length / 1024; page++) {
    const sector = Buffer.concat([spl.subarray(page * 1024, (page + 1) * 1024), Buffer.alloc(116, 0xff)]);
    encodeSector(sector, { size: 1024, strength: 64, seed: 0x4a80 });
    expect(sector.equals(built.subarray(page * 4352, page * 4352 + sector.length))).toBe(true);
  }
});

test("user data and parity take the room that U-Boot's SPL expects", () => {
  expect(STRENGTHS.map((strength) => tailBytes({ size: 1024, strength }))).toEqual([
    32, 46, 54, 60, 74, 88, 102, 110, 116,
  ]);
});

test.each(STRENGTHS)("%i wrong bits anywhere are corrected and counted, and one more is refused", (strength) => {
  for (const size of [512, 1024]) {
    const format = { size, strength };
    const good = pattern(size + tailBytes(format));
    encodeSector(good, format);
    const bits = (size + 4) * 8 + strength * 14;
    const places = fc.uniqueArray(fc.nat(bits - 1), { minLength: strength + 1, maxLength: strength + 1 });
    const property = fc.property(places, fc.nat(strength), (wrong, some) => {
      for (const count of [some, strength, strength + 1]) {
        const sector = Buffer.from(good);
        for (const bit of wrong.slice(0, count)) sector[bit >> 3] ^= 1 << (bit & 7);
        const expected = count > strength ? Buffer.from(sector) : good;
        expect(decodeSector(sector, format)).toBe(count > strength ? undefined : count);
        expect(sector.equals(expected)).toBe(true);
      }
    });
    fc.assert(property, fuzzing(4));
  }
});
