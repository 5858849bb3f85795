// A checkpoint keeps an earlier copy of a part's state only if nothing in it differs.
import fc from "fast-check";
import { expect, test } from "vitest";
import { copyOf, isUnchanged } from "../../src/machine/plain-data.ts";
import { fuzzing } from "../support/fuzzing.ts";

test("a copy is unchanged", () => {
  const data = fc.anything({ withTypedArray: true, key: fc.constantFrom("a", "b", "c") });
  const property = fc.property(data, (value) => isUnchanged(value, copyOf(value)));
  fc.assert(property, fuzzing(200));
});

test.each([
  ["a nested value", { a: [{ b: 1 }] }, { a: [{ b: 2 }] }],
  ["a new key", { a: 1, b: undefined }, { a: 1 }],
  ["the order of keys", { a: 1, b: 1 }, { b: 1, a: 1 }],
  ["a queue's length", [1, 2], [1]],
  ["a buffer's byte", Uint8Array.of(1, 2), Uint8Array.of(1, 3)],
  ["a buffer's type", Uint8Array.of(1), Uint32Array.of(1)],
  ["an object for null", { a: {} }, { a: null }],
  ["a list for an object", [], {}],
])("%s is a change, either way round", (_, one, other) => {
  expect([isUnchanged(one, other), isUnchanged(other, one)]).toEqual([false, false]);
});
