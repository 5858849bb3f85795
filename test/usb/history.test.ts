// USB in snapshots and recordings: U-Boot goes on using a restored disk, and a replay plugs things in again.
import { join } from "node:path";
import { expect, test } from "vitest";
import { bootUBoot, runGr8, startGr8, temporaryFolder } from "../support/cli.ts";
import { guests } from "../support/guests.ts";
import { makeDisk, monitorOf } from "./guest.ts";

test("a run with a disk and a keyboard is restored and replayed", async () => {
  const folder = temporaryFolder();
  const [snapshot, recording] = [join(folder, "snapshot"), join(folder, "recording")];
  const media = ["--usb-storage", makeDisk(), "--ephemeral"];
  const gr8 = await bootUBoot([
    guests.evbUBoot().image,
    "--board",
    "gr8-evb",
    "--gdb",
    "0",
    "--record",
    recording,
    ...media,
  ]);
  const monitor = await monitorOf(gr8);
  await gr8.command("usb start; mw.b 42000000 5a 200; usb write 42000000 1000 1");
  await monitor(`snapshot save ${snapshot}`, "usb unplug", "usb keyboard");
  await gr8.command("usb reset");
  await monitor("usb type echo typed\\n");
  await gr8.waitFor("\ntyped");
  await gr8.waitForPrompt();
  await gr8.stop("SIGTERM");

  const restored = startGr8(["run", "--restore", snapshot, "--speed", "max", ...media]);
  expect(await restored.command("usb read 43000000 1000 1; md.b 43000000 8")).toContain("ZZZZZZZZ");
  await restored.stop();
  const replayed = await runGr8(["run", "--replay", recording, "--speed", "max"]);
  expect([replayed.exitCode, replayed.stdout]).toEqual([0, gr8.stdout]);
});
