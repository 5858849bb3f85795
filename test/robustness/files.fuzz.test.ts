// Damaged board files, System.maps and images of every kind of medium are used or refused. The readers of programs,
// sounds, pictures, traces and snapshots have their fuzzers beside their own tests.
import { closeSync, openSync, readFileSync, rmSync, statSync, truncateSync, writeFileSync, writeSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { UserError } from "../../src/base/user-error.ts";
import { BOARDS } from "../../src/board/built-in.ts";
import { MEDIA_KINDS } from "../../src/boot/media/index.ts";
import { openImage } from "../../src/boot/media/kind.ts";
import { Gr8 } from "../../src/chip/gr8.ts";
import { loadSymbolFile, SymbolTable } from "../../src/debug/index.ts";
import { loadBoard } from "../../src/host/board-file.ts";
import { egonImage } from "../boot/samples.ts";
import { temporaryFolder } from "../support/cleanup.ts";
import { FUZZ_TIMEOUT } from "../support/fuzzing.ts";
import { forSeeds, writeBlankImage } from "./rig.ts";

const options = { timeout: FUZZ_TIMEOUT };

function usedOrRefused(use) {
  try {
    use();
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    expect(error.message).toMatch(/^.{1,1000}$/);
  }
}

function damaged(dice, original) {
  const bytes = Buffer.from(original);
  for (let edits = dice.below(6); edits > 0; edits--) bytes[dice.below(bytes.length)] = dice.below(256);
  return dice.below(4) > 0 ? bytes : bytes.subarray(0, dice.below(bytes.length));
}

const nodesOf = (tree) =>
  Object.entries(tree).flatMap(([key, value]) => [
    [tree, key],
    ...(value && typeof value === "object" ? nodesOf(value) : []),
  ]);

test("a board file with any value in any place makes a machine or is refused", options, () => {
  const path = join(temporaryFolder(), "board.json");
  const parts = [{ type: "eeprom", model: "24c02", twi: 1, address: "0x50", contents: "00" }];
  const samples = Object.values(BOARDS).map((board) =>
    JSON.stringify({ ...board, parts: [...(board.parts ?? []), ...parts] }),
  );
  return forSeeds(15, async (dice) => {
    const board = JSON.parse(dice.pick(samples));
    const [[parent, key], [other, otherKey]] = [dice.pick(nodesOf(board)), dice.pick(nodesOf(board))];
    const odd = dice.pick([null, -1, 0, 3, 119, 1e99, "", "PB2", "constructor", [], {}, true, undefined]);
    const renamed = dice.pick([key, key, key, otherKey, "constructor", "power"]);
    parent[renamed] = structuredClone(dice.pick([odd, other[otherKey], parent[key]]));
    const text = JSON.stringify(board);
    writeFileSync(path, dice.below(5) > 0 ? text : damaged(dice, text));
    usedOrRefused(() => new Gr8({ board: loadBoard(path) }));
  });
});

test("a damaged System.map gives symbols or is refused", options, () => {
  const path = join(temporaryFolder(), "System.map");
  const text = "c0008000 T stext\r\nc0008100 t local\n         U missing\nbf000000 t init\t[module]\nffffffff A end\n";
  return forSeeds(200, async (dice) => {
    writeFileSync(path, damaged(dice, Buffer.from(text, dice.pick(["utf8", "utf16le"]))));
    const table = new SymbolTable();
    usedOrRefused(() => loadSymbolFile(table, path));
    const address = table.addressOf("stext");
    if (address !== undefined) expect(address >>> 0).toBe(address);
  });
});

test.for(MEDIA_KINDS.map((kind) => [kind.name, kind]))(
  "a damaged %s image is described, written to or refused",
  options,
  ([, kind]) => {
    const path = join(temporaryFolder(), "image");
    const spl = readFileSync(egonImage("bx lr"));
    const write = (image, bytes) => kind.write(image, { name: "content", bytes });
    return forSeeds(kind.name === "nand" ? 3 : 12, async (dice) => {
      rmSync(path, { force: true });
      writeBlankImage(kind, path, 2 ** 21);
      const use = (action) =>
        usedOrRefused(() => {
          const image = openImage(kind, path, "write");
          try {
            action(image);
          } finally {
            image.close();
          }
        });
      use((image) => write(image, spl));
      // Headers, partition tables and SPLs lie at these places.
      const descriptor = openSync(path, "r+");
      for (let edits = dice.below(12); edits > 0; edits--) {
        const at = dice.pick([0, 446, 512, 8192, dice.below(2 ** 18)]) + (dice.below(96) & ~3);
        writeSync(descriptor, dice.bytes(4), 0, 4, at);
      }
      if (dice.below(2)) writeSync(descriptor, dice.pick(["\x55\xaa", "\x55\xaaEFI PART"]), 510, "latin1");
      closeSync(descriptor);
      if (dice.below(5) === 0) truncateSync(path, dice.value() % statSync(path).size);
      use((image) => kind.describe(image));
      use((image) => write(image, damaged(dice, spl)));
    });
  },
);
