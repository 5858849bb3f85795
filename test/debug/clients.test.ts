// Clients coming and going, and clients other than GDB's command line.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { hex, RawClient, word } from "../gdbstub/client.ts";
import { GR8, serveGr8, startProgram, temporaryFolder } from "../support/cli.ts";
import { compileFirmware, symbolsOf } from "../support/firmware.ts";
import { attachGdb, debugGr8, startGdb } from "../support/gdb.ts";
import { runLldb } from "./lldb.ts";
import { commands, SCENARIOS_ELF as elf } from "./scenarios.ts";

const symbols = symbolsOf(elf);
const at = (name, offset = 0) => (symbols[name] + offset).toString(16);
const choose = (gdb, scenario) => commands(gdb, "tbreak main", "continue", `set var scenario = ${scenario}`);

test("after a drop in mid-run the guest runs on, acks are back, and the old client's stops are gone", async () => {
  const gr8 = await serveGr8([elf]);
  const first = await RawClient.connect(await gr8.gdbPort());
  await first.ask("QStartNoAckMode");
  // In at an odd address and out at the even one, as GDB does for Thumb.
  await first.ask(`Z0,${at("main", 1)},2`);
  expect(await first.ask("c")).toContain(`0f:${word(symbols.main)}`);
  await first.ask(`z0,${at("main")},2`);
  await first.ask(`M${at("scenario")},4:${word(symbols.echo_three)}`);
  await first.ask(`Z0,${at("done")},4`);
  await first.ask(`Z3,1c28400,4`);
  await first.monitor("rwatch uart1.rbr");
  first.send("c");
  await gr8.waitFor("type\n");
  first.drop();
  await gr8.waitForStderr("disconnected");
  gr8.send("abc");
  await gr8.waitFor("abc was typed");

  const second = await RawClient.connect(await gr8.gdbPort());
  expect(await second.ask("?")).toMatch(/^T05/);
  expect(second.acks).toBe("+");
  expect(await second.monitor("watch uart1.thr")).toContain("Bus watchpoint 1:");
});

test("disconnect leaves the guest halted, detach lets it run, and kill ends the process", async () => {
  const { gr8, gdb } = await debugGr8([elf], { elf });
  const address = `127.0.0.1:${await gr8.gdbPort()}`;
  await choose(gdb, "count_forever");
  const time = await gdb.command("monitor time");
  await gdb.command("disconnect");
  await gdb.connect(address);
  expect(await gdb.command("monitor time")).toBe(time);
  await gdb.command("detach");
  await gr8.waitFor("counting");
  expect(await gdb.connect(address)).toMatch(/count_forever|putchar|puts/);
  await gdb.command("kill");
  expect(await gr8.waitForExit()).toBe(0);
});

test("a second GDB is told why it is refused, and the first is undisturbed", async () => {
  const { gr8, gdb } = await debugGr8([elf], { elf });
  const second = await startGdb();
  expect(await second.command(`target remote 127.0.0.1:${await gr8.gdbPort()}`)).toContain("already connected");
  expect(await commands(gdb, "break main", "continue")).toContain("Breakpoint 1, main ()");
});

test("the GDB line that the server prints can step code with no symbols, whatever r11 points at", async () => {
  const image = join(temporaryFolder(), "raw.bin");
  const [nop, nowhere] = [0xe320f000, 0x30000000];
  writeFileSync(image, Uint32Array.of(nop, nop, nop, nop, nowhere));
  const gr8 = await serveGr8(["--load", `${image}@0x40000000`, "--entry", "0x40000000"]);
  const [, line] = await gr8.waitForStderr(/Connect with: (.*)\n/);
  const steps = "-ex 'set $r11 = $pc + 16' -ex 'stepi 2' -ex 'p/x $pc'";
  const gdb = startProgram("sh", ["-c", `${line} -nx -batch -iex 'set remotetimeout 120' ${steps}`]);
  await gdb.waitForExit();
  expect(gdb.stdout).toContain("$1 = 0x40000008");
});

const GREETER = 'int main(void) { puts("hello from the guest"); return 3; }';

test("under extended-remote the program exits, is killed and runs again", async () => {
  const program = compileFirmware(GREETER, { thumb: true });
  const gr8 = await serveGr8([program, "--semihosting"]);
  const gdb = await attachGdb(gr8, { elf: program, extended: true });
  expect(await gdb.command("continue")).toContain("exited with code 03");
  expect(await commands(gdb, "break main", "run")).toContain("Breakpoint 1, main ()");
  expect(await commands(gdb, "kill", "run")).toContain("Breakpoint 1, main ()");
  expect(await commands(gdb, "run", "continue")).toContain("exited with code 03");
  await gr8.waitFor("hello from the guest\nhello from the guest\n");
});

test("target remote | gr8 serve --gdb stdio shows the console in GDB, and hears Ctrl-C", async () => {
  const gdb = await startGdb(elf);
  await gdb.connect(`| ${process.execPath} ${GR8} serve --gdb stdio ${elf}`);
  await choose(gdb, "count_forever");
  await gdb.resume();
  await gdb.waitFor("counting\n");
  expect(await gdb.interrupt()).toContain("SIGINT");
  expect(await gdb.command("call putchar('!')")).toContain("!$1 = 33");
  expect(await gdb.command("detach")).toContain("detached");
});

test("LLDB shows registers, steps, and hits a breakpoint and an MMIO watchpoint", async () => {
  const gr8 = await serveGr8([elf]);
  const script = [
    "breakpoint set --name main",
    "continue",
    `memory write --size 4 0x${at("scenario")} 0x${at("pll")}`,
    "register read pc cpsr midr",
    "thread step-inst",
    "register read pc",
    "watchpoint set expression -w write -s 4 -- 0x01c20000",
    "continue",
    "frame variable n",
    "process plugin packet monitor reg ccm.pll1_cfg.factor_n",
    "kill",
  ];
  const output = await runLldb(gr8, elf, script);
  expect(output).toMatch(/stop reason = breakpoint 1\.1.*`main/s);
  expect(output).toContain("midr = 0x413fc082");
  const [before, after] = Array.from(output.matchAll(/pc = (0x\w+)/g), ([, pc]) => Number(pc));
  expect(after).toBe(before + 4);
  expect(output).toMatch(/stop reason = watchpoint 1.*`set_pll.*n = 18.*PLL1_FACTOR_N \[12:8\] = 18/s);
  expect(await gr8.waitForExit()).toBe(0);
});

test("stopping at breakpoints and watchpoints leaves every interrupt on the instruction where it was", async () => {
  async function timeAtEnd(...stops) {
    const client = await RawClient.connect(await (await serveGr8([elf])).gdbPort());
    for (const packet of [
      `Z0,${at("main")},4`,
      "c",
      `M${at("scenario")},4:${word(symbols.wait_for_ticks)}`,
      ...stops,
    ]) {
      await client.ask(packet);
    }
    await client.ask(`Z0,${at("done")},4`);
    let count = 0;
    while (!(await client.ask("c")).includes(`0f:${word(symbols.done)}`)) count++;
    return { count, time: await client.monitor("time") };
  }
  const free = await timeAtEnd();
  const stopped = await timeAtEnd(`Z0,${at("on_irq")},4`, `Z2,${at("ticks")},4`, `qRcmd,${hex("watch 0x01c20c04")}`);
  expect([free.count, stopped.count]).toEqual([0, 150]);
  expect(stopped.time).toBe(free.time);
});
