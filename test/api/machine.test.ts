// The library's machine: running, looking, changing, and the errors of each.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { echoElf } from "../host/guests.ts";
import { runGr8, temporaryFolder } from "../support/cli.ts";
import { compileFirmware, symbolsOf } from "../support/firmware.ts";
import { attachGdb } from "../support/gdb.ts";
import { guests } from "../support/guests.ts";
import { DEMO, failureOf, library, open } from "./support.ts";

test("the package exports these, and no more", async () => {
  expect(Object.keys(library).sort()).toEqual(["Gr8Error", "createMachine"]);
  const machine = await open();
  const members = `addressOf attachI2c attachMmio attachSpi close constructor digest gdbServer instructions load monitor nanoseconds onMmio
    onOutput onPinChange output readDiskFile readMemory readPin readRegister readWord reset restoreSnapshot runCommand runFor
    runUntilExit runUntilLine runUntilSymbol runUntilText saveSnapshot serveGdb setPin type usbipPort webUrl writeMemory
    writeRegister writeWord`;
  expect(Object.getOwnPropertyNames(Object.getPrototypeOf(machine)).sort()).toEqual(members.split(/\s+/));
  expect(Reflect.ownKeys(machine)).toEqual([]);
});

test("machines side by side stop on the instruction that the command stops on, on either engine", async () => {
  const machines = await Promise.all(["jit", "interpreter"].map((engine) => open({ image: DEMO, engine })));
  const [gr8, ...texts] = await Promise.all([
    runGr8(["run", "--speed", "max", "--until", "LED off"]),
    ...machines.map((machine) => machine.runUntilText("LED off")),
  ]);
  expect(texts).toEqual(Array(2).fill(gr8.stdout.replaceAll("\r", "")));
  for (const { instructions } of machines) expect(gr8.stderr).toContain(`: ${instructions} instructions`);
});

test("each wait goes on from the previous match, even one that was printed before it began", async () => {
  const machine = await open({ image: DEMO });
  await machine.runFor(1200);
  expect(machine.nanoseconds).toBe(1.2e9);
  expect(await machine.runUntilText("LED on\n")).toBe("Hello from the GR8\ntick 0: status LED on\n");
  expect((await machine.runUntilLine(/tick (\d+).* on$/g))[1]).toBe("10");
  expect(machine.nanoseconds).toBe(1.2e9);
  expect((await machine.runUntilLine(/tick (\d+).* on$/g))[1]).toBe("20");
});

test("a wait that runs out says where the guest is and what it printed, and the machine goes on", async () => {
  const machine = await open({ image: DEMO });
  const error = await failureOf(() => machine.runUntilText("PASS", { withinMs: 600 }));
  expect([error instanceof library.Gr8Error, error.code]).toEqual([true, "time-limit"]);
  expect(error.message).toMatch(
    /^600 ms of guest time went by while waiting for "PASS"\. The CPU is asleep at 0x\w+ <\w+\+0x\w+>\.\nUART1 has printed, at the end:\n {2}Hello.*\n.*\n {2}tick 5: status LED off$/,
  );
  await machine.runUntilText("tick 10");
  const stop = new AbortController();
  const run = machine.runUntilText("PASS", { withinMs: 1e9, signal: stop.signal });
  expect((await failureOf(() => machine.runFor(1))).code).toBe("busy");
  stop.abort("enough");
  expect(await failureOf(() => run)).toBe("enough");
});

test("a symbol is reached each time, and a monitor command's watch stops a run", async () => {
  const machine = await open({ image: DEMO });
  for (const ticks of [0, 1, 2]) {
    await machine.runUntilSymbol("on_tick");
    expect([machine.readRegister("PC"), machine.readWord("ticks")]).toEqual([symbolsOf(DEMO).on_tick, ticks]);
  }
  await machine.monitor("watch uart1.thr");
  expect(await failureOf(() => machine.runFor(1000))).toMatchObject({
    code: "stopped",
    message: expect.stringMatching(/UART_THR/),
  });
});

test("U-Boot is followed to a relocated symbol, and takes a command", async () => {
  const { image, elf } = guests.chipProUBoot();
  const machine = await open({ image, symbols: [elf] });
  await machine.runUntilSymbol("board_init_r");
  expect(machine.readRegister("pc")).toBeGreaterThan(symbolsOf(elf).board_init_r);
  await machine.runUntilText("Hit any key");
  machine.type(" mw.l 0x42000000 0xc0ffee\n");
  await machine.runUntilText("c0ffee\n=> ");
  expect(machine.readWord(0x42000000)).toBe(0xc0ffee);
});

test("typed input of any length arrives whole", async () => {
  const machine = await open({ image: echoElf() });
  const pieces = [];
  machine.onOutput((bytes) => pieces.push(bytes));
  const input = `${"é\r\n".repeat(1100)}end`;
  machine.type(input);
  await machine.runUntilText("end");
  expect(String(Buffer.concat(pieces))).toBe(`ready\n${input}`);
  expect(machine.output({ uart: 0 })).toBe("");
});

test("an exit is a status to one wait and an error to others, until a new program is loaded", async () => {
  const image = compileFirmware('int answer = 3; int main(void) { puts("bye"); return answer; }');
  const machine = await open({ image, semihosting: true });
  machine.writeWord("answer", 7);
  expect(await failureOf(() => machine.runUntilText("PASS"))).toMatchObject({
    code: "guest-ended",
    message: expect.stringMatching(/7.*bye/s),
  });
  expect(await machine.runUntilExit()).toBe(7);
  await failureOf(() => machine.load({ image: DEMO, symbols: ["missing.map"] }));
  machine.reset();
  expect(await machine.runUntilExit()).toBe(3);
  await machine.load({ image: DEMO });
  await machine.runUntilSymbol("toggle");
  expect((await failureOf(() => machine.addressOf("answer"))).code).toBe("bad-input");
});

test("the guest sees a pin that is set, and its own changes and accesses are heard until unsubscribed", async () => {
  const source = `int main(void) {
    REG32(0x01c20068) |= 1 << 5;
    REG32(0x01c20824) = 0x1000;
    for (;;) REG32(0x01c20834) = (REG32(0x01c20834) & 4) << 1;
  }`;
  const machine = await open({ image: compileFirmware(source) });
  const [levels, writes] = [[], []];
  machine.onPinChange("pb3", (high) => levels.push(high));
  const unsubscribe = machine.onMmio("pio.pb_cfg0,write", (access) => writes.push(access));
  for (const drive of ["low", "high", "low"]) {
    machine.setPin("PB2", drive);
    await machine.runFor(0.1);
  }
  unsubscribe();
  machine.writeRegister("pio.pb_cfg0.pb4_select", 1);
  expect(levels).toEqual([true, false]);
  expect(machine.readRegister("pio.pb_cfg0")).toBe(0x11000);
  expect(writes).toMatchObject([
    { register: "PIO.PB_CFG0", value: 0x1000, master: "cpu", size: 4, symbol: expect.stringMatching(/^main/) },
  ]);
});

test("the command starts from the library's snapshot, and the media come back with it", async () => {
  const folder = temporaryFolder();
  const [path, card] = [join(folder, "saved"), join(folder, "card.img")];
  writeFileSync(card, Buffer.alloc(2 ** 20));
  const machine = await open({ image: DEMO, media: { sd: card }, ephemeral: true });
  await machine.runUntilText("tick 5");
  await machine.saveSnapshot(path);
  const rest = await machine.runUntilText("tick 15");
  const { instructions } = machine;
  machine.type("never read");
  await machine.monitor("sd remove");
  await machine.restoreSnapshot(path);
  expect([machine.output(), await machine.monitor("media")]).toEqual(["", expect.stringContaining(card)]);
  expect([await machine.runUntilText("tick 15"), machine.instructions]).toEqual([rest, instructions]);
  const gr8 = await runGr8([
    "run",
    "--restore",
    path,
    "--sd",
    card,
    "--ephemeral",
    "--speed",
    "max",
    "--until",
    "tick 15",
  ]);
  expect(gr8.stdout.replaceAll("\r", "")).toBe(rest);
});

test("GDB borrows the machine, and one that it left in the past goes on from there", async () => {
  const machine = await open({ image: DEMO });
  const server = await machine.serveGdb();
  expect((await failureOf(() => machine.runFor(1))).code).toBe("busy");
  const gdb = await attachGdb(server.port, { elf: DEMO });
  for (const command of ["monitor record on", "break toggle", "continue", "break main", "reverse-continue"]) {
    await gdb.command(command);
  }
  await server.close();
  await server.waitForDisconnect();
  await machine.runUntilText("LED on");
  expect(machine.output()).toBe("Hello from the GR8\nHello from the GR8\ntick 0: status LED on");
});

test("bad input gets one line that names it", async () => {
  const machine = await open({ image: DEMO });
  const cases = [
    [() => open({ imgae: DEMO }), /"imgae".*image/],
    [() => open({ image: "missing.elf" }), /^missing\.elf: cannot be read/],
    [() => open({ board: "chip-max" }), /chip-pro/],
    [() => open({ media: { sd: 1 } }), /^media\.sd must be a string/],
    [() => open(DEMO), /must be an object/],
    [() => machine.runUntilText("\r"), /not empty/],
    [() => machine.runUntilText("x", { timeout: 5 }), /"timeout".*withinMs/],
    [() => machine.runUntilLine("x"), /RegExp/],
    [() => machine.runUntilSymbol("nowhere"), /no symbol "nowhere".*demo\.elf/],
    [() => machine.runFor(Number.NaN), /milliseconds/],
    [() => machine.type("x", { uart: 4 }), /0 to 3/],
    [() => machine.readRegister("uart1.lrc"), /UART_LCR/],
    [() => machine.readRegister("d0"), /64 bits/],
    [() => machine.writeRegister("midr", 0), /read-only/],
    [() => machine.writeRegister("uart1.lcr.dlab", 2), /does not fit/],
    [() => machine.readMemory(0x3000_0000, 4), /no memory at 0x30000000/],
    [() => machine.writeMemory(0, [1]), /Uint8Array/],
    [() => machine.writeWord(0, 0.5), /whole number/],
    [() => machine.setPin("PB2", true), /high, low/],
    [() => machine.onPinChange("PZ1", () => {}), /no pin "PZ1"/],
    [() => machine.onMmio("uart9", () => {}), /uart9/],
    [() => machine.restoreSnapshot(DEMO), /not a gr8 snapshot/],
    [() => machine.monitor("nonsense"), /no monitor command/],
    [() => machine.serveGdb({ port: -1 }), /^port/],
  ];
  for (const [action, words] of cases) {
    const { code, message } = await failureOf(action);
    expect([code, message], `${action}`).toEqual(["bad-input", expect.stringMatching(words)]);
    expect(message).not.toContain("\n");
  }
  await machine.runUntilText("Hello");
});

test("closing ends a run, and refuses all but another close", async () => {
  const machine = await open({ image: DEMO });
  const run = failureOf(() => machine.runFor(1e9));
  await machine[Symbol.asyncDispose]();
  expect([(await run).code, (await failureOf(() => machine.output())).code]).toEqual(["closed", "closed"]);
});
