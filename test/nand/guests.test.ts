// One NAND image goes from U-Boot to Linux and back, in three processes, each of which is killed without warning.
import { statSync } from "node:fs";
import { join } from "node:path";
import { crc32 } from "node:zlib";
import { beforeAll, describe, expect, test } from "vitest";
import { pattern } from "../peripherals/dma-bench.ts";
import { bootUBoot, temporaryFolder } from "../support/cli.ts";
import { guests } from "../support/guests.ts";
import { bootLinux } from "../support/linux.ts";
import { deviceReports } from "../support/reports.ts";
import { image, makeUbi, makeUbifs } from "./support.ts";

const folder = temporaryFolder();
const flash = join(folder, "nand.img");
const BUFFER = "0x43000000";
/** In U-Boot's backup partition, which this SPL does not read. */
const [FREE, BAD, WORN, SEVENTEEN_FLIPS, SIXTEEN_FLIPS] = ["0x340000", "0x380000", "0x3c0000", "0x280000", "0x281000"];
const NAND_COMPLAINT = /warning: (NFC|NAND|DMA|PIO)\b.*/;
let ubifsSize;

function expectNoComplaint(gr8) {
  expect(gr8.stderr).not.toMatch(NAND_COMPLAINT);
  expect(deviceReports(gr8)).toEqual([]);
}

beforeAll(async () => {
  const { splWithEcc, uImage } = guests.chipProUBoot();
  const ubifs = makeUbifs(folder, { greeting: "from the host\n", big: pattern(100_000) });
  ubifsSize = statSync(ubifs).size.toString(16);
  const ubi = makeUbi(folder, { "uboot-env": "vol_size=128KiB", source: `image=${ubifs}\nvol_type=static` });
  await image("create", "nand", flash, splWithEcc, uImage, ubi);
  const faults = [`bad ${BAD}`, `wear ${WORN}`, `flip ${SIXTEEN_FLIPS} 16`, `flip ${SEVENTEEN_FLIPS} 17`];
  // With these the ROM needs its second copy, and the SPL must correct U-Boot.
  for (const fault of [...faults, "flip 0x1000 65", "flip 0x41000 64", "flip 0x801000 16"])
    await image("inject", "nand", flash, ...fault.split(" "));
});

describe("U-Boot from CHIP_pro_defconfig", () => {
  let gr8;
  beforeAll(async () => {
    gr8 = await bootUBoot(["--nand", flash]);
  });

  test("boots from NAND alone, past a damaged copy of the SPL", () => {
    expect(gr8.stderr).toMatch(/Passed over NAND at 0x0: its page 1 has more wrong bits than the ECC's 64/);
    expect(gr8.stderr).toContain("Booting from NAND");
    expect(gr8.stdout).toMatch(/Trying to boot from NAND[\s\S]*NAND: +512 MiB/);
  });

  test("erases, writes and reads a block", async () => {
    expect(await gr8.command(`nand erase ${FREE} 0x40000`)).toContain("OK");
    expect(await gr8.command(`nand write 0x4a000000 ${FREE} 0x8000`)).toContain("32768 bytes written: OK");
    expect(await gr8.command(`nand read ${BUFFER} ${FREE} 0x8000`)).toContain("32768 bytes read: OK");
    expect(await gr8.command(`cmp.b 0x4a000000 ${BUFFER} 0x8000`)).toContain("32768 byte(s) were the same");
  });

  test("finds the bad block, and marks the worn one that it fails to erase", async () => {
    expect((await gr8.command("nand bad")).match(/\w{8}/g)).toEqual(["00380000", "00800000", "00840000", "00880000"]);
    expect(await gr8.command(`nand erase ${WORN} 0x40000`)).toContain("Erase failure");
    expect(await gr8.command(`nand markbad ${WORN}`)).toContain("successfully marked as bad");
  });

  test("corrects 16 wrong bits in a sector, and reports 17", async () => {
    await gr8.command(`nand read 0x44000000 0x81000 0x1000; nand read ${BUFFER} ${SIXTEEN_FLIPS} 0x1000`);
    expect(await gr8.command(`cmp.b 0x44000000 ${BUFFER} 0x1000`)).toContain("4096 byte(s) were the same");
    expect(await gr8.command(`nand read ${BUFFER} ${SEVENTEEN_FLIPS} 0x1000`)).toContain("failed -74");
  });

  test("writes a UBI volume and its environment", async () => {
    await gr8.command(`ubi read ${BUFFER} source; ubi create data 0x800000`);
    expect(await gr8.command(`ubi write ${BUFFER} data ${ubifsSize}`)).toContain("bytes written to volume data");
    expect(await gr8.command("setenv kept across-restarts; saveenv")).toContain("OK");
    await gr8.stop();
  });

  test("draws no complaint", () => expectNoComplaint(gr8));
});

describe("Linux", () => {
  let gr8;
  beforeAll(async () => {
    const dts = `&nfc { nand@0 { partitions {
      compatible = "fixed-partitions"; #address-cells = <1>; #size-cells = <1>;
      partition@280000 { label = "uboot-backup"; reg = <0x280000 0x200000>; };
      partition@480000 { label = "UBI"; reg = <0x480000 0x1fb80000>; };
    }; }; };`;
    const modules = ["ubi", "ubifs", "lzo", "deflate", "zstd"];
    gr8 = await bootLinux({ dts, modules, load: ["ofpart", "sunxi_nand"], args: ["--nand", flash] });
  });

  test("counts corrected bits and failed sectors", async () => {
    await gr8.command("dd if=/dev/mtd0 of=/dev/null bs=4096 count=2");
    // It takes U-Boot's mark on the worn block, which has no parity, for flipped bits in an erased page.
    expect(await gr8.command("cd /sys/class/mtd/mtd0; cat corrected_bits ecc_failures bad_blocks")).toBe("16\n1\n1");
  });

  test("mounts what U-Boot wrote, and writes to it, by DMA", async () => {
    const mount = "modprobe ubi mtd=UBI && modprobe ubifs && mount -t ubifs ubi0:data /mnt && cat /mnt/greeting";
    expect(await gr8.command(mount), await gr8.command("dmesg | tail -30")).toBe("from the host");
    expect(await gr8.command("cat /mnt/big /mnt/greeting >/mnt/reply && umount /mnt")).toBe("");
    expect(await gr8.command("grep dma-controller /proc/interrupts")).toMatch(/: +\d{4,} /);
    expect(await gr8.command("cat /sys/class/mtd/mtd1/ecc_failures; dmesg | grep -iE 'timedout|ubi.* error'")).toBe(
      "0",
    );
    await gr8.stop();
  });

  test("draws no complaint", () => expectNoComplaint(gr8));
});

test("U-Boot, started again, has its environment and reads what Linux wrote", async () => {
  const gr8 = await bootUBoot(["--nand", flash]);
  expect(await gr8.command("printenv kept")).toBe("kept=across-restarts");
  expect(await gr8.command("nand bad")).toContain("003c0000");
  const reply = Buffer.concat([pattern(100_000), Buffer.from("from the host\n")]);
  const output = await gr8.command(`ubifsmount ubi0:data; ubifsload ${BUFFER} reply; crc32 ${BUFFER} $filesize`);
  expect(output).toContain(`==> ${crc32(reply).toString(16).padStart(8, "0")}`);
  expectNoComplaint(gr8);
});
