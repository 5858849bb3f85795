// What every declaration must keep to for the exports to be valid. The kit itself checks bit ranges and reset values.
import { expect, test } from "vitest";
import { layoutOf } from "../../peripherals/kit/index.ts";
import { PLACEMENTS } from "../../src/chip/blocks.ts";
import { namedValues, REGISTER_MAP } from "../../src/register-map/index.ts";

const IDENTIFIER = /^[A-Za-z_]\w*$/;
/** The SVD schema allows Latin-1 at most. */
const DESCRIPTION = /^[!-~][ -~]*$/;

const blocks = [...new Set(PLACEMENTS.map(({ block }) => block))];

test.each(blocks.map((block) => [block.name, block]))("%s has usable names and descriptions", (_, block) => {
  const faults = [];
  for (const { name, key, offset, fields, spec } of layoutOf(block)) {
    if (offset !== spec.offset) continue;
    const check = (holds, what) => holds || faults.push(`${name}: ${what}`);
    check(IDENTIFIER.test(name) && IDENTIFIER.test(key) && DESCRIPTION.test(spec.description), "name or description");
    check(!spec.alternateOf || spec.alternateOf in block.registers, "alternateOf");
    for (const field of fields) {
      const values = namedValues(field);
      check(IDENTIFIER.test(field.name) && DESCRIPTION.test(field.description), field.name);
      check(
        new Set(values.map(({ name }) => name.toUpperCase())).size === values.length,
        `${field.name} repeats a value's name`,
      );
      for (const value of values) check(IDENTIFIER.test(value.name), `${field.name}'s ${value.name}`);
    }
  }
  expect(faults).toEqual([]);
});

test("blocks have distinct names and do not overlap", () => {
  expect(new Set(PLACEMENTS.map(({ name }) => name)).size).toBe(PLACEMENTS.length);
  for (const placement of PLACEMENTS) expect(REGISTER_MAP.blockAt(placement.base)).toBe(placement);
});
