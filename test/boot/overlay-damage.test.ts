// Damaged overlays are applied or refused, and never crash gr8.
import { readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { UserError } from "../../src/base/user-error.ts";
import { readDeviceTree, writeDeviceTree } from "../../src/boot/formats/device-tree.ts";
import { applyOverlays } from "../../src/boot/formats/tree-overlay.ts";
import { compiledTree } from "./samples.ts";

test("an overlay with any few bytes changed gives a sound tree or a clear error", () => {
  const base = readFileSync(compiledTree("/ { soc { pio: pinctrl@20 { }; }; };"));
  const sound = readFileSync(compiledTree("/plugin/; &pio { a: one { x = <&b &pio>; }; }; &{/soc} { b: two { }; };"));
  const edits = fc.array(fc.tuple(fc.nat(sound.length - 1), fc.nat(255)), { minLength: 1, maxLength: 3 });
  const property = fc.property(edits, (changes) => {
    const bytes = Buffer.from(sound);
    for (const [at, byte] of changes) bytes[at] = byte;
    const tree = readDeviceTree({ name: "base", bytes: base });
    try {
      applyOverlays(tree.root, [{ name: "overlay", bytes }]);
    } catch (error) {
      expect(error).toBeInstanceOf(UserError);
      return;
    }
    expect(readDeviceTree({ name: "result", bytes: writeDeviceTree(tree) }).root).toEqual(tree.root);
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
});
