// Bus traffic of real guests that is too slow for the quick tests. NAND is traced only after the scan for bad blocks.
import { join } from "node:path";
import { expect, test } from "vitest";
import { image } from "../nand/support.ts";
import { createImage } from "../storage/support.ts";
import { bootUBoot, temporaryFolder } from "../support/cli.ts";
import { attachGdb, monitorOnce } from "../support/gdb.ts";
import { guests } from "../support/guests.ts";
import { bootLinux } from "../support/linux.ts";
import { decoded } from "../trace/samples.ts";

async function traceOf(boot, command) {
  const { splWithEcc, uImage } = guests.chipProUBoot();
  const [flash, path] = [await createImage("nand", splWithEcc, uImage), join(temporaryFolder(), "nand.jsonl")];
  for (const fault of ["flip 0x280000 5", "flip 0x281000 17", "wear 0x3c0000"])
    await image("inject", "nand", flash, ...fault.split(" "));
  const guest = await boot(["--nand", flash, "--gdb", "0", "--trace", path, "--trace-filter", "reset"]);
  await monitorOnce(guest, "trace on !timer");
  await guest.command(command);
  await guest.stop("SIGTERM");
  return (await decoded(path)).join("\n");
}

function expectReadsAndWrite(text) {
  expect(text).toMatch(/READ page 640 \(offset 0x280000\), \d+ bytes -> 5 bits corrected/);
  expect(text).toMatch(/READ page 641 \(offset 0x281000\), \d+ bytes -> ECC failed in 1 sector/);
  expect(text).toMatch(/PROGRAM page 832 \(offset 0x340000\), 4096 bytes -> done/);
}

test("U-Boot, through the buffers", async () => {
  const erase = "nand erase 0x340000 0x40000; nand erase 0x3c0000 0x40000";
  const text = await traceOf(bootUBoot, `${erase}; nand write 4a000000 340000 1000; nand read 43000000 280000 2000`);
  expectReadsAndWrite(text);
  expect(text).toContain("ERASE block 13 (offset 0x340000) -> done");
  expect(text).toContain("ERASE block 15 (offset 0x3c0000) -> failed");
});

test("Linux, by DMA", async () => {
  const text = await traceOf(
    (args) => bootLinux({ load: ["ofpart", "sunxi_nand"], args }),
    "dd if=/dev/mtd0 of=/dev/null bs=4096 skip=640 count=2; dd if=/dev/zero of=/dev/mtd0 bs=4096 seek=832 count=1",
  );
  expectReadsAndWrite(text);
  expect(text).not.toMatch(/^(read|write) (DMA|NFC)\./m);
});

test("a watchpoint on the power manager stops a sleeping Linux, forwards and in reverse", async () => {
  const linux = await bootLinux({ modules: ["i2c-mv64xxx", "axp20x-i2c"], args: ["--gdb", "0"] });
  const gdb = await attachGdb(linux);
  await gdb.command("monitor record on");
  await gdb.command("monitor watch axp209.irq_enable1,axp209.irq_enable2");
  linux.send("modprobe -a i2c-mv64xxx axp20x-i2c\n");
  expect(await gdb.command("continue")).toContain("I2C wrote 0x00 to AXP209.IRQ_ENABLE1");
  expect(await gdb.command("continue")).toContain("I2C wrote 0x00 to AXP209.IRQ_ENABLE2");
  expect(await gdb.command("reverse-continue")).toContain("I2C wrote 0x00 to AXP209.IRQ_ENABLE1");
  expect(await gdb.command("monitor reg axp209.irq_enable2")).toContain("= 0xff");
  expect(await gdb.command("continue")).toContain("I2C wrote 0x00 to AXP209.IRQ_ENABLE2");
});
