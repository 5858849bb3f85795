import { createHash } from "node:crypto";
import { readFileSync, statSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { beforeAll, describe, expect, test } from "vitest";
import { bootUBoot, runGr8 } from "../support/cli.ts";
import { compileLinuxProgram, guests, initramfs, SHELL_PROMPT } from "../support/guests.ts";
import { bootLinux, linuxArguments, waitForShell } from "../support/linux.ts";
import { fileWith } from "./samples.ts";

const TROUBLE = /oops|warning|\bbug\b|timed? ?out|backtrace|call trace|unable to|\berror\b|\bfailed\b/i;
const DATA = Buffer.from(Array.from({ length: 3000 }, (_, n) => `${(n * n) % 977}\n`).join(""));

/** What one of armhf-program.c's threads computes. */
function threadResult(thread) {
  let lanes = [0, 1, 2, 3].map((lane) => thread * 4 + lane);
  for (let round = 0; round < 1e6; round++) lanes = lanes.map((lane) => (Math.imul(lane, 1103515245) + 12345) | 0);
  return lanes.reduce((all, lane) => all ^ lane) >>> 0;
}

describe.each([
  { board: "chip-pro", model: "C.H.I.P. Pro", stock: true },
  { board: "gr8-evb", model: "GR8-EVB", stock: false },
])("Debian's kernel on $board", ({ board, model, stock }) => {
  let gr8;

  beforeAll(async () => {
    const source = readFileSync(new URL("armhf-program.c", import.meta.url), "utf8");
    const files = { "/data": DATA, "/program": readFileSync(compileLinuxProgram(source, { dynamic: true })) };
    const modules = ["sunxi_wdt", "i2c-mv64xxx"];
    gr8 = await bootLinux({ board, stock, files, modules, packages: ["libc6"] });
  });

  test("reaches a shell with all of DRAM, and no oops, warning or timeout in its log", async () => {
    const log = await gr8.command("dmesg");
    expect(log).toMatch(new RegExp(`Machine model: NextThing ${model}.*/262144K available.*Run /init`, "s"));
    expect(log.split("\n").filter((line) => TROUBLE.test(line))).toEqual([]);
    expect(await gr8.command("cat /proc/sys/kernel/tainted")).toBe("0");
  });

  test("sha256sum, gzip and awk give the host's answers", async () => {
    expect(await gr8.command("sha256sum /data")).toBe(`${createHash("sha256").update(DATA).digest("hex")}  /data`);
    expect(gunzipSync(Buffer.from(await gr8.command("gzip -c /data | base64"), "base64"))).toEqual(DATA);
    const numbers = String(DATA).trim().split("\n");
    const sum = numbers.reduce((total, number) => total + (number * 1.1) / 7, 0);
    expect(await gr8.command(`awk '{ sum += $1 * 1.1 / 7 } END { printf "%.10f\\n", sum }' /data`)).toBe(
      sum.toFixed(10),
    );
  });

  test("a dynamically linked program with threads, signals and NEON runs right", async () => {
    const results = [0, 1, 2, 3].map(threadResult).join(" ");
    const rest = `rounds 4000000, interrupted, fault at 0x124, sine ${Math.sin(1).toFixed(12)}`;
    expect(await gr8.command("/program")).toBe(`${results} ${rest}`);
  });

  if (!stock) {
    test("reboot goes through the watchdog to a new shell", async () => {
      gr8.send("touch /old; modprobe sunxi_wdt; reboot\n");
      await gr8.waitFor("reboot: Restarting system");
      expect(await waitForShell(gr8)).toContain("Booting Linux");
      expect(await gr8.command("ls /old")).toContain("No such file");
    });
  }

  test("poweroff through the AXP209 ends the process", async () => {
    gr8.send("modprobe i2c-mv64xxx; poweroff\n");
    await gr8.waitFor("reboot: Power down");
    expect(await gr8.waitForExit()).toBe(0);
    expect(gr8.stderr).toContain("The guest powered off");
  });
});

test("two boots with no input give the same console bytes, instruction count and state", async () => {
  const boot = async (speed) => {
    const args = ["--speed", speed, "--until", SHELL_PROMPT, "--digest", "--log-json"];
    const { stdout, stderr } = await runGr8(["run", ...linuxArguments({ args })]);
    return { stdout, ...JSON.parse(stderr.trim().split("\n").at(-1)), time: 0 };
  };
  const [first, second] = await Promise.all([boot("max"), boot("real")]);
  expect(first).toMatchObject({ cause: "until", stdout: expect.stringContaining("Booting Linux") });
  expect(second).toEqual(first);
});

test("a script that is piped in before the kernel starts reaches the shell whole", async () => {
  const lines = Array.from({ length: 300 }, (_, n) => `line ${n}\n`);
  const input = `${lines.map((line) => `echo ${line.trim()} >>/lines\n`).join("")}md5sum /lines; echo end$?\n`;
  const { stdout } = await runGr8(["run", ...linuxArguments({ args: ["--until", "end0"] })], { input });
  expect(stdout).toContain(`${createHash("md5").update(lines.join("")).digest("hex")}  /lines`);
});

test("U-Boot's bootz starts a kernel that --load placed", async () => {
  const { kernel, dtbs } = guests.linux();
  const initrd = initramfs();
  const files = [`${kernel}@0x42000000`, `${dtbs["chip-pro"]}@0x43000000`, `${initrd}@0x43300000`];
  // Without its USB scan, U-Boot is soon at the prompt.
  files.push(`${fileWith("#=uEnv\npreboot=\n")}@0x43100000`);
  const gr8 = await bootUBoot([guests.chipUBoot().image, ...files.flatMap((file) => ["--load", file])]);
  await gr8.command("setenv bootargs console=ttyS0,115200 cryptomgr.notests from=u-boot");
  gr8.send(`bootz 0x42000000 0x43300000:${statSync(initrd).size.toString(16)} 0x43000000\n`);
  await waitForShell(gr8);
  expect(await gr8.command("cat /proc/cmdline")).toContain("from=u-boot");
});
