// Going back through unmodified U-Boot.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { commands } from "../debug/scenarios.ts";
import { runGr8, temporaryFolder } from "../support/cli.ts";
import { debugGr8 } from "../support/gdb.ts";
import { guests } from "../support/guests.ts";

const PLL5 = "*(unsigned *)0x01c20020";
const SECTOR = 512;

test("from the prompt, a bus watchpoint and reverse-continue land on the SPL's last write to PLL5", async () => {
  const { image, elf, splElf } = guests.chipProUBoot();
  const { gr8, gdb } = await debugGr8([image, "--symbols", splElf, "--symbols", elf], { elf: splElf });
  await Promise.all([gr8.stopAutoboot(), gdb.resume()]);
  await gdb.interrupt();
  const [setting, output] = [await gdb.evaluate(PLL5), gr8.stdout];
  const relocated = await gdb.command("monitor symbols");

  const stop = await commands(gdb, "monitor watch ccm.pll5_cfg", "reverse-continue");
  const time = await gdb.command("monitor time");
  expect(stop).toMatch(/cpu writes 0x\w+ to CCM.PLL5_CFG_REG/);
  expect(Number(/writes (0x\w+)/.exec(stop)[1])).toBe(setting);
  expect(stop).toContain("has not relocated itself");
  expect(await gdb.command("bt")).toMatch(/mctl_setup_dram_clock.*dramc_init/s);
  expect(await gdb.command("monitor symbols")).not.toBe(relocated);

  // Forwards, no other write comes before the relocation.
  const next = await commands(gdb, "monitor catch relocation", "continue");
  expect(next).toMatch(/Caught the relocation.*symbol-file -o/s);
  expect(await gdb.command("monitor symbols")).toBe(relocated);
  expect(await commands(gdb, "reverse-continue", "monitor time")).toBe(time);
  expect(gr8.stdout).toBe(output);
});

test("an image keeps the latest writes until the past is changed, and a recording needs no image", async () => {
  const folder = temporaryFolder();
  const [card, recording] = [join(folder, "card.img"), join(folder, "run.recording")];
  writeFileSync(card, Buffer.alloc(2 ** 23, 0x5a));
  const sectors = () => [1, 2, 3].map((sector) => readFileSync(card)[sector * SECTOR]);
  const args = [guests.evbUBoot().image, "--board", "gr8-evb", "--sd", card, "--record", recording, "--digest"];
  const { gr8, gdb } = await debugGr8(args);
  const write = (byte, sector) => gr8.command(`mw.b 0x42000000 ${byte} 0x200; mmc write 0x42000000 ${sector} 1`);
  await Promise.all([gr8.stopAutoboot(), gdb.resume()]);
  await write(11, 1);
  await gr8.command("mw.l 0x43000000 0x1234");
  await write(22, 2);
  await write(33, 1);
  await gdb.interrupt();
  expect(sectors()).toEqual([0x33, 0x22, 0x5a]);

  await commands(gdb, "watch *(unsigned *)0x43000000", "reverse-continue", "delete");
  expect(sectors()).toEqual([0x33, 0x22, 0x5a]);
  await gdb.command("set *(unsigned *)0x43000004 = 1");
  expect(sectors()).toEqual([0x11, 0x5a, 0x5a]);

  await gdb.resume();
  await gr8.waitForPrompt();
  await write(44, 3);
  expect(await gr8.command("mmc read 0x42000000 1 2; md.b 0x420001ff 2")).toContain("11 5a");
  expect(sectors()).toEqual([0x11, 0x5a, 0x44]);
  await gr8.stop("SIGTERM");

  writeFileSync(card, "gone");
  const replay = await runGr8(["run", "--replay", recording, "--speed", "max", "--digest"]);
  expect(replay.exitCode).toBe(0);
  expect(replay.stdout).toContain("11 5a");
  expect(replay.stdout).not.toContain("mw.b 0x42000000 22");
  expect(/digest \w+/.exec(replay.stderr)[0]).toBe(/digest \w+/.exec(gr8.stderr)[0]);
  expect(readFileSync(card, "utf8")).toBe("gone");
});
