// Every set of files that a release made, against today's build. Never make a set again to mend one of these tests: put
// the change behind a switch in peripherals/kit/revisions.ts, or migrate the state.
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { gunzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { createMachine } from "../../src/api/index.ts";
import { cleanUp } from "../support/cleanup.ts";
import { GR8, runGr8, temporaryFolder } from "../support/cli.ts";
import { expectedOf, nandDumpOf, replay, restore, screenOf, unpacked } from "./kept.js";

const HERE = fileURLToPath(new URL(".", import.meta.url));
const SETS = readdirSync(HERE).filter((name) => existsSync(join(HERE, name, "expected.json")));
/** The display engine's two halves never interrupt. The INTC's source is the NMI, which fires but is not traced. */
const SILENT = ["DEFE", "DEBE", "INTC"];

const recordsOf = (text) =>
  String(text)
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
const functionalIn = ({ blocks }) => blocks.filter(({ level }) => level === "functional");
const keptMap = (set) => JSON.parse(unpacked(set, "registers.json"));
const todaysMap = async () => JSON.parse((await runGr8(["svd", "--format", "json"])).stdout);

/** What the replays of some recordings do, as `read BLOCK`, `write BLOCK` and `irq SOURCE`. */
async function activityIn(set, names) {
  const trace = join(temporaryFolder(), "trace.jsonl");
  const seen = [];
  for (const name of names) {
    await replay(GR8, set, name, { args: ["--trace", trace] });
    for (const { op, reg, name: source, level } of recordsOf(readFileSync(trace))) {
      if (reg) seen.push(`${op} ${reg.split(".")[0]}`);
      if (op === "irq" && level) seen.push(`irq ${source}`);
    }
  }
  return new Set(seen);
}

describe.each(SETS)("the set %s", (folder) => {
  const set = join(HERE, folder);
  const { recordings, snapshots, nandDump } = expectedOf(set);

  for (const [name, expected] of Object.entries(recordings)) {
    test(`the recording ${name} replays exactly`, async () => {
      expect(await replay(GR8, set, name, { sounds: Object.keys(expected.sounds) })).toEqual(expected);
    });
  }

  test.each(Object.keys(snapshots))("the snapshot %s finishes its transfer", async (name) => {
    const { media, outcome, screen } = snapshots[name];
    expect(await restore(GR8, set, name, media)).toBe(outcome);
    if (screen) expect(await screenOf(GR8, set, name)).toBe(screen);
  });

  test("its drivers use each block that was functional, and raise each of its interrupts", async () => {
    const drivers = Object.keys(recordings).filter((name) => !name.startsWith("sweep"));
    const seen = await activityIn(set, drivers);
    const wanted = functionalIn(keptMap(set)).flatMap(({ name, registers, interrupts }) => [
      `${registers.every(({ access }) => access === "read-only") ? "read" : "write"} ${name}`,
      ...(SILENT.includes(name) ? [] : interrupts.map((source) => `irq ${source.name}`)),
    ]);
    expect(wanted.filter((activity) => !seen.has(activity))).toEqual([]);
  });

  test("its NAND image keeps its pages, their parity and its bad block", async () => {
    expect(await nandDumpOf(GR8, set)).toBe(nandDump);
    const image = join(temporaryFolder(), "nand.img");
    writeFileSync(image, unpacked(set, "nand.img"));
    const { stdout } = await runGr8(["image", "info", "nand", image]);
    expect(stdout).toMatch(/bad: 0x100000$.*worn: 0x100000$/ims);
  });

  test("its gzipped trace is read to the last field", async () => {
    const path = join(set, "files/trace.jsonl.gz");
    const { stdout, stderr, exitCode } = await runGr8(["trace", "export", path, "--format", "jsonl"]);
    const [, ...records] = recordsOf(gunzipSync(readFileSync(path)));
    expect([exitCode, stderr, records.length > 500]).toEqual([0, "", true]);
    expect(recordsOf(stdout).slice(1)).toMatchObject(records);
  });

  test("its board file gives the board its pins, keys and parts", async () => {
    const machine = await createMachine({ board: join(set, "files/parts.json") });
    cleanUp(() => machine.close());
    await machine.monitor("key user down");
    expect(["PE5", "PG0", "PB3"].map((pin) => machine.readPin(pin))).toEqual([true, true, false]);
    expect(await machine.monitor("key")).toContain("menu");
    expect(await machine.monitor("pins")).toContain("red");
    const part = { read: () => 0, write() {} };
    for (const [bus, address] of [
      [0, 0x34],
      [1, 0x50],
      [2, 0x50],
      [2, 0x51],
    ]) {
      expect(() => machine.attachI2c({ bus, address }, part)).toThrow(`0x${address.toString(16)}`);
    }
  });

  test("a program that read its register map finds the same in today's", async () => {
    // Descriptions may be reworded, and a switch may correct a reset value or an access rule.
    const facts = ({ format, blocks }) => [
      format,
      ...blocks.flatMap(({ name: block, base, interrupts, registers }) => [
        `${block} ${base}`,
        ...interrupts.map(({ name, number }) => `${block} raises ${name} ${number}`),
        ...registers.flatMap(({ name, address, size, fields }) => [
          `${block}.${name} ${address} ${size}`,
          ...fields.map((field) => `${block}.${name}.${field.name} ${field.lsb} ${field.width}`),
        ]),
      ]),
    ];
    const today = new Set(facts(await todaysMap()));
    expect(facts(keptMap(set)).filter((fact) => !today.has(fact))).toEqual([]);
  });
});

test("each block that is functional today is touched by a kept recording", async () => {
  let untouched = functionalIn(await todaysMap()).map(({ name }) => name);
  expect(untouched).toContain("TWI0");
  for (const set of SETS.map((folder) => join(HERE, folder))) {
    for (const name of Object.keys(expectedOf(set).recordings)) {
      if (untouched.length === 0) break;
      const seen = await activityIn(set, [name]);
      untouched = untouched.filter((block) => !seen.has(`read ${block}`) && !seen.has(`write ${block}`));
    }
  }
  expect(untouched).toEqual([]);
});
