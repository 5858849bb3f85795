// Snapshots and the media around them: new cards, cards that were written after the snapshot's moment, and large ones.
import { createHash } from "node:crypto";
import { chmodSync, copyFileSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { readSnapshotFile } from "../../src/session/snapshots.ts";
import { GiB, imageFile, MiB, readAt } from "../storage/support.ts";
import { runGr8, serveGr8, startGr8, temporaryFolder } from "../support/cli.ts";
import { compileFirmware } from "../support/firmware.ts";
import { attachGdb, debugGr8 } from "../support/gdb.ts";
import { runTool } from "../support/guests.ts";

/** After `ready`, it twice reads the card's first word, prints it, and writes it back plus one. */
const COUNTER = compileFirmware(`
  #define MMC(offset) REG32(0x01c0f000 + offset)
  enum { GCTRL = 0, CLKCR = 4, CMDR = 0x18, CARG = 0x1c, RESP = 0x20, RINTR = 0x38, DMAC = 0x80, DLBA = 0x84 };
  enum { SHORT = 0x40, LONG = 0xc0, DATA = 0x200, WRITE = 0x400, START = 1u << 31, DONE = 4, DATA_OVER = 8 };
  enum { STAS = 0x3c, BUSY = 1 << 9, INITIAL_CLOCKS = 1 << 15 };
  volatile uint32_t buffer[128], descriptor[4];
  static uint32_t command(uint32_t bits, uint32_t argument) {
    MMC(RINTR) = -1, MMC(CARG) = argument, MMC(CMDR) = START | bits;
    while (!(MMC(RINTR) & (bits & DATA ? DATA_OVER : DONE)));
    return MMC(RESP);
  }
  static void transfer(uint32_t bits) {
    descriptor[0] = 0x8000000c, descriptor[1] = sizeof buffer, descriptor[2] = (uint32_t)buffer;
    MMC(GCTRL) = 1 << 5, MMC(DMAC) = 1 << 7, MMC(DLBA) = (uint32_t)descriptor;
    command(bits | SHORT | DATA, 0);
    while (MMC(STAS) & BUSY);
  }
  __attribute__((noipa)) void ready(void) {}
  __attribute__((noipa)) void counted(void) {}
  int main(void) {
    ready();
    REG32(0x01c20060) |= 1 << 8, REG32(0x01c20088) = 1u << 31, REG32(0x01c208b4) = 0x222222;
    MMC(CLKCR) = 1 << 16 | 30, MMC(CMDR) = START | 1 << 21;
    command(INITIAL_CLOCKS, 0);
    while (command(55 | SHORT, 0), !(command(41 | SHORT, 0xff8000) >> 31));
    command(2 | LONG, 0);
    command(7 | SHORT, command(3 | SHORT, 0));
    for (int round = 0; round < 2; round++) {
      transfer(17);
      printf("read %u\\n", buffer[0]++);
      transfer(24 | WRITE);
      counted();
    }
    return 0;
  }`);

const folder = temporaryFolder();
const restore = (snapshot, ...args) => runGr8(["run", "--restore", snapshot, "--speed", "max", ...args]);
const cardWith = (count) => imageFile(MiB, Uint8Array.of(count));

async function debugCounter(args, ...commands) {
  const { gr8, gdb } = await debugGr8([COUNTER, "--semihosting", ...args], { elf: COUNTER });
  for (const command of commands) await gdb.command(command);
  return { gr8, gdb };
}

describe("what is given beside a snapshot that lacked it", () => {
  const bare = join(folder, "bare.snapshot");
  beforeAll(async () => {
    const { gr8 } = await debugCounter([], "break ready", "continue", `monitor snapshot save ${bare}`);
    await gr8.stop();
  });

  test("is plugged in if it is a card, and a recording of that run replays", async () => {
    const [card, recording] = [cardWith(40), join(folder, "plugged.recording")];
    const { stdout, exitCode } = await restore(bare, "--sd", card, "--record", recording);
    expect([stdout, exitCode, readAt(card, 0, 1)[0]]).toEqual(["read 40\nread 41\n", 0, 42]);
    const again = await runGr8(["run", "--replay", recording, "--speed", "max"]);
    expect([again.stdout, again.exitCode]).toEqual([stdout, 0]);
  });

  test("is plugged in if it is for USB, and the snapshot may be saved over", async () => {
    const path = join(folder, "again.snapshot");
    copyFileSync(bare, path);
    chmodSync(path, 0o600);
    const { gdb } = await debugGr8(["--restore", path, "--usb-storage", cardWith(0), "--usb-keyboard", "0"]);
    expect(await gdb.command("monitor usb")).toMatch(/USB0 +OTG +keyboard.*USB1 +host +\S+image/s);
    for (const _ of [1, 2]) expect(await gdb.command(`monitor snapshot save ${path}`)).toContain("Saved");
  });

  test.each(["--emmc", "--spi-nor"])("is refused if it is soldered on: %s", async (option) => {
    const { exitCode, stderr } = await restore(bare, option, cardWith(0));
    expect([exitCode, stderr]).toEqual([
      2,
      expect.stringMatching(/^gr8: .*cannot be plugged into a running board.*\n$/),
    ]);
  });
});

test("a monitor command does not take an output for a card", async () => {
  const trace = join(folder, "live.jsonl");
  const { gdb } = await debugCounter(["--trace", trace]);
  expect(await gdb.command(`monitor sd insert ${trace}`)).toContain("in use");
  expect(await gdb.command(`monitor snapshot save ${trace}`)).toContain("written for --trace");
  expect(await gdb.command(`monitor snapshot save ${COUNTER}`)).toContain("read for the program");
});

test("a snapshot saved in the past restores with the card as it was then, or as its file was", async () => {
  const [card, path] = [cardWith(5), join(folder, "past.snapshot")];
  const save = `monitor snapshot save ${path}`;
  const { gr8, gdb } = await debugCounter(
    ["--sd", card],
    "break counted",
    "continue",
    "continue",
    "reverse-continue",
    save,
  );
  expect(readAt(card, 0, 1)[0]).toBe(7);
  const [later, locked] = [cardWith(7), cardWith(7)];
  chmodSync(locked, 0o444);
  await gdb.command("reverse-continue");
  expect(await gdb.command(`monitor snapshot load ${path}`)).toContain("Loaded");
  expect(readAt(card, 0, 1)[0]).toBe(6);
  await gr8.stop();

  for (const args of [[card], [later], [locked, "--ephemeral"]])
    expect((await restore(path, "--sd", ...args)).stdout).toBe("read 6\n");
  expect((await restore(path, "--sd", locked)).stderr).toContain("which is read-only. Add --ephemeral");
  expect((await restore(path, "--sd", cardWith(9))).stderr).toContain("does not match");
});

describe("a sparse card", () => {
  /** Bytes at the edges of the pieces that are hashed, and of the file. */
  function sparseCard(size) {
    const path = imageFile(size);
    const offsets = [0, 3 * MiB - 1, 3 * MiB, 40 * MiB + 5000, size - 1];
    for (const offset of offsets)
      runTool("dd", [`of=${path}`, "bs=1", `seek=${offset}`, "conv=notrunc", "status=none"], { input: "x" });
    return path;
  }

  async function fingerprintWith(card, env) {
    const path = join(temporaryFolder(), "snapshot");
    const gr8 = await serveGr8(["--sd", card], { env });
    expect(await (await attachGdb(gr8)).command(`monitor snapshot save ${path}`)).toContain("Saved");
    await gr8.stop();
    return { path, fingerprint: readSnapshotFile(path).media.find(({ kind }) => kind === "sd").fingerprint };
  }

  /** An environment in which these programs fail. */
  function without(...programs) {
    const bin = temporaryFolder();
    for (const program of programs) symlinkSync("/bin/false", join(bin, program));
    return { PATH: `${bin}:${process.env.PATH}` };
  }

  test("has the fingerprint that the first release gave it, however its holes are found", async () => {
    const card = sparseCard(100 * MiB);
    const [bytes, hash] = [readFileSync(card), createHash("sha256")];
    for (const at of [0, 2, 3, 40, 99].map((piece) => piece * MiB))
      hash.update(`${at}`).update(bytes.subarray(at, at + MiB));
    const expected = hash.digest("hex");
    for (const env of [{}, without("perl"), without("perl", "python3")])
      expect((await fingerprintWith(card, env)).fingerprint).toBe(expected);
  });

  test("is read only where it has data, and a run that must read all of it can be ended", async () => {
    // Reading all of this would outlast any test.
    const card = sparseCard(2000 * GiB);
    const { path } = await fingerprintWith(card);
    const args = ["run", "--restore", path, "--sd", card];
    const env = without("perl", "python3");
    expect((await runGr8([...args, "--timeout", "1"], { env })).exitCode).toBe(124);

    const gr8 = startGr8(["serve", "--gdb", "0", "--sd", card], { env });
    const gdb = await attachGdb(gr8);
    gdb.send(`monitor snapshot save ${path}\n`);
    await gdb.waitFor(".");
    expect(await gr8.stop("SIGTERM")).toBe(143);

    await (await serveGr8(args.slice(1))).stop();
    runTool("dd", [`of=${card}`, "bs=1", `seek=${1000 * GiB}`, "conv=notrunc", "status=none"], { input: "x" });
    expect((await runGr8(args)).stderr).toContain("does not match");
  });
});
