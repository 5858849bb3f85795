import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { BOARDS } from "../../src/board/built-in.ts";
import { boardSchema } from "../../src/board/schema.ts";
import { Gr8 } from "../../src/chip/gr8.ts";
import { loadBoard } from "../../src/host/board-file.ts";
import { runGr8, temporaryFolder } from "../support/cli.ts";

const LEAST = { version: 1, name: "mine", console: 1 };
const EEPROM = { type: "eeprom", model: "24c01", twi: 0, address: "0x50" };

function fileOf(contents) {
  const file = join(temporaryFolder(), "mine.json");
  writeFileSync(file, contents);
  return file;
}

test.each(Object.keys(BOARDS))("the built-in %s is a valid board file", (name) => {
  expect(loadBoard(`boards/${name}.json`)).toMatchObject(BOARDS[name]);
});

test("the published schema is the one that the parts declare; `vitest -u` writes it", async () => {
  await expect(`${JSON.stringify(boardSchema(), null, 2)}\n`).toMatchFileSnapshot("../../boards/board.schema.json");
});

test("a file may be UTF-16, and its media lie beside it", () => {
  const file = fileOf(Buffer.from(`\ufeff${JSON.stringify({ ...LEAST, media: { sd: "card.img" } })}\r\n`, "utf16le"));
  expect(loadBoard(file).media).toEqual({ sd: join(file, "../card.img") });
});

test.each([
  [{ version: 2, future: true }, "version: is 2, and this gr8 reads only version 1"],
  [{ version: "1" }, 'version: must be 1, not "1"'],
  [{ console: undefined }, "console: is missing"],
  [{ console: 4 }, "console: must be one of 0, 1, 2, 3, not 4"],
  [{ led: {} }, "led: is not a known key; did you mean leds?"],
  [{ pins: { PH1: "high" } }, 'pins: There is no pin "PH1"'],
  [{ leds: { Red: { pin: "PB3" } } }, 'leds: "Red" is not a name of up to 40 lower-case letters'],
  [{ leds: { red: { pin: "AXP209.GPIO2" } } }, 'leds.red.pin: There is no pin "AXP209.GPIO2"'],
  [{ keys: { up: { lradc: 0, millivolts: 2500 } } }, "keys.up.millivolts: must be <= 2000, but is 2500"],
  [{ pmic: "axp209", keys: { power: { pin: "PB3" } } }, "keys.power: the PMIC's key has this name"],
  [{ parts: [{ type: "rtc" }] }, 'parts[0].type: must be one of "eeprom"'],
  [{ parts: [{ ...EEPROM, address: "50h" }] }, 'parts[0].address: "50h" is not a 7-bit address'],
  [{ parts: [{ ...EEPROM, address: 160 }] }, "parts[0].address: 0xa0 is not an I2C address from 0x08 to 0x77"],
  [{ parts: [EEPROM, EEPROM] }, "parts[1].address: another part on this bus has the address 0x50"],
  [{ parts: [{ ...EEPROM, contents: "00".repeat(129) }] }, "parts[0].contents: has 129 bytes, and a 24c01 holds 128"],
])("a mistake is named by its key and cause: %#", (change, message) => {
  const file = fileOf(JSON.stringify({ ...LEAST, ...change }));
  expect(() => new Gr8({ board: loadBoard(file), engine: "interpreter" })).toThrow(`${file}: ${message}`);
});

test("a near miss of a built-in name gets a suggestion", () => {
  expect(() => loadBoard("chippro")).toThrow("did you mean chip-pro?");
});

test("the command refuses a file that is not JSON in one line", async () => {
  const gr8 = await runGr8(["run", "--board", fileOf('{\n"version": 1,\n}')]);
  expect([gr8.exitCode, gr8.stderr]).toEqual([
    2,
    expect.stringMatching(/^.*mine\.json: not valid JSON.*on line 3.*\n$/),
  ]);
});
