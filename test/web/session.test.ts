// The live board beside GDB, history and the library, through its socket.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { DEMO, open } from "../api/support.ts";
import { chatterElf, echoElf, lastRecord } from "../host/guests.ts";
import { runGr8, temporaryFolder } from "../support/cli.ts";
import { compileFirmware } from "../support/firmware.ts";
import { attachGdb } from "../support/gdb.ts";
import { startBoard, visit } from "./support.ts";

const reaches = (page, text) => page.until(({ status }) => status?.text.startsWith(text));
const timeOf = async (page) => (await page.monitor("time")).text;
const rowOf = (table, id) => table?.rows.find((row) => row.id === id)?.cells;

test("with no debugger, the page starts a served machine, and says what stopped it", async () => {
  const page = await visit((await startBoard(["serve", "--gdb", "0"])).url);
  await reaches(page, "Halted");
  await page.monitor("watch uart1.thr");
  page.send("resume");
  await reaches(page, "Halted: ");
  expect(page.shown.status.text).toContain("UART1.UART_THR");
  await page.monitor("unwatch all");
  await page.monitor("resume");
  await page.until(() => page.console.includes("status LED off"));
  await page.monitor("reset");
  await reaches(page, "Paused");
  expect(page.shown.position.place).toContain("_start");
});

test("a pause is no stop to GDB, and GDB's own next run ends it", async () => {
  const { gr8, url } = await startBoard(["serve", "--gdb", "0"]);
  const [page, gdb] = [await visit(url), await attachGdb(gr8, { elf: DEMO })];
  await reaches(page, "Halted by GDB");
  page.send("resume");
  expect(await page.until(() => page.notices[0])).toBe("The page cannot resume the machine. Halted by GDB");
  for (const line of ["reset", "reg pc 0", "snapshot load x", "record off"])
    expect((await page.monitor(line)).text).toContain("behind GDB's back");
  for (const line of ["reg pc", "pin PB3 high", "key power", "reg uart3.sch 1", "help"])
    expect(await page.monitor(line)).toMatchObject({ ok: true });

  await gdb.resume();
  await reaches(page, "Running under GDB");
  page.send("pause");
  await gdb.waitFor("Paused from the live board");
  const pausedAt = await timeOf(page);
  expect(await gdb.interrupt()).toContain("SIGINT");
  expect(await timeOf(page)).toBe(pausedAt);
  await gdb.command("break toggle");
  expect(await gdb.command("continue")).toContain("Breakpoint 1, toggle");
});

test("the page's inputs are in history, and the past takes none", async () => {
  const { gr8, url } = await startBoard(["serve", "--gdb", "0"]);
  const [page, gdb] = [await visit(url), await attachGdb(gr8, { elf: DEMO })];
  await gdb.command("break toggle");
  for (let count = 0; count < 2; count++) await gdb.command("continue");
  page.send("pin", { name: "PB3", drive: "high" });
  await timeOf(page);
  for (const line of ["continue", "continue", "reverse-continue", "reverse-continue", "reverse-continue"])
    await gdb.command(line);
  expect(await gdb.command("monitor pin PB3")).toMatch(/open$/);
  page.send("pin", { name: "PB3", drive: "low" });
  page.send("console", { bytes: "x" });
  expect((await page.monitor("pin PB3 low")).text).toContain("is refused");
  expect(page.notices).toEqual(Array(2).fill("The machine is in its past, and takes no input"));
  for (let count = 0; count < 2; count++) await gdb.command("continue");
  expect(await gdb.command("monitor pin PB3")).toMatch(/high$/);
});

test("a recording holds what was done on the page, and its replay takes nothing more", async () => {
  const recording = join(temporaryFolder(), "page.recording");
  const ending = ["--digest", "--log-level", "info"];
  const { gr8, url } = await startBoard(["run", echoElf(), "--record", recording, "--until", "done", ...ending]);
  const page = await visit(url);
  page.send("key", { name: "power", down: true });
  page.send("touch", { x: 1, y: 2 });
  page.send("pin", { name: "PB3", drive: "high" });
  page.send("console", { bytes: "done" });
  expect(await gr8.waitForExit()).toBe(0);
  await reaches(page, 'The run has ended: Saw "done"');
  expect(page.console).toMatch(/ready\s+done$/);
  const replay = await runGr8(["run", "--replay", recording, "--speed", "max", "--digest", "--log-json"]);
  expect(gr8.stderr).toContain(lastRecord(replay).digest);

  const watcher = await visit((await startBoard(["serve", "--gdb", "0", "--replay", recording])).url);
  watcher.send("key", { name: "power", down: true });
  expect(await watcher.until(() => watcher.notices[0])).toBe("A replay takes no input");
  watcher.send("resume");
  await watcher.until(() => watcher.console.includes("done"));
});

test("a click that takes no guest time is still a press, and a page that goes lets go of its keys", async () => {
  const board = join(temporaryFolder(), "board.json");
  writeFileSync(board, JSON.stringify({ version: 1, name: "mine", console: 1, keys: { go: { pin: "PB3" } } }));
  const machine = await open({ image: echoElf(), board, web: 0, speed: "max" });
  const isDownAfter = (milliseconds) => machine.runFor(milliseconds).then(() => machine.readPin("PB3"));
  const page = await visit(machine.webUrl);
  expect(page.hello.keys).toContain("go");
  for (const down of [true, false, true]) page.send("key", { name: "go", down });
  await timeOf(page);
  const seen = [];
  for (const milliseconds of [50, 20, 1, 100, 100, 100]) seen.push(await isDownAfter(milliseconds));
  expect(seen.join()).toMatch(/^true,\w+,false,\w+,true,true$/);
  page.socket.terminate();
  await expect.poll(() => isDownAfter(20), { timeout: 60_000 }).toBe(false);
});

test("in the library, looking changes nothing, a pause holds a run, and closing is seen", async () => {
  const [machine, unseen] = [await open({ image: DEMO, web: 0 }), await open({ image: DEMO })];
  expect(unseen.webUrl).toBeUndefined();
  const page = await visit(machine.webUrl);
  await reaches(page, "Waiting for the program");
  page.send("view", { panel: "registers", search: "", open: ["UART1", "TIMER", "TWI0", "UART1.UART_LCR"] });
  page.send("follow", { patterns: "uart1.thr" });
  page.send("pause");
  await reaches(page, "Paused");
  const run = machine.runFor(600);
  expect(await timeOf(page)).toContain(" 0 instructions");
  page.send("resume");
  await Promise.all([run, unseen.runFor(600)]);
  await page.until(({ registers, position }) => position.ns >= 6e8 && registers);
  expect(rowOf(page.shown.registers, "UART1.UART_LCR.DLS")[1]).toMatch(/^3 /);
  expect(page.trace[0].cells.slice(1, 4)).toEqual(["write", "UART1.UART_THR", "0x00000048"]);
  expect(machine.digest()).toBe(unseen.digest());
  await machine.close();
  await reaches(page, "The run has ended");
});

test("a page that never asks is sent nothing, and holds up neither the guest nor another page", async () => {
  const { gr8, url } = await startBoard(["run", chatterElf(), "--speed", "max", "--serial", "1=none"]);
  const stalled = await visit(url);
  stalled.isAsking = false;
  await stalled.until(() => stalled.updates > 0);
  const other = await visit(url);
  await other.until(() => Number(other.console.slice(-30).split("\n").at(-2)) > 25_000);
  await timeOf(stalled);
  expect(stalled.updates).toBe(1);
  const late = await visit(url);
  await late.until(() => late.console.includes("[earlier output was dropped]"));
  stalled.socket.pause();
  expect(await gr8.stop("SIGTERM")).toBe(143);
  expect(gr8.stderr).not.toContain("goes nowhere");
});

test("diagnostics are listed once, with a count", async () => {
  const source = "int main(void) { for (int n = 0; n < 3; n++) REG32(0x01c2f000) = n; for (;;) getchar(); }";
  const page = await visit((await startBoard(["run", compileFirmware(source)])).url);
  page.send("view", { panel: "diagnostics", search: "", open: [] });
  const { cells } = await page.until(({ diagnostics }) => diagnostics?.rows.find((row) => row.cells[2] === "×3"));
  expect(cells[3]).toMatch(/0x01c2f000.*main/);
});

test("a program that reads by semihosting gets a newline for Enter, and the page an echo", async () => {
  const source = 'int main(void) { for (;;) printf("[%x]", getchar()); }';
  const elf = compileFirmware(source, { flags: ["-DSEMIHOSTING_CONSOLE"] });
  const { gr8, url } = await startBoard(["run", elf, "--semihosting"], { typedAhead: "a" });
  await gr8.waitFor("[61]");
  const page = await visit(url);
  page.send("console", { bytes: "b\r" });
  await page.until(() => page.console === "[61]b\n[62][a]");
});
