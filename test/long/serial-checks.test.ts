// Debian's kernel moves data over SPI, I2C, a UART and DMA and scales the CPU, unreported.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { temporaryFolder } from "../support/cli.ts";
import { bootLinux } from "../support/linux.ts";
import { LOG_EVERY_REPORT, unexplainedReports } from "../support/reports.ts";

/** The A13's operating points, which the GR8's trees leave out. */
const POINTS = { 432: 1200, 624: 1200, 864: 1300, 912: 1350, 1008: 1400 };
const point = ([mhz, millivolts]) =>
  `opp-${mhz} { opp-hz = /bits/ 64 <${mhz * 1e6}>; opp-microvolt = <${millivolts * 1e3}>; };`;

const DTS = `
  / { points: opp-table { compatible = "operating-points-v2"; ${Object.entries(POINTS).map(point).join(" ")} }; };
  &cpu0 { operating-points-v2 = <&points>; cpu-supply = <&reg_dcdc2>; };
  &pio { flash_pins: flash-pins { pins = "PC0", "PC1", "PC2", "PC3"; function = "spi0"; }; };
  &spi0 { pinctrl-names = "default"; pinctrl-0 = <&flash_pins>; status = "okay";
          flash@0 { compatible = "jedec,spi-nor"; reg = <0>; spi-max-frequency = <24000000>; }; };
  &uart2 { pinctrl-names = "default"; pinctrl-0 = <&uart2_pd_pins>; status = "okay"; };`;

const MODULES = `i2c-mv64xxx axp20x-regulator rtc-pcf8563 spi-sun4i spi-nor cpufreq-dt cpufreq_userspace sun4i-dma
  sun4i-codec`.split(/\s+/);

test("Linux's drivers for the serial blocks, DMA and the CPU's clock get no report", async () => {
  const flash = join(temporaryFolder(), "nor.img");
  writeFileSync(flash, Buffer.alloc(2 ** 16, 0xff));
  const args = ["--spi-nor", flash, "--serial", `2=file:${join(temporaryFolder(), "uart2")}`, ...LOG_EVERY_REPORT];
  const linux = await bootLinux({ board: "gr8-evb", dts: DTS, load: MODULES, packages: ["alsa-utils"], args });
  await linux.command("sleep 1; head -c 5000 /bin/busybox >/data; cat /data >/dev/mtd0");
  expect(await linux.command("head -c 5000 /dev/mtd0 | cmp - /data && echo same")).toBe("same");
  expect(await linux.command("hwclock -w && hwclock")).toMatch(/\d\d:\d\d:\d\d/);
  for (const baud of [9600, 57600, 115200, 1500000]) {
    expect(await linux.command(`(stty ${baud} -echo <&1; cat /data; stty parenb <&1) >/dev/ttyS1`)).toBe("");
  }
  expect(await linux.command("aplay -q -f dat -s 10000 /dev/zero")).toBe("");
  await linux.command("cd /sys/devices/system/cpu/cpu0/cpufreq; echo userspace >scaling_governor");
  for (const mhz of [432, 1008, 624, 912, 864, 1008]) {
    await linux.command(`echo ${mhz}000 >scaling_setspeed`);
    const supply = "$(dirname $(grep -l vdd-cpu /sys/class/regulator/*/name))/microvolts";
    expect(await linux.command(`cat cpuinfo_cur_freq ${supply}`)).toBe(`${mhz}000\n${POINTS[mhz]}000`);
  }
  expect(await unexplainedReports(linux, "Linux")).toEqual([]);
});
