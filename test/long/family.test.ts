// The C.H.I.P. and the PocketCHIP under unmodified drivers. Each boot serves all the checks that follow it.
import { readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { crc32 } from "node:zlib";
import { beforeAll, describe, expect, test } from "vitest";
import { longGuests } from "../../scripts/guests/catalog.js";
import { open } from "../api/support.ts";
import { image, makeUbi, makeUbifs } from "../nand/support.ts";
import { pattern } from "../peripherals/dma-bench.ts";
import { temporaryFolder } from "../support/cli.ts";
import { changedDtb, guests, initramfs, SHELL_PROMPT } from "../support/guests.ts";

const MiB = 2 ** 20;
const SLOW = { withinMs: 600_000 };
const CHIPS = {
  pocketchip: { size: "8G", name: "H27UCG8T2ETR", bytes: 2 ** 33, spare: 1664, strength: 56 },
  chip: { size: "4G", name: "TC58TEG5DCLTA00", bytes: 2 ** 32, spare: 1280, strength: 40 },
};
const onDisk = (path) => statSync(path).blocks * 512;

/** A machine whose `run` gives a command's output, and whose `complaints` are the warnings about the NAND and the parts. */
async function start(options, prompt) {
  const complaints = [];
  const onLog = ({ message }) => /^(NFC|NAND|DMA|TWI\d|pcf|tca|ds24)/.test(message) && complaints.push(message);
  const machine = await open({ ...options, onLog, logLevel: "warn" });
  if (prompt !== SHELL_PROMPT) machine.type("\n");
  await machine.runUntilText(prompt, SLOW);
  return { machine, complaints, run: async (command) => (await machine.runCommand(command, SLOW)).output.trim() };
}

describe.each(Object.entries(CHIPS))("Debian's kernel on the %s", (board, chip) => {
  const folder = temporaryFolder();
  const flash = join(folder, "nand.img");
  const isPocket = board === "pocketchip";
  let machine, run, complaints;

  beforeAll(async () => {
    const ubifs = makeUbifs(folder, { greeting: "from the host\n" }, `-m 16384 -e ${2 * MiB - 32768}`);
    const ubi = makeUbi(folder, { data: `image=${ubifs}\nvol_size=70MiB` }, "-p 2MiB -m 16384 -s 16384");
    writeFileSync(join(folder, "plain"), pattern(32768));
    await image("create", "nand", flash, "--size", chip.size);
    await image("write", "nand", flash, join(folder, "plain"), "--offset", "12M");
    await image("write", "nand", flash, ubi);
    await image("inject", "nand", flash, "bad", `${chip.bytes - 4 * MiB}`);
    await image("inject", "nand", flash, "flip", "12M", `${chip.strength}`);
    await image("inject", "nand", flash, "flip", `${12 * MiB + 16384}`, `${chip.strength + 1}`);
    const { image: kernel, dtbs } = guests.linux();
    const modules = [
      ...["i2c-mv64xxx", "pinctrl-axp209", "leds-gpio", "gpio-pcf857x", "w1-gpio", "w1_ds2431", "evdev"],
      ...["axp20x_adc", "axp20x_battery", "axp20x_usb_power", "matrix-keymap", "sun4i-ts", "ofpart", "sunxi_nand"],
      ...(isPocket ? ["pwm-sun4i", "pwm_bl", "panel-simple", "sun4i-backend", "sun4i-tcon", "sun4i-drm"] : []),
    ];
    const files = {
      "/etc/rc": modules.map((name) => `modprobe ${name}`).join("\n"),
      "/tca8418.ko": readFileSync(longGuests.tca8418().module),
    };
    const initrd = initramfs({ modules: [...modules, "ubi", "ubifs", "lzo", "deflate", "zstd"], files });
    const dtbo = isPocket ? ["pocketchip", "chip-nand"] : ["chip-nand"];
    const append = "console=ttyS0,115200 quiet cryptomgr.notests fw_devlink=permissive";
    const options = { board, kernel, dtb: dtbs[board], dtbo, initrd, append, nand: flash };
    ({ machine, run, complaints } = await start(options, SHELL_PROMPT));
  });

  /** The type, code and value of each event that a device gives while `act` runs, apart from those that only mark time. */
  async function events(device, act) {
    const node = `/dev/input/$(basename /sys/bus/${device}/input/input*/event*)`;
    await run(`cat ${node} >/tmp/events & sleep 0.1`);
    await act();
    const lines = (await run("sleep 0.3; kill $!; wait 2>/dev/null; od -An -v -tu2 -w16 /tmp/events")).split("\n");
    const all = lines.map((line) => line.trim().split(/ +/).slice(4, 7).map(Number));
    return all.filter(([type]) => type === 1 || type === 3);
  }

  test("finds 512 MiB, and lights the LED", async () => {
    expect(await run("grep 'System RAM' /proc/iomem")).toBe("40000000-5fffffff : System RAM");
    expect(await machine.monitor("pins AXP209.GPIO2")).toContain("LED status is on");
    await run("echo 0 >/sys/class/leds/chip:white:status/brightness");
    expect(await machine.monitor("pins AXP209.GPIO2")).toContain("LED status is off");
  });

  test("drives the expander's pins, reads them, and is interrupted by them", async () => {
    await run("cd /sys/class/gpio; B=$(cat /sys/bus/i2c/devices/*-0038/gpio/*/base); I=$((B+5))");
    await run("echo $B >export; echo $I >export; echo low >gpio$B/direction; echo both >gpio$I/edge");
    expect([machine.readPin("XIO-P0"), machine.readPin("XIO-P1")]).toEqual([false, true]);
    const seen = [];
    for (const drive of ["low", null]) {
      machine.setPin("XIO-P5", drive);
      seen.push(await run("sleep 0.1; echo $(awk '/gpiolib/ { print $2 }' /proc/interrupts) $(cat gpio$I/value)"));
    }
    expect(seen).toEqual(["1 0", "2 1"]);
  });

  test("knows the NAND chip, and its bad last block", async () => {
    const log = await run("dmesg | grep -i nand");
    expect(log).toContain(chip.name);
    expect(log).toContain(
      `${chip.bytes / MiB} MiB, MLC, erase size: 4096 KiB, page size: 16384, OOB size: ${chip.spare}`,
    );
    expect(log).not.toMatch(/fail/);
    expect(await run("cd /sys/class/mtd; cat mtd3/ecc_strength mtd4/bad_blocks")).toBe(`${chip.strength}\n1`);
  });

  test("corrects as many bits as the ECC's strength in a scrambled page, and reports one more", async () => {
    const sum = crc32(pattern(32768).subarray(0, 16384)).toString(16).padStart(8, "0");
    expect(await run("dd if=/dev/mtd3 of=/tmp/page bs=16k count=1 2>/dev/null; crc32 /tmp/page")).toContain(sum);
    await run("dd if=/dev/mtd3 of=/dev/null bs=16k skip=1 count=1");
    expect(await run("cat mtd3/corrected_bits mtd3/ecc_failures")).toBe(`${chip.strength}\n1`);
  });

  if (isPocket) {
    test("reads the DS2431, and writes to it", async () => {
      await run("cd /sys/bus/w1/devices/2d-000000000001");
      expect(await run("od -An -N11 -tx1 eeprom")).toBe("43 48 49 50 01 00 9d 01 1a 00 01");
      await run("echo -n 'kept in a row' | dd of=eeprom bs=13 seek=8 conv=notrunc");
      expect(await run("dd if=eeprom bs=13 skip=8 count=1 2>/dev/null")).toBe("kept in a row");
    });

    test("gets each key's code", async () => {
      await run("insmod /tca8418.ko");
      const names = "= 1 9 0 q p a enter tab down esc fn space / right shift - backspace .".split(" ");
      const codes = [13, 2, 10, 11, 16, 25, 30, 28, 15, 108, 1, 100, 57, 53, 106, 42, 12, 14, 52];
      const seen = await events("i2c/devices/1-0034", async () => {
        for (const name of names) {
          await machine.monitor(`key ${name} 10`);
          await machine.runFor(20);
        }
      });
      expect(seen).toEqual(codes.flatMap((code) => [1, 0].map((value) => [1, code, value])));
    });

    test("reads a touch with both axes inverted", async () => {
      const seen = await events("platform/devices/1c25000.rtp", () => machine.monitor("touch 1000 3000 200"));
      expect(seen.slice(0, 2)).toEqual([
        [3, 0, 3095],
        [3, 1, 1095],
      ]);
    });

    test("shows a picture on the panel, and dims its backlight", async () => {
      const shot = () => machine.monitor(`screenshot ${join(folder, "panel.png")}`);
      expect(await shot()).toMatch(/LCD, 480x272 .*\nThe backlight is at 80%\n$/);
      await run("echo 3 >/sys/class/backlight/backlight/brightness");
      expect(await shot()).toContain("The backlight is at 30%");
      await run("echo 0 >/sys/class/backlight/backlight/brightness");
      expect(await shot()).toContain("The backlight is off");
    });

    test("follows the battery and the cable", async () => {
      const read = () =>
        run(
          "cd /sys/class/power_supply; sleep 0.1; echo $(cd *battery; cat status capacity voltage_now current_now) $(cat *usb/present)",
        );
      expect(await read()).toMatch(/^Charging 80 406\d000 1100000 1$/);
      await machine.monitor("battery 100");
      expect(await read()).toMatch(/^Full 100 4(199|200)000 0 1$/);
      await machine.monitor("battery unplug");
      await machine.monitor("battery 10");
      expect(await read()).toMatch(/^Discharging 10 3(599|600)000 -400000 0$/);
      expect(await run("awk '/axp20x-usb/ { sum += $2 } END { print sum }' /proc/interrupts")).toBe("1");
    });
  }

  test("mounts a UBI image in slc-mode and writes to it, and the image stays sparse", async () => {
    const mount = "modprobe ubi mtd=UBI && modprobe ubifs && mount -t ubifs ubi0:data /mnt && cat /mnt/greeting";
    expect(await run(mount), await run("dmesg | tail")).toBe("from the host");
    const again = "umount /mnt && mount -t ubifs ubi0:data /mnt && cmp /bin/busybox /mnt/copy && echo same";
    expect(await run(`cp /bin/busybox /mnt/copy && ${again}`)).toBe("same");
    expect(await run("cat /sys/class/mtd/mtd4/ecc_failures")).toBe("0");
    expect(statSync(flash).size).toBeGreaterThan(chip.bytes / 2);
    expect(onDisk(flash)).toBeLessThan(80 * MiB);
  });

  test("draws no complaint", () => expect(complaints).toEqual([]));
});

describe("U-Boot from NAND", () => {
  const folder = temporaryFolder();

  test("boots from the Hynix chip, past a damaged SPL, and shares its format with gr8 image", async () => {
    const { splWithEcc, binary, dtb } = longGuests.chipNandUBoot();
    // The defconfig's tree leaves the controller off. It is the end of the binary.
    const tree = changedDtb(
      dtb,
      '&{/soc/nand-controller@1c03000} { status = "okay"; nand@0 { reg = <0>; allwinner,rb = <0>; }; };',
    );
    const [uBoot, flash, plain] = ["u-boot.bin", "hynix.img", "plain"].map((name) => join(folder, name));
    writeFileSync(uBoot, Buffer.concat([readFileSync(binary).subarray(0, -statSync(dtb).size), readFileSync(tree)]));
    writeFileSync(plain, pattern(32768));
    await image("create", "nand", flash, splWithEcc, uBoot, "--size", "8G");
    await image("write", "nand", flash, plain, "--offset", "7G");
    await image("inject", "nand", flash, "flip", "0", "65");
    const { machine, run, complaints } = await start({ board: "chip", nand: flash }, "=> ");
    expect(machine.output()).toMatch(/Trying to boot from NAND[\s\S]*NAND: +8192 MiB/);
    const sum = crc32(pattern(32768)).toString(16).padStart(8, "0");
    expect(await run("nand read 43000000 1c0000000 8000; crc32 43000000 8000")).toContain(`==> ${sum}`);
    // Its check of a write uses offsets of 32 bits.
    expect(await run("nand write 43000000 c0000000 8000")).toContain("OK");
    await run("nand read.raw 44000000 1c0000000 1; nand read.raw 45000000 c0000000 1");
    expect(await run("cmp.b 44000000 45000000 4660")).toContain("18016 byte(s) were the same");
    expect(complaints.filter((text) => !text.startsWith("NAND: Passed"))).toEqual([]);
  });

  test("boots from the Toshiba chip, which it knows by its JEDEC page", async () => {
    const flash = join(folder, "toshiba.img");
    await image("create", "nand", flash, guests.chipProUBoot().image, "--size", "4G");
    const { machine } = await start({ board: "chip", nand: flash }, "=> ");
    expect(machine.output()).toMatch(/Trying to boot from NAND[\s\S]*NAND: +4096 MiB/);
  });
});
