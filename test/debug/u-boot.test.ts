// Unmodified U-Boot under real GDB.
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { RawClient } from "../gdbstub/client.ts";
import { serveGr8 } from "../support/cli.ts";
import { symbolsOf } from "../support/firmware.ts";
import { debugGr8 } from "../support/gdb.ts";
import { guests } from "../support/guests.ts";
import { commands } from "./scenarios.ts";

test("Debian's binary: watchpoints find the SPL's write to PLL5 and the banner's first character", async () => {
  const { gr8, gdb } = await debugGr8([guests.chipUBoot().image]);
  // The banner opens with a line break.
  expect(await commands(gdb, "monitor watch uart1.thr", "continue")).toMatch(/writes 0x0*d to UART1.UART_THR/);
  expect(gr8.stdout).toBe("");
  await commands(gdb, "monitor unwatch 1", "monitor watch uart1.thr if value == 'U'", "continue");
  expect(await gdb.command("monitor watch list")).toContain("hits: 1");
  expect(gr8.stdout.trim()).toBe("");

  await commands(gdb, "monitor unwatch all", "watch *(unsigned *)0x01c20020");
  expect(await gdb.command("continue")).toMatch(/Old value = \d+\nNew value = \d+/);
  expect(await gdb.evaluate("$pc")).toBeLessThan(0x8000);
  expect(await gdb.command("x/i $pc - 2")).toContain("str");
  await gr8.waitFor(/U-Boot SPL.*\nDRAM:/);
  expect(gr8.stdout).not.toContain("MiB");
});

test("a build with DWARF is followed from the SPL to after relocation", async () => {
  const { image, elf, splElf, binary } = guests.chipProUBoot();
  const gr8Options = [image, "--symbols", splElf, "--symbols", elf];
  const { gr8, gdb } = await debugGr8(gr8Options, { elf: splElf });
  await commands(gdb, "break board_init_f", "break dramc_init");
  expect(await gdb.command("continue")).toContain("Breakpoint 1, board_init_f (");
  expect(await gdb.command("continue")).toContain("Breakpoint 2, dramc_init (");
  expect(await gdb.command("bt")).toMatch(/#0 +dramc_init.*sunxi_dram_init.*sunxi_board_init.*_main/s);
  expect(await gdb.evaluate("para->clock")).toBe(360);
  expect(await gdb.command("next")).toMatch(/^\d+\t/);
  expect(await gdb.command("info locals")).toContain("dram_size = ");
  expect(await gdb.command("finish")).toContain(`= ${256 * 2 ** 20}`);
  expect(await gdb.evaluate("clock_get_pll5p()")).toBeGreaterThanOrEqual(360e6);

  await commands(gdb, "delete", `symbol-file ${elf}`, "break board_init_f");
  expect(await gdb.command("continue")).toMatch(/board_init_f \(boot_flags=/);
  const announcement = await commands(gdb, "delete", "monitor catch relocation", "continue");
  const [line, offset] = /symbol-file -o (0x\w+) .*/.exec(announcement);
  await gr8.waitForStderr(line);
  expect(await commands(gdb, line, "break board_init_r", "continue")).toMatch(/Breakpoint \d+, board_init_r \(/);
  expect(await gdb.evaluate("new_gd->reloc_off")).toBe(Number(offset));
  expect(await commands(gdb, "monitor watch uart1.thr", "continue")).toMatch(/at 0x4[b-f]\w+ <ns16550_/);

  // A second run, with the breakpoint there before the code is.
  const symbols = symbolsOf(elf);
  const relocated = (symbols.board_init_r & ~1) + Number(offset);
  const second = await serveGr8([image]);
  const client = await RawClient.connect(await second.gdbPort());
  await client.ask(`Z0,${relocated.toString(16)},2`);
  expect(await client.ask("c")).toMatch(/^T05/);
  expect(Buffer.from(await client.ask("pf"), "hex").readUInt32LE()).toBe(relocated);
  const original = readFileSync(binary).subarray((symbols.board_init_r & ~1) - symbols._start);
  expect(await client.ask(`m${relocated.toString(16)},10`)).toBe(original.toString("hex", 0, 16));
  // U-Boot runs on until the Ctrl-C arrives, and must find nothing else to stop at, however far it gets.
  await client.ask(`z0,${relocated.toString(16)},2`);
  client.send("c");
  await second.waitFor("NAND:");
  client.write("\x03");
  expect(await client.reply()).toMatch(/^T02/);
});
