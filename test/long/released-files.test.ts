// The first release records real guests, whose files are too large to commit and are not ours. Today's build must then
// repeat those runs exactly, and go on from the release's snapshots.
import { createHash } from "node:crypto";
import { join } from "node:path";
import { crc32 } from "node:zlib";
import { beforeAll, describe, expect, test } from "vitest";
import { buildRelease } from "../../scripts/lib/release.js";
import { projectRoot, run } from "../../scripts/lib/tools.js";
import { endingOf, expectedOf, restore, screenOf } from "../history/kept.js";
import { imageFile, MiB, pattern } from "../storage/support.ts";
import { GR8, runGr8, startGr8, startProgram, temporaryFolder } from "../support/cli.ts";
import { attachGdb } from "../support/gdb.ts";
import { guests } from "../support/guests.ts";
import { linuxArguments, waitForShell } from "../support/linux.ts";

const FAST = ["--speed", "max", "--log-json"];
const CONTENTS = pattern(MiB);
const folder = temporaryFolder();
let released;

beforeAll(() => {
  released = buildRelease("5e48309");
});

const startReleased = (args) => startProgram(process.execPath, [released, "run", ...args, "--log-json"]);

async function expectSameReplay(recording, recorded) {
  const replay = await runGr8(["run", "--replay", recording, ...FAST]);
  // The recorded run was ended by a signal, and a replay that reaches its end exits with 0.
  expect(endingOf(replay)).toEqual({ ...endingOf(recorded), status: 0 });
  expect(replay.stdoutBytes.equals(recorded.stdoutBytes)).toBe(true);
}

test("U-Boot, booted from a card and typed at, replays exactly", async () => {
  const recording = join(folder, "u-boot.recording");
  const card = imageFile(8 * MiB, CONTENTS);
  run(process.execPath, [released, "image", "write", "sd", card, guests.evbUBoot().image]);
  const uBoot = startReleased(["--board", "gr8-evb", "--sd", card, "--record", recording, "--speed", "max"]);
  await uBoot.stopAutoboot();
  expect(await uBoot.command("mw.b 42000000 5a 10000; mmc write 42000000 2000 80")).toContain("OK");
  const sum = crc32(Buffer.alloc(0x10000, 0x5a)).toString(16);
  expect(await uBoot.command("mmc read 43000000 2000 80; crc32 43000000 10000")).toContain(sum);
  for (const line of ["mmc info", "i2c dev 0; i2c md 34 0 40", "sleep 0.2; bdinfo"]) await uBoot.command(line);
  await uBoot.stop("SIGTERM");
  await expectSameReplay(recording, uBoot);
});

describe("Linux", () => {
  const [recording, snapshot] = ["linux.recording", "linux.snapshot"].map((name) => join(folder, name));
  const READ_CARD = "dd if=/dev/mmcblk0 bs=64k count=16 iflag=direct 2>/dev/null | md5sum";
  const READ_CLOCK = "cat /sys/bus/i2c/devices/1-0051/rtc/rtc*/date";
  const CARD_SUM = createHash("md5").update(CONTENTS).digest("hex");
  let media;
  let linux;

  beforeAll(async () => {
    media = ["--sd", imageFile(8 * MiB, CONTENTS), "--ephemeral"];
    const load = ["i2c-mv64xxx", "axp20x-regulator", "rtc-pcf8563", "sunxi-mmc"];
    const files = { "/etc/rc": "until [ -b /dev/mmcblk0 ]; do usleep 10000; done" };
    // In real time, or the idle guest would race through days between two commands.
    const args = [...media, "--record", recording, "--gdb", "0", "--speed", "real"];
    linux = startReleased(linuxArguments({ board: "gr8-evb", load, files, args }));
    await waitForShell(linux);
    expect(await linux.command(READ_CLOCK)).toContain("2024-01-01");
    expect(await linux.command(READ_CARD)).toContain(CARD_SUM);
    await linux.command("echo kept for good | dd of=/dev/mmcblk0 seek=9000 conv=fsync");
    await linux.command("cat /proc/uptime /proc/interrupts; head -c 9 /dev/urandom | od");

    const gdb = await attachGdb(linux);
    await gdb.command("monitor watch mmc0.cmdr if (value & 63) == 18");
    linux.send(`${READ_CARD}\n`);
    expect(await gdb.command("continue")).toContain("MMC_CMDR");
    expect(await gdb.command(`monitor snapshot save ${snapshot}`)).toContain("Saved");
    await gdb.command("monitor unwatch all");
    await gdb.command("detach");
    await linux.waitFor(CARD_SUM);
    await linux.waitForPrompt();
    await linux.stop("SIGTERM");
  });

  test("a boot and a shell session with I2C and a card replay exactly", () => expectSameReplay(recording, linux));

  test("a snapshot taken in a read of the card finishes it, and its drivers go on working", async () => {
    const gr8 = startGr8(["run", "--restore", snapshot, ...media]);
    expect((await gr8.waitFor(/(\w{32}) {2}-/))[1]).toBe(CARD_SUM);
    await gr8.waitForPrompt();
    expect(await gr8.command(READ_CLOCK)).toContain("2024-01-01");
    const written = "dd if=/dev/mmcblk0 skip=9000 count=1 iflag=direct 2>/dev/null | head -n 1";
    expect(await gr8.command(written)).toContain("kept for good");
  });
});

test("a snapshot from every cue of the kept firmware, and not only the committed ones, finishes its step", async () => {
  const set = join(folder, "set");
  run(process.execPath, [join(projectRoot, "test/history/version-1/maker/make.js"), released, set, "--every-snapshot"]);
  const snapshots = Object.entries(expectedOf(set).snapshots);
  expect(snapshots.length).toBeGreaterThan(30);
  for (const [name, { media, outcome, screen }] of snapshots) {
    expect.soft(await restore(GR8, set, name, media), name).toBe(outcome);
    if (screen) expect.soft(await screenOf(GR8, set, name), name).toBe(screen);
  }
}, 900_000);
