// Debian's U-Boot on the built-in network, through its RNDIS gadget: with the library, and with GDB going backwards.
import { createHash } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { crc32 } from "node:zlib";
import { beforeAll, expect, test } from "vitest";
import { failureOf, open } from "../api/support.ts";
import { runGr8, serveGr8, temporaryFolder } from "../support/cli.ts";
import { attachGdb } from "../support/gdb.ts";
import { guests } from "../support/guests.ts";

const CONTENT = createHash("shake128", { outputLength: 300_001 }).digest();
const CRC = `==> ${crc32(CONTENT).toString(16).padStart(8, "0")}`;
const FETCH = "dhcp 42000000 content; crc32 42000000 $filesize";
/** U-Boot marks each timeout in its progress bar. */
const TIMEOUT = /\bT /;
const [LOADED, EARLY, LATE] = [0x4200_0000, 0x4201_0000, 0x4203_0000];

let tftp;
let machine;
let midway;

beforeAll(async () => {
  tftp = temporaryFolder();
  midway = join(temporaryFolder(), "snapshot");
  writeFileSync(join(tftp, "content"), CONTENT);
  machine = await open({ image: guests.chipUBoot().image, tftp });
  machine.type(" ");
  await machine.runUntilText("=> ");
  expect(await machine.monitor("usb")).toMatch(/USB0 +OTG +empty/);
  machine.type(`${FETCH}\n`);
  await machine.runUntilText("Loading: *\b##");
  await machine.saveSnapshot(midway);
  await machine.runUntilText(CRC);
  await machine.runUntilText("=> ");
});

test("it pings the gateway, hears of a missing file, and fetches in windows", async () => {
  expect((await machine.runCommand("ping 10.0.2.2")).output).toContain("host 10.0.2.2 is alive");
  expect((await machine.runCommand("tftp 42000000 missing")).output).toContain("'File not found' (1)");
  const { output } = await machine.runCommand("setenv tftpwindowsize 64; tftp 43000000 content");
  expect(output).not.toMatch(TIMEOUT);
  expect(CONTENT.equals(machine.readMemory(0x4300_0000, CONTENT.length))).toBe(true);
});

test("a transfer goes on from a snapshot, and again after a change in its past, and replays without the folder", async () => {
  const [recording, pcap] = ["recording", "pcap"].map((name) => join(temporaryFolder(), name));
  const gr8 = await serveGr8(["--restore", midway, "--tftp", tftp, "--record", recording, "--history", "64M"]);
  const gdb = await attachGdb(gr8);
  const wordAt = async (address) => Number(/= (\d+)/.exec(await gdb.command(`print *(unsigned *)${address}`))[1]);
  const watch = async (address, direction) => {
    await gdb.command(`watch *(unsigned *)${address}`);
    await gdb.command(direction);
    await gdb.command("delete");
  };
  await watch(LATE, "continue");
  expect(await wordAt(EARLY)).toBe(CONTENT.readUInt32LE(EARLY - LOADED));
  await watch(EARLY, "reverse-continue");
  expect(await wordAt(LATE)).toBe(0);
  await gdb.command("set *(unsigned *)0x44000000 = 1");
  await gdb.resume();
  expect((await gr8.waitFor(CRC)).before).not.toMatch(TIMEOUT);
  await gr8.stop("SIGTERM");
  const replayed = await runGr8(["run", "--replay", recording, "--speed", "max", "--pcap", pcap]);
  expect([replayed.exitCode, replayed.stdout]).toEqual([0, expect.stringContaining(CRC)]);
  expect(readFileSync(pcap).includes(CONTENT.subarray(-100))).toBe(true);
});

test.each([
  [() => ({ tftp: join(tftp, "content") }), /content: it is not a folder/],
  [() => ({ tftp: join(tftp, "missing") }), /missing: no such file/],
  [() => ({ tftp, net: "listen:socket" }), /Use --net user/],
  [() => ({ net: "usr" }), /expected user, listen:PATH/],
])("bad options are refused: %#", async (options, cause) => {
  expect((await failureOf(() => open(options()))).message).toMatch(cause);
});
