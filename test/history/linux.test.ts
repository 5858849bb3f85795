// One boot of Linux, which works on a card. Snapshots of it are run to the same end; the last goes on to a shell and a
// panic, which are recorded.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { beforeAll, expect, test } from "vitest";
import { commands } from "../debug/scenarios.ts";
import { runGr8, temporaryFolder } from "../support/cli.ts";
import { fuzzing } from "../support/fuzzing.ts";
import { debugGr8 } from "../support/gdb.ts";
import { compileLinuxProgram } from "../support/guests.ts";
import { linuxArguments } from "../support/linux.ts";
import { countIn, digestIn, firmwareSource } from "./support.ts";

const END = "card is done";
const RC = `
  until [ -b /dev/mmcblk0 ]; do usleep 10000; done
  echo card is ready
  dd if=/bin/busybox of=/dev/mmcblk0 bs=64k count=12 oflag=direct
  dd if=/dev/mmcblk0 bs=64k count=16 iflag=direct | md5sum
  echo ${END}
  setsid cttyhack sh
  exec /bin/fragile`;
const BLANK_CARD = Buffer.alloc(2 ** 23, 0x5a);

const folder = temporaryFolder();
const card = join(folder, "card.img");
const recording = join(folder, "shell.recording");
const media = ["--sd", card, "--ephemeral"];
const snapshots = [];
let [program, unbroken, recorded] = [];

beforeAll(async () => {
  writeFileSync(card, BLANK_CARD);
  program = compileLinuxProgram(firmwareSource("fragile.c"), { flags: ["-g"] });
  const files = { "/etc/rc": RC, "/bin/fragile": readFileSync(program) };
  const args = [...media, "--until", END, "--digest"];
  const { gr8, gdb } = await debugGr8(linuxArguments({ board: "gr8-evb", load: ["sunxi-mmc"], files, args }));
  const save = async (stop) => {
    const path = join(folder, `${snapshots.length}.snapshot`);
    expect(await gdb.command(`monitor snapshot save ${path}`)).toContain("Saved");
    snapshots.push({ path, stop });
  };
  const runThrough = async (request, hits) => {
    await gdb.command(`monitor ${request}`);
    const stop = await commands(gdb, ...Array(hits).fill("continue"));
    await commands(gdb, "monitor unwatch all", "monitor uncatch all");
    return stop;
  };
  const [early, writing, reading] = fc.sample(fc.integer({ min: 2, max: 11 }), { ...fuzzing(), numRuns: 3 });
  await save(await runThrough("catch irq mmc0", early));
  await runThrough("watch uart1.thr if value == 'y'", 1);
  while (!gr8.stdout.includes("card is read")) await runThrough("watch uart1.thr if value == 'y'", 1);
  // The address of each transfer's descriptors leads to its buffer, half-way through which the controller is stopped.
  for (const [direction, command, transfers] of [
    ["rwatch", 25, writing],
    ["watch", 18, reading],
  ]) {
    await runThrough(`watch mmc0.cmdr if (value & 63) == ${command}`, transfers);
    await gdb.command("monitor phys on");
    const buffer = await gdb.evaluate("*(unsigned *)(*(unsigned *)0x01c0f084 + 8)");
    await gdb.command("monitor phys off");
    await save(await runThrough(`${direction} ${buffer + 2048}+4`, 1));
  }
  gdb.send("continue\n");
  await gr8.waitForExit();
  unbroken = gr8;
});

test("snapshots with the card's DMA in flight, restored in new processes, end as the unbroken run does", async () => {
  expect(snapshots.slice(1).map(({ stop }) => /MMC0 (read|wrote)/i.exec(stop)?.[1])).toEqual(["read", "wrote"]);
  for (const { path } of snapshots) {
    const restored = await runGr8(["run", "--restore", path, ...media, "--speed", "max", "--until", END, "--digest"]);
    expect(restored.stdout).toMatch(/\w{32} {2}-/);
    expect(unbroken.stdout.endsWith(restored.stdout)).toBe(true);
    expect(digestIn(restored.stderr)).toBe(digestIn(unbroken.stderr));
  }
  expect(readFileSync(card).equals(BLANK_CARD)).toBe(true);
});

test("from a panic, a watchpoint and reverse-continue find the store that caused it", async () => {
  const args = ["--restore", snapshots.at(-1).path, ...media, "--record", recording, "--digest"];
  // The pace of the wall clock makes the typing arrive at moments that no other run would choose.
  const { gr8, gdb } = await debugGr8([...args, "--speed", "real"], { elf: program });
  await gdb.command("monitor catch panic");
  await gdb.resume();
  await gr8.waitForPrompt();
  for (const line of ["cat /proc/uptime /proc/interrupts", "head -c 9 /dev/urandom | od", "tail -c 4 /dev/null"]) {
    await gr8.command(line);
  }
  expect(await gr8.command("dd if=/dev/mmcblk0 skip=9000 count=1 2>/dev/null | head -c 3")).toContain("ZZZ");
  gr8.send("exit\n");
  expect(await gdb.waitForPrompt()).toContain("Attempted to kill init");
  const panic = await gdb.command("monitor time");

  const stop = await commands(gdb, "watch sensor.report", "reverse-continue");
  expect(stop).toMatch(/Old value = .*0xbaf0\nNew value = .*<report>/);
  expect(await gdb.command("bt")).toMatch(/#0 .*store_sample \(.*index=(index@entry=)?8\).*#1 .*main/s);
  expect(await gdb.command("x/i $pc")).toContain("str");
  expect(await commands(gdb, "delete", "continue")).toContain("Attempted to kill init");
  expect(await gdb.command("monitor time")).toBe(panic);
  await gr8.stop("SIGTERM");
  recorded = gr8;
});

test("that shell session replays byte for byte, whatever is typed at the replay", async () => {
  const replay = await runGr8(["run", "--replay", recording, "--speed", "max", "--digest"], { input: "reboot -f\n" });
  expect(replay.stdout).toContain("sunxi-mmc");
  expect(replay.stdoutBytes.equals(recorded.stdoutBytes)).toBe(true);
  expect([replay.exitCode, digestIn(replay.stderr)]).toEqual([0, digestIn(recorded.stderr)]);
});

test("whoever has the recording can debug the same panic, and is stopped at its end", async () => {
  const { gdb } = await debugGr8(["--replay", recording], { elf: program });
  expect(await gdb.command("continue")).toContain("No more reverse-execution history");
  expect(countIn(await gdb.command("monitor time"))).toBe(countIn(/Ended by.*/.exec(recorded.stderr)[0]));
  expect(await gdb.command("monitor halt")).toContain("panic");
  expect(await commands(gdb, "watch sensor.report", "reverse-continue")).toContain("store_sample");
});
