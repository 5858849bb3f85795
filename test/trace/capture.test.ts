import { execFileSync } from "node:child_process";
import { createReadStream, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { gunzipSync } from "node:zlib";
import { beforeAll, expect, test, vi } from "vitest";
import { BOARDS } from "../../src/board/built-in.ts";
import { createLog } from "../../src/host/log.ts";
import { Session } from "../../src/session/session.ts";
import { addTracer } from "../../src/session/trace.ts";
import { runGr8, startGr8, temporaryFolder } from "../support/cli.ts";
import { compileFirmware, symbolsOf } from "../support/firmware.ts";
import { debugGr8 } from "../support/gdb.ts";
import { linuxArguments } from "../support/linux.ts";
import { fileWith, parsedLines, recordsIn } from "./samples.ts";

const BUSY_BOARD = `
  #define NDMA0(offset) REG32(0x01c02100 + (offset))
  static const char text[64] __attribute__((aligned(4))) = "moved by DMA";
  char copy[sizeof text] __attribute__((aligned(4)));
  __attribute__((noinline)) void set_pll(void) { REG32(0x01c20020) = 0x91058e91; }
  int main(void) {
    set_pll();
    REG32(0x01c20060) |= 1 << 6;
    REG32(0x01c02000) = 1 << 1;
    NDMA0(4) = (uint32_t)text; NDMA0(8) = (uint32_t)copy; NDMA0(12) = sizeof text;
    NDMA0(0) = 1u << 31 | 21 << 16 | 21;
    while (!(REG32(0x01c02004) & 2)) {}
    REG32(0x01c02004) = 2;
    REG32(0x01c20e04) = 2399 << 16 | 600;
    REG32(0x01c20e00) = 0x7f;
    REG32(0x01c20824) = 1 << 12;
    for (int n = 0; n < 20000; n++) REG32(0x01c20834) = (n >> 12 & 1) << 3;
    puts(copy);
    return 0;
  }`;
const ENDLESS = `int main(void) { for (uint32_t n = 0;; n++) { REG32(0x01c20c14) = n; if (n == 1000) puts("going"); } }`;

const scratch = (name) => join(temporaryFolder(), name);
const run = (source, ...args) => ["run", compileFirmware(source), "--semihosting", "--speed", "max", ...args];
const written = (records) => records.filter(({ address }) => address === 0x01c20c14).map(({ value }) => value);
const expectNoGap = (values) => expect(values.findIndex((value, index) => value !== index)).toBe(-1);

let path;
let traced;
let records;
beforeAll(async () => {
  path = scratch("board.jsonl");
  traced = await runGr8(run(BUSY_BOARD, "--trace", path, "--digest"));
  records = parsedLines(path);
});

test("a header with the version comes first, and an access has its time, PC, symbol, register and value", () => {
  expect(JSON.parse(readFileSync(path, "utf8").split("\n", 1)[0])).toMatchObject({ format: "gr8-trace", version: 1 });
  const pll = records.find(({ reg }) => reg === "CCM.PLL5_CFG_REG");
  expect(Object.keys(pll).join()).toBe("icount,ns,master,pc,symbol,op,addr,size,value,reg,was");
  expect(pll).toMatchObject({ master: "cpu", op: "write", addr: "0x01c20020", size: 4, value: "0x91058e91" });
  expect(pll.symbol).toBe(`set_pll+0x${(pll.pc - symbolsOf(compileFirmware(BUSY_BOARD)).set_pll).toString(16)}`);
  expect(records.every(({ ns }, index) => ns >= (records[index - 1]?.ns ?? 0))).toBe(true);
});

test("DMA to RAM appears under its channel's name, beside resets, interrupt edges, pins and waves", () => {
  const stores = records.filter(({ op, master }) => op === "write" && master === "ndma0");
  expect(Number(stores[0].addr)).toBe(symbolsOf(compileFirmware(BUSY_BOARD)).copy);
  expect(stores.reduce((bytes, { size }) => bytes + size, 0)).toBe(64);
  expect(stores[0].pc).toBeUndefined();
  const levels = (name) => records.filter((record) => record.name === name).map(({ level }) => level);
  expect(records[0]).toEqual({ icount: 0, ns: 0, op: "reset", cause: "power-on" });
  expect(levels("DMA")).toEqual([1, 0]);
  expect(levels("PB3")).toEqual([1, 0, 1, 0]);
  expect(records.findLast(({ op }) => op === "pwm")).toMatchObject({ name: "PWM0", period: 100_000, high: 25_000 });
});

test("tracing does not change the run, and both engines give the same trace, compressed or not", async () => {
  const compressed = scratch("board.jsonl.gz");
  const others = await Promise.all([
    runGr8(run(BUSY_BOARD, "--digest")),
    runGr8(run(BUSY_BOARD, "--digest", "--engine", "interpreter", "--trace", compressed)),
  ]);
  const outcome = ({ stdout, stderr }) => [stdout, /\d+ instructions.*digest \w+/.exec(stderr)[0]];
  for (const other of others) expect(outcome(other)).toEqual(outcome(traced));
  expect(gunzipSync(readFileSync(compressed)).equals(readFileSync(path))).toBe(true);
});

test("the readable form goes to stderr, filtered, with what each write changed", async () => {
  const { stdout, stderr } = await runGr8(run(BUSY_BOARD, "--trace", "-", "--trace-filter", "ccm.pll5*,irq"));
  expect(stdout).toBe("moved by DMA\n");
  const lines = stderr.match(/^ *\d+\.\d{9} .*/gm);
  expect(lines).toHaveLength(3);
  expect(lines[0]).toMatch(
    /set_pll\+0x\w+ +write +CCM.PLL5_CFG_REG +0x91058e91 +PLL5_ENABLE 0 -> 1, .*FACTOR_N 18 -> 14/,
  );
  expect(lines[1]).toMatch(/irq +DMA +raised/);
});

test("a poll that never ends is shown while it lasts", async () => {
  const gr8 = startGr8(run("int main(void) { while (!REG32(0x01c20c04)) {} return 0; }", "--trace", "-"));
  await gr8.waitForStderr(/main\S* +read +TIMER.ASYNC_TMR_IRQ_STAS_REG +0x00000000 +x\d+ in 1 s/);
  expect(gr8.exitCode).toBeUndefined();
});

test("an unfinished line, and what follows it, are shown when the guest goes to sleep for good", async () => {
  const source = `int main(void) { REG32(0x01c28400) = 'A'; REG32(0x01c20020) = 0; for (;;) __asm__("wfi"); }`;
  const gr8 = startGr8(run(source, "--trace", "-"));
  await gr8.waitForStderr(/text +UART1 +"A".*\n.*write +CCM.PLL5_CFG_REG/);
  expect(gr8.exitCode).toBeUndefined();
});

test.each(["SIGINT", "SIGTERM"])("%s completes the file", async (signal) => {
  const file = scratch("cut.jsonl.gz");
  const gr8 = startGr8(run(ENDLESS, "--trace", file));
  await gr8.waitFor("going");
  await gr8.stop(signal);
  const last = JSON.parse(
    String(gunzipSync(readFileSync(file)).subarray(-1000))
      .split("\n")
      .at(-2),
  );
  expect(Number(/(\d+) instructions/.exec(gr8.stderr)[1]) - last.icount).toBeLessThan(20);
});

test("a killed run leaves a compressed file that reads up to its last whole record", async () => {
  const file = scratch("killed.jsonl.gz");
  const gr8 = startGr8(run(ENDLESS, "--trace", file));
  await gr8.waitFor("going");
  await vi.waitUntil(() => statSync(file).size > 50_000, { timeout: 60_000 });
  await gr8.stop("SIGKILL");
  const values = written(await recordsIn(file));
  expect(values.length).toBeGreaterThan(1000);
  expectNoGap(values);
});

test("the guest waits for a reader that has stopped, and nothing is dropped", async () => {
  const pipe = scratch("pipe");
  execFileSync("mkfifo", [pipe]);
  const source = `int main(void) {
    puts("first");
    for (int n = 0; n < 150000; n++) REG32(0x01c20c14) = n;
    puts("last");
    return 0;
  }`;
  const gr8 = startGr8(run(source, "--trace", pipe));
  const reader = createReadStream(pipe);
  await gr8.waitFor("first");
  // Only an absence is awaited, so a slow machine cannot fail this.
  await sleep(1000);
  expect(gr8.stdout).not.toContain("last");
  const values = written(await recordsIn(fileWith(Buffer.concat(await reader.toArray()))));
  expect(await gr8.waitForExit()).toBe(0);
  expect(values).toHaveLength(150_000);
  expectNoGap(values);
});

test("a full disk ends the run, and a slip in the arguments costs no file", async () => {
  const firmware = fileWith(readFileSync(compileFirmware(ENDLESS)), "firmware.elf");
  const kept = fileWith("an earlier trace");
  const [full, binary, misspelt] = await Promise.all([
    runGr8(run(ENDLESS, "--trace", "/dev/full")),
    runGr8(["run", "--trace", firmware]),
    runGr8(["run", "--trace", kept, "--trace-filter", "uart1.thx"]),
  ]);
  expect([full.exitCode, binary.exitCode, misspelt.exitCode]).toEqual([1, 2, 2]);
  expect(full.stderr).toContain("/dev/full: no space left on device. The trace is incomplete");
  expect(binary.stderr).toContain("firmware.elf: exists and is not a trace");
  expect(misspelt.stderr).toContain("did you mean UART1.UART_THR");
  expect(readFileSync(firmware)).toEqual(readFileSync(compileFirmware(ENDLESS)));
  expect(readFileSync(kept, "utf8")).toBe("an earlier trace");
});

test("GDB switches tracing on and off, and sees the latest lines, but not its own reads", async () => {
  const elf = compileFirmware(BUSY_BOARD);
  const { gdb } = await debugGr8([elf], { elf });
  expect(await gdb.command("monitor trace last")).toContain('start with "monitor trace on"');
  expect(await gdb.command("monitor trace on ccm,dma")).toContain("Tracing ccm,dma");
  expect(await gdb.command("monitor trace on cmm")).toContain("did you mean CCM");
  await gdb.command("break puts");
  await gdb.command("continue");
  await gdb.command("x/wx 0x01c20000");
  await gdb.command("set *(int *)0x01c20020 = 0x11058e91");
  await gdb.command("monitor trace off");
  await gdb.command("set *(int *)0x01c20020 = 0");
  const lines = (await gdb.command("monitor trace last 3")).trim().split("\n");
  expect(lines).toHaveLength(3);
  expect(lines[0]).toMatch(/main.* write +DMA.* clears NDMA0_END/);
  expect(lines[2]).toMatch(/debugger +write +CCM.PLL5_CFG_REG +0x11058e91 +PLL5_ENABLE 1 -> 0$/);
});

test("replaying records nothing, and a new future is marked and replaces the old one in the ring", async () => {
  const session = new Session({
    board: BOARDS["chip-pro"],
    speed: "max",
    log: createLog({ level: "silent", output: process.stderr }),
  });
  const { machine, loop } = session;
  const file = scratch("replay.jsonl");
  const tracer = addTracer(session, { output: file, patterns: "timer" });
  session.outputs.begin();
  const store = (value) => {
    machine.clock.stall(100);
    machine.bus.write("cpu", 0x01c20c14, 4, value);
  };
  store(1);
  const saved = machine.save();
  store(2);
  store(3);
  machine.restore(saved);
  loop.subject = { cpu: machine.cpu, clock: machine.clock, replaying: true };
  store(2);
  loop.subject = machine;
  machine.restore(saved);
  store(4);
  expect(written(tracer.recent())).toEqual([1, 4]);
  await session.close();
  expect(parsedLines(file).map(({ op, value }) => Number(value) || op)).toEqual([1, 2, 3, "rewind", 4]);
});

test("under Linux, callers are named from the kernel's own tables", async () => {
  const file = scratch("linux.jsonl");
  await runGr8(["run", ...linuxArguments({ append: "earlycon", args: ["--trace", file, "--until", "Calibrating"] })]);
  const timer = (await recordsIn(file)).filter(({ reg, op }) => op === "write" && reg?.startsWith("TIMER."));
  expect(timer[0].symbol).toMatch(/^sun4i_timer_init\+0x/);
});
