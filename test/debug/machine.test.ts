// The debugger over a machine in this process, where a test can act as a DMA master and listen at the bus and inputs.

import { expect, onTestFinished, test } from "vitest";
import { GdbServer } from "../../gdbstub/index.ts";
import { BOARDS } from "../../src/board/built-in.ts";
import { Gr8 } from "../../src/chip/gr8.ts";
import { Debugger, SymbolTable } from "../../src/debug/index.ts";
import { History } from "../../src/history/history.ts";
import { RunLoop } from "../../src/host/run-loop.ts";
import { RawClient, word } from "../gdbstub/client.ts";
import { attachGdb } from "../support/gdb.ts";
import { commands } from "./scenarios.ts";

const BUFFER = 0x40001000;
/** `add r0, r0, #1` and a branch back to it. */
const COUNTING_LOOP = new Uint8Array(Uint32Array.of(0xe2800001, 0xeafffffd).buffer);

function countingMachine() {
  const machine = new Gr8({ board: BOARDS["chip-pro"] });
  machine.bus.poke(0, COUNTING_LOOP);
  machine.cpu.state.pc = 0;
  const history = new History(machine, () => {});
  const loop = new RunLoop(history, "max");
  onTestFinished(() => loop.pause());
  return { machine, target: new Debugger(machine, loop, { symbols: new SymbolTable(), history }) };
}

async function serve() {
  const { machine, target } = countingMachine();
  const server = new GdbServer(target);
  onTestFinished(() => server.close());
  return { machine, target, ...(await server.listen("127.0.0.1", 0)) };
}

test("both kinds of watchpoint see a buffer that DMA fills, and name the master", async () => {
  const { machine, port } = await serve();
  const gdb = await attachGdb(port);
  const dma = machine.wiring.dma("NDMA3");
  let fill = 0;
  const timer = machine.wiring.part("test").timer("fill", () => dma.write(BUFFER, new Uint8Array(64).fill(++fill)));

  timer.after(1000);
  const stop = await commands(gdb, `watch *(char *)${BUFFER + 9}`, "continue");
  expect(stop).toMatch(/NDMA3 wrote the watched memory at 0x40001009.*New value = 1/s);
  timer.after(1000);
  expect(await commands(gdb, "delete", `monitor watch ${BUFFER + 32}+8 if value != old`, "continue")).toMatch(
    /NDMA3 wrote 0x02020202 to 0x40001020\n +with the CPU at .*\n +was 0x01010101/,
  );
});

test("setting a GPIO data register from GDB is one 32-bit write, and looking is no access at all", async () => {
  const { machine, port } = await serve();
  const gdb = await attachGdb(port);
  const accesses = [];
  machine.bus.observe({ mmio: ({ master, size, value }) => accesses.push({ master, size, value }) });
  await commands(gdb, "x/64wx 0x01c20800", "monitor reg pio.*", "set *(unsigned *)0x01c20834 = 0x10204");
  expect(accesses).toEqual([{ master: "debugger", size: 4, value: 0x10204 }]);
});

test("the inputs alone reproduce all that a debugger did", async () => {
  const { machine, port } = await serve();
  const recording = [];
  machine.inputs.observe((input) => recording.push(structuredClone({ at: machine.cpu.instructions, input })));
  const client = await RawClient.connect(port);
  const ask = async (...packets) => {
    for (const packet of packets) expect(await client.ask(packet)).toMatch(/^(OK|T05)/);
  };
  await ask("s");
  await client.monitor("reset halt");
  await ask(`Pf=${word(0)}`, "s", "s", `P0=${word(100)}`, "P1b=0102030405060708", `M40001000,4:${word(7)}`, "s");
  // Raise an interrupt and unmask it, so that the next steps have to hold it back.
  for (const register of ["en_reg0", "force_reg0"]) await client.monitor(`reg intc.intc_${register} 4`);
  await ask(`P19=${word(0x13)}`, "s", "s");
  expect(await client.ask("p0")).toBe(word(102));

  const replica = countingMachine().machine;
  for (const { at, input } of recording) {
    replica.run({ instructions: at });
    expect(replica.inputs.replay(input)).toBe(true);
  }
  expect(replica.save()).toEqual(machine.save());
  expect(replica.cpu.ram.view.getUint32(0x1000, true)).toBe(7);
});

test("commands and events can be added from outside", async () => {
  const { machine, target, port } = await serve();
  target.commands.add({ title: "Extra", commands: [{ name: "greet", summary: "Say hello", run: () => "hello" }] });
  const listen = (caught) => {
    const timer = machine.wiring.part("test").timer("alarm", () => caught(() => "The alarm rang"));
    timer.after(500);
    return timer.cancel;
  };
  target.stops.catches.define([{ usage: "alarm", summary: "A test", listen }]);
  const client = await RawClient.connect(port);
  expect(await client.monitor("help")).toMatch(/Extra\n +greet +Say hello/);
  expect(await client.monitor("help")).toMatch(/Also: soft_reset_halt, .*\n {2}adapter, /s);
  expect(await client.monitor("greet")).toBe("hello\n");
  await client.monitor("catch alarm");
  expect(await client.ask("c")).toMatch(/^T05thread/);
  expect(client.console).toContain("The alarm rang\n");
});

test("every example in the help works", async () => {
  const { target } = countingMachine();
  const examples = Array.from(
    (await target.monitor("help")).text.matchAll(/\(gdb\) monitor (.*)/g),
    ([, line]) => line,
  );
  expect(examples.length).toBeGreaterThan(10);
  const needsFileKeyboardOrKernel = /\.(img|png|elf|snapshot|txt)$|^usb (type|key) |^symbols /;
  for (const example of examples.filter((line) => !needsFileKeyboardOrKernel.test(line)))
    expect(await target.monitor(example), example).toMatchObject({ ok: true });
});
