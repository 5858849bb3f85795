import { readFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { run } from "../../scripts/lib/tools.js";
import { runGr8 } from "../support/cli.ts";
import { compileFirmware } from "../support/firmware.ts";
import { debugGr8 } from "../support/gdb.ts";
import { launchChromium } from "../web/support.ts";
import { outputFile, timeIn } from "./files.ts";

/** `heavy` does three times the work of `light`, and then the CPU sleeps for 50 ms. */
const SOURCE = `volatile int sum;
static inline __attribute__((always_inline)) void spin(int turns) { while (turns--) sum++; }
__attribute__((noinline)) void light(void) { spin(1000); }
__attribute__((noinline)) void heavy(void) { spin(3000); }
void on_svc(struct frame *frame) { spin(1000000); }
int main(void) {
  for (int n = 0; n < 1000; n++) { light(); heavy(); }
  __asm__ volatile("svc 1" ::: "lr");
  REG32(0x01c20440) = 1 << 22;
  REG32(0x01c20c00) = 1;
  REG32(0x01c20c14) = 1200000;
  REG32(0x01c20c10) = 0x87;
  wait_for_interrupt();
  return 0;
}`;

const elf = () => compileFirmware(SOURCE, { optimize: "1" });

async function profiled(name, image, ...args) {
  const file = outputFile(name);
  const gr8 = await runGr8(["run", image, "--semihosting", "--profile", file, ...args]);
  expect(gr8.exitCode, gr8.stderr).toBe(0);
  return file;
}

test("time is shared out among callers, inlined functions, handlers and sleep", async () => {
  const file = await profiled("run.folded", elf(), "--profile-interval", "10");
  expect(timeIn(file, /main;heavy;spin$/) / timeIn(file, /main;light;spin$/)).toBeCloseTo(3, 0);
  expect(timeIn(file, /main;.*on_svc;spin$/) / timeIn(file, /main;light;spin$/)).toBeCloseTo(1, 0);
  expect(timeIn(file, /main;wait_for_interrupt;\[idle\]$/) / 1000).toBeCloseTo(50, 1);
});

test("it is the same on either engine, at either speed, and after going back in GDB", async () => {
  const [first, second] = await Promise.all([
    profiled("run.folded", elf(), "--speed", "max"),
    profiled("run.folded", elf(), "--speed", "real", "--engine", "interpreter"),
  ]);
  const third = outputFile("run.folded");
  const { gr8, gdb } = await debugGr8([elf(), "--semihosting", "--profile", third], { elf: elf() });
  for (const command of ["tbreak on_svc", "continue", "tbreak main", "reverse-continue", "continue"])
    await gdb.command(command);
  await gr8.waitForExit();
  expect(timeIn(first, /heavy/)).toBeGreaterThan(10_000);
  for (const other of [second, third]) expect(readFileSync(other, "utf8")).toBe(readFileSync(first, "utf8"));
});

test("the flame graph zooms, searches and hides sleep, and a name stays text", async () => {
  const [renamed, name] = [outputFile("renamed.elf"), "</script><img/src=x/onerror=alert(1)>"];
  const names = ["--strip-debug", "--add-symbol"];
  const start = /^(\w+) (\w+) T light$/m.exec(run("arm-none-eabi-nm", ["-S", elf()]))[1];
  run("arm-none-eabi-objcopy", [
    ...names,
    `${name.replaceAll("=", "-")}=.text:0x${start},function`,
    "-N",
    "light",
    elf(),
    renamed,
  ]);
  const page = await (await launchChromium()).newPage();
  const problems = [];
  page.on("pageerror", (error) => problems.push(error)).on("console", (message) => problems.push(message.text()));
  await page.goto(pathToFileURL(await profiled("run.html", renamed, "--speed", "max")).href);
  const box = (text) => page.locator(".graph button", { hasText: text }).first();
  const widthOf = async (text) => (await box(text).boundingBox()).width / (await box("all").boundingBox()).width;
  expect(await box("</script><img").count()).toBe(1);
  expect(await widthOf("[idle]")).toBeGreaterThan(0.5);
  await page.getByLabel("Hide idle time").check();
  expect(await widthOf("heavy")).toBeCloseTo(0.6, 1);
  await page.getByLabel("Find").fill("HEAVY");
  expect(await page.locator("output").textContent()).toMatch(/^in [56]\d\.\d% of the time$/);
  await box("heavy").press("Enter");
  expect(await widthOf("heavy")).toBeCloseTo(1, 2);
  await page.keyboard.press("Escape");
  expect(await widthOf("heavy")).toBeLessThan(0.7);
  expect(problems).toEqual([]);
});

test.each([
  [["--profile", "run.txt"], "ends in .folded or .html"],
  [["--profile", "run.folded", "--profile-interval", "0"], "a whole number of microseconds"],
  [["--profile-interval", "5"], "the samples go nowhere"],
])("%s is refused", async (args, message) => {
  const { exitCode, stderr } = await runGr8(["run", ...args]);
  expect([exitCode, stderr]).toEqual([2, expect.stringContaining(message)]);
});
