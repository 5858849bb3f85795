// NAND operations as U-Boot and Linux make them. Tracing starts after the scan for bad blocks, which is most of the traffic.
import { join } from "node:path";
import { expect, test } from "vitest";
import { image } from "../nand/support.ts";
import { createImage } from "../storage/support.ts";
import { bootUBoot, temporaryFolder } from "../support/cli.ts";
import { monitorOnce } from "../support/gdb.ts";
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
