// The system blocks under Debian's own drivers, in one boot.
import { createCipheriv, createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { beforeAll, expect, test } from "vitest";
import { locate } from "../peripherals/bench.ts";
import { pattern } from "../peripherals/dma-bench.ts";
import { monitorOnce } from "../support/gdb.ts";
import { compileLinuxProgram } from "../support/guests.ts";
import { bootLinux } from "../support/linux.ts";

const DTS = `
&pwm { status = "okay"; pinctrl-names = "default"; pinctrl-0 = <&pwm0_pin>; };
&spi2 {
  status = "okay"; pinctrl-names = "default"; pinctrl-0 = <&spi2_pe_pins &spi2_cs0_pe_pin>;
  part@0 { compatible = "rohm,dh2228fv"; reg = <0>; spi-max-frequency = <1000000>; };
};`;
const DATA = pattern(4000);

let linux;
beforeAll(async () => {
  const program = compileLinuxProgram(readFileSync(new URL("guests/devices.c", import.meta.url), "utf8"));
  linux = await bootLinux({
    dts: DTS,
    append: "iomem=relaxed",
    load: ["algif_hash", "algif_skcipher", "spi-sun4i", "pwm-sun4i", "sunxi_wdt", "nvmem_sunxi_sid"],
    modules: ["sun4i-ss", "ecb", "cbc", "des_generic"],
    files: { "/bin/devices": readFileSync(program) },
    args: ["--gdb", "0"],
  });
  // While this is set, every algorithm is listed as having passed.
  const skipping = "/sys/module/cryptomgr/parameters/notests";
  expect(await linux.command(`echo N >${skipping} && modprobe sun4i-ss; cat ${skipping}`)).toBe("N");
});

const monitor = (command) => monitorOnce(linux, command);

test("sun4i-ss passes the kernel's self-tests", async () => {
  const list = await linux.command("grep -A5 'driver.*sun4i-ss' /proc/crypto | grep selftest");
  expect(list.match(/: \w+/g)).toEqual(Array(8).fill(": passed"));
});

test.each(["md5", "sha1"])("%s of a message in two pieces is the host's", async (name) => {
  expect(await linux.command(`devices hash ${name}-sun4i-ss`)).toBe(createHash(name).update(DATA).digest("hex"));
});

test.each([
  ["cbc-aes", "aes-256-cbc", 32, 16],
  ["cbc-des3", "des-ede3-cbc", 24, 8],
])("%s of a long message is the host's", async (driver, name, keyBytes, ivBytes) => {
  const expected = createCipheriv(name, DATA.subarray(0, keyBytes), Buffer.alloc(ivBytes)).update(DATA);
  expect(await linux.command(`devices skcipher ${driver}-sun4i-ss ${keyBytes}`)).toBe(
    expected.subarray(-32).toString("hex"),
  );
});

test("spi-sun4i exchanges many FIFOs' worth at the clock that it asked for", async () => {
  const [high, milliseconds] = (await linux.command("devices spi")).split(" ");
  expect(high).toBe(`${DATA.length}`);
  expect(milliseconds / ((DATA.length * 8) / 1000)).toBeCloseTo(1, 1);
});

test("pwm-sun4i sets a period and duty", async () => {
  const settings = "echo 1000000 >pwm0/period; echo 250000 >pwm0/duty_cycle; echo normal >pwm0/polarity";
  expect(await linux.command(`cd /sys/class/pwm/pwmchip0; echo 0 >export; ${settings}; echo 1 >pwm0/enable`)).toBe("");
  expect(await monitor("reg PWM.PWM_CH0_PERIOD_REG")).toMatch(`= 0x${((23999 << 16) | 6000).toString(16)}`);
  for (const [duty, level] of Object.entries({ 1000000: "high", 0: "low" })) {
    // The period that is under way ends first.
    await linux.command(`echo ${duty} >pwm0/duty_cycle; usleep 2000`);
    expect(await monitor("pins PB2")).toMatch(new RegExp(`PB2 +PWM0 +${level}`));
  }
});

test("the fuses read through nvmem, and the DMA engine registers its channels", async () => {
  expect(await linux.command("od -An -tx4 -N4 /sys/bus/nvmem/devices/sunxi-sid*/nvmem")).toMatch(/^ ?1625/);
  expect(await linux.command("cat /sys/kernel/debug/dmaengine/summary")).toMatch(/1c02000\.dma-controller/);
});

test("the sync timer keeps time as the clock source", async () => {
  // Both timer blocks' sources are named "timer". Unbinding takes the better rated, which leaves the sync timer.
  await linux.command("cd /sys/devices/system/clocksource/clocksource0; echo timer >unbind_clocksource");
  expect(await linux.command("cat current_clocksource; grep -ow timer available_clocksource")).toBe("timer\ntimer");
  const count = `devmem ${locate("TIMER.ASYNC_TMR1_CURNT_VALUE_REG").address}`;
  const counts = await linux.command(`${count}; sleep 2; ${count}`);
  const [before, after] = counts.split("\n").map(Number);
  // The counter wraps every three minutes, and the idle guest may have reached any moment by now.
  expect(((before - after) >>> 0) / 24e6, counts).toBeCloseTo(2, 1);
});

test("the kernel and `monitor clocks` agree on the rates", async () => {
  const tree = await monitor("clocks on");
  const names = {
    cpu: "cpu",
    ahb: "ahb",
    apb0: "apb0",
    apb1: "apb1",
    mbus: "mbus",
    "pll-ddr": "pll5-ddr",
    "pll-periph": "pll6",
  };
  for (const [theirs, ours] of Object.entries(names)) {
    const hz = await linux.command(`cat /sys/kernel/debug/clk/${theirs}/clk_rate`);
    expect(tree).toMatch(new RegExp(` ${ours} +${hz / 1e6} MHz`));
  }
});

test("none of that was a misuse, and sunxi_wdt resets the chip once it is not fed", async () => {
  expect(linux.stderr).not.toMatch(/warning: (CCM|INTC|TIMER|STIMER|DRAMC|SRAMC|SID|DMA|CE|SPI|PWM|PMU)/);
  expect(await linux.command("watchdog -T 2 -t 1 /dev/watchdog; sleep 5; echo fed")).toBe("fed");
  linux.send("killall -STOP watchdog\n");
  await linux.waitForStderr(/watchdog/i);
});
