// Follows docs/flashing.md: Debian's tools flash an empty board, which then boots Linux from NAND.
import { copyFileSync, cpSync, mkdirSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { flashingUBoot } from "../../scripts/guests/flashing-u-boot.js";
import { projectRoot } from "../../scripts/lib/tools.js";
import { GR8, startGr8, temporaryFolder } from "../support/cli.ts";
import { startGdb } from "../support/gdb.ts";
import { changedDtb, guests, initramfs, rootFolder } from "../support/guests.ts";
import { waitForShell } from "../support/linux.ts";
import { usbipPortOf } from "../usb/usbip-client.ts";
import { finished, startGroup, usbExec } from "../usb-exec/support.ts";

const guide = readFileSync(join(projectRoot, "docs/flashing.md"), "utf8");
const cwd = temporaryFolder();
const uBoot = flashingUBoot();

const blocksOf = (language) =>
  Array.from(guide.matchAll(/^```(\w*)\n(.*?)^```$/gms)).flatMap(([, kind, text]) => (kind === language ? [text] : []));
const stepsOf = (language) =>
  Array.from(
    blocksOf(language)
      .join("")
      .matchAll(/^(?:\$|\(gdb\)) (.*)\n((?:(?!\$ |\(gdb\) ).*\n)*)/gm),
  );

/** In the guide, "..." stands for anything. */
function expectShown(output, shown) {
  const parts = shown.split(/\.\.\.|\n/).map((part) => part.trim().replace(/[^\w ]/g, "\\$&"));
  expect(output).toMatch(new RegExp(parts.filter(Boolean).join(".*"), "s"));
}

const MODULES = ["ofpart", "sunxi_nand", "lzo", "deflate", "zstd", "ubi", "ubifs"];
const MOUNT_ROOT = `#!/bin/busybox sh
/bin/busybox --install -s
mount -t proc proc /proc
for module in ${MODULES.join(" ")}; do modprobe $module; done
mount -t ubifs ubi0:rootfs /mnt && exec switch_root /mnt /init
`;

beforeAll(() => {
  cpSync(join(projectRoot, "examples/flashing"), cwd, { recursive: true });
  for (const path of [uBoot.image, uBoot.uImage, uBoot.splWithEcc, uBoot.splElf])
    copyFileSync(path, join(cwd, basename(path)));
  const [root, boot] = [join(cwd, "root"), join(cwd, "root/boot")];
  cpSync(rootFolder(), root, { recursive: true, verbatimSymlinks: true });
  mkdirSync(boot);
  const { kernel, dtbs } = guests.linux();
  copyFileSync(kernel, join(boot, "zImage"));
  copyFileSync(changedDtb(dtbs["chip-pro"], blocksOf("dts")[0]), join(boot, "board.dtb"));
  copyFileSync(initramfs({ modules: MODULES, files: { init: MOUNT_ROOT } }), join(boot, "initrd.img"));
});

test("U-Boot is built with the guide's settings", () => {
  const config = readFileSync(uBoot.config, "utf8").replace(/".*(?=\/usb\.dtsi")/, '"/path/to/examples/flashing');
  expect(config.split("\n")).toEqual(expect.arrayContaining(guide.match(/^CONFIG_.*/gm)));
});

/** Runs the guide's GDB session, and returns once its breakpoint is set. `done` settles at its end. */
async function debug(gr8) {
  const [[, start], ...steps] = stepsOf("gdb");
  const gdb = await startGdb(join(cwd, start.split(" ")[1]));
  const follow = async (some) => {
    for (const [, command, shown] of some)
      expectShown(await gdb.command(command.replace(":1234", `127.0.0.1:${await gr8.gdbPort()}`)), shown);
  };
  const resume = steps.findIndex(([, command]) => command === "continue");
  await follow(steps.slice(0, resume));
  return { done: follow(steps.slice(resume)) };
}

test("each command prints what the guide shows, and Linux then runs from NAND", async () => {
  const steps = stepsOf("");
  expect(steps.length).toBeGreaterThan(8);
  let gr8;
  let port = 0;
  for (const [, command, shown] of steps) {
    const [program, ...words] = command.replace("3240", port).replace("--gdb 1234", "--gdb 0").split(" ");
    if (words[0] === "run") {
      gr8 = startGr8([...words, "--speed", "max"], { cwd });
      port = await usbipPortOf(gr8);
      continue;
    }
    const gdb = command.endsWith("sh flash.sh") ? await debug(gr8) : undefined;
    const session = startGroup(...(program === "gr8" ? [process.execPath, [GR8, ...words]] : [program, words]), {
      cwd,
    });
    const [{ stdout, stderr, exitCode }] = await Promise.all([finished(session), gdb?.done]);
    expect(exitCode, `${command}\n${stderr}\n${gr8?.stdout}`).toBe(0);
    expectShown(stdout + stderr, shown);
  }
  expectShown(await waitForShell(gr8), blocksOf("console")[0]);

  // Pages that fastboot left erased take new data.
  await gr8.command("cp /bin/busybox /copy; sync; echo 3 >/proc/sys/vm/drop_caches");
  expect(await gr8.command("cmp /bin/busybox /copy; grep ' / ' /proc/mounts")).toMatch(/^ubi0:rootfs \/ ubifs rw/);
  expect(await gr8.command("cat /sys/class/mtd/mtd0/ecc_failures")).toBe("0");
});

test("with --fel, the same script flashes the board again, despite the environment that is now in NAND", async () => {
  const gr8 = startGr8(["run", "--nand", "board.nand", "--fel", "--usbip", "0", "--speed", "max"], { cwd });
  const tools = usbExec(await usbipPortOf(gr8), "until lsusb; do sleep 0.1; done; sh flash.sh", { cwd });
  expect(await tools.waitForExit(), tools.stderr).toBe(0);
  expect(gr8.stdout).toContain("Loading Environment from UBI");
  expect(gr8.stdout).not.toMatch(/Unable to read env|default environment/);
  await gr8.stop();
  await startGr8(["run", "--nand", "board.nand", "--speed", "max"], { cwd }).waitFor("Starting kernel");
});
