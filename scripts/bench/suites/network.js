// How fast a guest fetches a file from the built-in network, with its TFTP client's default block size.
import { createHash } from "node:crypto";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { crc32 } from "node:zlib";
import { guests } from "../../guests/catalog.js";
import { initramfs } from "../../guests/initramfs.js";
import { ScriptError } from "../../lib/tools.js";
import { atShell, startGr8 } from "../emulators.js";
import { scratch } from "../scratch.js";

const SIZE = 16 * 2 ** 20;
const MODULES = {
  eth0: ["sun4i-emac", "mdio-sun4i"],
  usb0: "i2c-mv64xxx axp20x-regulator axp20x_adc axp20x_usb_power phy-sun4i-usb sunxi usb_f_ecm g_ether".split(" "),
};

/** `start` gets gr8's arguments, and returns a machine that is ready for `fetch`. `verify` prints the file's CRC. */
function fetching(speed, { start, fetch, verify }) {
  return {
    unit: "ms",
    only: "gr8",
    async measure(emulator) {
      const folder = scratch("tftp");
      const content = createHash("shake128", { outputLength: SIZE }).digest();
      mkdirSync(folder, { recursive: true });
      writeFileSync(join(folder, "file"), content);
      const machine = await start(emulator, ["--net", "user", "--tftp", folder, "--speed", speed]);
      const began = machine.ageMs;
      const output = await machine.command(fetch);
      const value = machine.ageMs - began;
      if (!(await machine.command(verify)).includes(crc32(content).toString(16).padStart(8, "0")))
        throw new ScriptError(`the guest did not get the file whole: ${output}`);
      return { value, peakMegabytes: machine.peakMegabytes() };
    },
  };
}

const uBoot = {
  async start(_, args) {
    const machine = startGr8("run", guests.chipUBoot().image, ...args);
    await machine.stopAutoboot();
    return machine;
  },
  fetch: "dhcp 42000000 file",
  verify: "crc32 42000000 $filesize",
};

const linux = (device) => ({
  async start(emulator, args) {
    const modules = MODULES[device];
    const overlay = device === "eth0" ? ["--dtbo", "ethernet"] : [];
    const machine = await atShell(emulator.startLinux(initramfs({ modules }), ...overlay, ...args));
    await machine.command(`modprobe -a ${modules.join(" ")}`);
    await machine.command(`until ifconfig ${device} 10.0.2.15; do sleep 1; done`);
    await machine.command("until ping -c 1 -W 1 10.0.2.2; do sleep 1; done");
    return machine;
  },
  fetch: "tftp -g -r file -l /tmp/file 10.0.2.2",
  verify: "crc32 /tmp/file",
});

const CLIENTS = { "u-boot-usb": uBoot, "linux-emac": linux("eth0"), "linux-usb": linux("usb0") };

export const network = {
  title: "Fetching 16 MiB by TFTP; 8,389 ms is 2 MB/s",
  only: "gr8",
  runs: 1,
  workloads: Object.fromEntries(
    Object.entries(CLIENTS).flatMap(([name, client]) =>
      ["max", "real"].map((speed) => [`${name}-${speed}`, fetching(speed, client)]),
    ),
  ),
};
