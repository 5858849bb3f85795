// Debian's sunxi-fel and fastboot, against the boot ROM and an unmodified U-Boot.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { crc32 } from "node:zlib";
import { beforeAll, describe, expect, test } from "vitest";
import { pattern } from "../peripherals/dma-bench.ts";
import { runGr8, serveGr8, startGr8, temporaryFolder } from "../support/cli.ts";
import { attachGdb } from "../support/gdb.ts";
import { guests, runTool } from "../support/guests.ts";
import { usbipPortOf } from "../usb/usbip-client.ts";
import { finished, usbExec } from "./support.ts";

const U_BOOT_OFFSET = 32 << 10;
const cwd = temporaryFolder();
const make = (name, contents) => writeFileSync(join(cwd, name), contents);

describe("sunxi-fel, on a board with nothing to boot", () => {
  let gr8;
  let port;
  beforeAll(async () => {
    gr8 = startGr8(["run", "--usbip", "0"]);
    port = await usbipPortOf(gr8);
    await succeed("until lsusb -d 1f3a:efe8; do sleep 0.1; done");
  });

  async function succeed(script) {
    const { stdout, stderr, exitCode } = await finished(usbExec(port, script, { cwd }));
    expect({ stderr, exitCode }).toEqual({ stderr: "", exitCode: 0 });
    return stdout;
  }

  test("ver, sid and readl identify the chip", async () => {
    const [version, sid, word] = (await succeed("sunxi-fel ver sid readl 0x01c23800")).split("\n");
    expect(version).toMatch(/^AWUSBFEX soc=00001625\(A13\)/);
    expect(sid).toMatch(/^1625\w{4}(:\w{8}){3}$/);
    expect(word).toBe(`0x${sid.slice(0, 8)}`);
  });

  test("write and exe run a routine, which returns to the ROM", async () => {
    make("add.s", "ldr r0, =0x3000; ldm r0, {r1, r2}; add r1, r2; str r1, [r0, #8]; bx lr\n");
    runTool("sh", ["-c", "arm-none-eabi-as add.s -o add.o && arm-none-eabi-objcopy -O binary add.o add"], { cwd });
    const script =
      "sunxi-fel writel 0x3000 0x1200 writel 0x3004 0x34 write 0x2000 add exe 0x2000; sunxi-fel readl 0x3008";
    expect(await succeed(script)).toBe("0x00001234\n");
  });

  test("spl starts the DRAM, which then holds a file", async () => {
    make("sent", pattern(300_001));
    await succeed(`sunxi-fel spl ${guests.chipProUBoot().spl} write 0x42000001 sent read 0x42000001 300001 back`);
    expect(gr8.stdout).toMatch(/U-Boot SPL.*DRAM: 256 MiB/s);
    expect(readFileSync(join(cwd, "back")).equals(pattern(300_001))).toBe(true);
  });

  test("uboot starts Debian's own U-Boot, and the ROM's device leaves", async () => {
    await succeed(`sunxi-fel uboot ${guests.chipUBoot().image}; while lsusb -d 1f3a:efe8; do sleep 0.1; done`);
    await gr8.waitFor("Hit any key to stop autoboot");
  });
});

test("one script goes from FEL to fastboot while GDB stops in the SPL, and the run replays without it", async () => {
  // This SPL has symbols, and Debian's U-Boot has a working OTG port.
  const { image, splElf } = guests.chipProUBoot();
  const [spl, uBoot] = [image, guests.chipUBoot().image].map((path) => readFileSync(path));
  make("u-boot.bin", Buffer.concat([spl.subarray(0, U_BOOT_OFFSET), uBoot.subarray(U_BOOT_OFFSET)]));
  make("data", pattern(200_000));
  make("flash.cmd", "fastboot -l 0x44000000 usb 0; crc32 0x44000000 $filesize; echo Checked\n");
  runTool("mkimage", ["-A", "arm", "-T", "script", "-C", "none", "-d", "flash.cmd", "flash.scr"], { cwd });
  const recording = join(cwd, "flash.recording");
  const gr8 = await serveGr8(["--usbip", "0", "--record", recording]);
  const gdb = await attachGdb(gr8, { elf: splElf });
  await gdb.command("break dramc_init");
  const stopped = gdb.command("continue");
  const script = `
    until sunxi-fel ver; do sleep 0.1; done
    sunxi-fel uboot u-boot.bin write 0x43100000 flash.scr
    fastboot stage data
    fastboot continue`;
  const tools = usbExec(await usbipPortOf(gr8), script, { cwd });

  expect(await stopped).toMatch(/Breakpoint 1, dramc_init/);
  expect(await gdb.command("print para->clock")).toBe("$1 = 360");
  await gdb.command("detach");
  expect(await tools.waitForExit(), tools.stderr).toBe(0);
  await gr8.waitFor("Checked");
  expect(gr8.stdout).toContain(`==> ${crc32(pattern(200_000)).toString(16).padStart(8, "0")}`);
  await gr8.stop("SIGTERM");

  const replay = await runGr8(["run", "--replay", recording, "--speed", "max"]);
  expect(replay.stdout).toBe(gr8.stdout);
  expect(replay.exitCode, replay.stderr).toBe(0);
});
