// The shipped overlays on Debian's own trees, each with its unmodified driver.
import { join } from "node:path";
import { expect, test } from "vitest";
import { open } from "../api/support.ts";
import { imageFile, KiB } from "../storage/support.ts";
import { temporaryFolder } from "../support/cli.ts";
import { guests, initramfs, SHELL_PROMPT } from "../support/guests.ts";

const MODULES = "sun4i-emac mdio-sun4i evdev sun4i-ts spi-sun4i spidev spi-nor";

test.each(["chip-pro", "gr8-evb"])("Ethernet, touch and SPI work on %s", async (board) => {
  const { image, dtbs } = guests.linux();
  const machine = await open({
    board,
    kernel: image,
    dtb: dtbs[board],
    dtbo: ["ethernet", "touch", "spi", "spi-nor"],
    initrd: initramfs({ modules: MODULES.split(" ") }),
    append: "console=ttyS0,115200 cryptomgr.notests quiet",
    pcap: join(temporaryFolder(), "frames.pcap"),
    spiNor: imageFile(64 * KiB, Buffer.from("in the flash")),
  });
  const sent = [];
  machine.attachSpi({ bus: 2, chipSelect: 0 }, { exchange: (byte) => sent.push(byte) });
  await machine.runUntilText(SHELL_PROMPT, { withinMs: 60_000 });
  const run = async (command) => (await machine.runCommand(command, { withinMs: 30_000 })).output.trim();
  expect(await run(`dmesg -n1; modprobe -a ${MODULES}`)).toBe("");

  await run("ifconfig eth0 10.0.0.2 up; sleep 3; ping -c1 -W1 10.0.0.1");
  expect(await run("cat /sys/class/net/eth0/carrier")).toBe("1");
  expect(Number(await run("cat /sys/class/net/eth0/statistics/tx_packets"))).toBeGreaterThan(0);

  await run("exec 3</dev/input/$(grep -l rtp /sys/class/input/event*/device/name | cut -d/ -f5)");
  await machine.monitor("touch 1234 567");
  expect(await run("dd bs=16 count=2 status=none <&3 | od -An -w16 -tu2")).toMatch(/ 1234 .*\n.* 567 /);

  await run("printf hello >$(echo /dev/spidev*.0)");
  expect(Buffer.from(sent).toString()).toBe("hello");
  expect(await run("head -c12 /dev/mtd0")).toBe("in the flash");
});
