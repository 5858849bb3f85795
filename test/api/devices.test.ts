// The user's own devices and listeners: their wires, their place in snapshots, and what happens when they throw.
import { join } from "node:path";
import { expect, test } from "vitest";
import { temporaryFolder } from "../support/cli.ts";
import { compileFirmware } from "../support/firmware.ts";
import { attachGdb } from "../support/gdb.ts";
import { failureOf, open } from "./support.ts";

const PLACE = { name: "COUNTER", base: 0x0200_0000, size: 256 };

/** Prints the sum of each thousand reads, so that compiled code is at work too. */
const summing = () =>
  compileFirmware(`int main(void) {
    for (;;) {
      uint32_t sum = 0;
      for (int n = 0; n < 1000; n++) sum += REG32(${PLACE.base});
      printf("%u\\n", sum);
    }
  }`);

async function withCounter(read = (count) => count) {
  const machine = await open({ image: summing() });
  const state = { count: 0, log: [] };
  const link = machine.attachMmio(PLACE, { state, read: () => read(++state.count), write() {} });
  return { machine, state, link };
}

test("a device's state comes back with a snapshot, on another machine too, which must have the device", async () => {
  const path = join(temporaryFolder(), "saved");
  const [first, second] = [await withCounter(), await withCounter()];
  await first.machine.runUntilText("500500\n");
  first.state.log.push({ bytes: Uint8Array.of(1) });
  await first.machine.saveSnapshot(path);
  await second.machine.restoreSnapshot(path);
  expect(second.state).toEqual(first.state);
  expect(await second.machine.runUntilText("\n")).toBe("1500500\n");

  const bare = await open();
  expect((await failureOf(() => bare.restoreSnapshot(path))).message).toMatch(/devices are COUNTER, and .* none/);
  first.state.log.push(new Map());
  expect((await failureOf(() => first.machine.saveSnapshot(path))).message).toMatch(
    /^COUNTER's state\.log\.1 must be plain/,
  );
});

test("a throw ends the run after that access, which reads zero, and the machine goes on as if it had", async () => {
  const cause = new Error("out of order");
  const throwing = await withCounter((count) => {
    if (count === 700) throw cause;
    return count;
  });
  const quiet = await withCounter((count) => (count === 700 ? 0 : count));
  const error = await failureOf(() => throwing.machine.runUntilText("\n"));
  expect(error).toMatchObject({ code: "callback", cause, message: "The read method of COUNTER threw: out of order" });
  expect(throwing.state.count).toBe(700);
  for (const { machine } of [throwing, quiet]) expect(await machine.runUntilText("\n")).toBe(`${500500 - 700}\n`);
  expect(throwing.machine.instructions).toBe(quiet.machine.instructions);
});

test("under GDB a throw is a stop with its reason, and going backwards takes the state along", async () => {
  const { machine, state } = await withCounter((count) => (count === 5 ? undefined : count));
  const gdb = await attachGdb((await machine.serveGdb()).port);
  await gdb.command("monitor record on");
  expect(await gdb.command("continue")).toMatch(/read method of COUNTER threw: What it returns must be a whole number/);
  await gdb.command("reverse-stepi");
  expect(state.count).toBe(4);
  expect(machine.readWord(PLACE.base)).toBe(0);
});

test("a callback may look but not change, and a device may not be asynchronous", async () => {
  const { machine, link } = await withCounter();
  for (const misuse of [() => machine.writeRegister("r0", 0), () => machine.reset(), () => link.wakeAfter(1)]) {
    const unsubscribe = machine.onMmio("", ({ pc }) => machine.readRegister("pc") === pc && misuse());
    expect(await failureOf(() => machine.runFor(1))).toMatchObject({ code: "callback", cause: { code: "busy" } });
    unsubscribe();
  }
  machine.attachMmio({ name: "SLOW", base: 0x0300_0000, size: 256 }, { read: () => 0, write: async () => {} });
  expect((await failureOf(() => machine.writeWord(0x0300_0000, 1))).message).toMatch(/SLOW.*must be synchronous/);
});

test("a device's timer interrupts the guest, and a reset cancels it", async () => {
  const source = `void on_irq(struct frame *frame) { printf("source %u\\n", REG32(0x01c20400) / 4); REG8(${PLACE.base + 5}) = 9; }
    int main(void) { REG32(0x01c20448) = 1u << 31; enable_interrupts(); for (;;) wait_for_interrupt(); }`;
  const machine = await open({ image: compileFirmware(source) });
  const heard = [];
  const link = machine.attachMmio(
    { ...PLACE, interrupt: 95 },
    {
      read: () => 0,
      write(...access) {
        heard.push(access);
        link.setInterrupt(false);
      },
      wake: () => link.setInterrupt(true),
      reset: () => heard.push("reset"),
    },
  );
  link.wakeAfter(30);
  await machine.runFor(40);
  link.wakeAfter(1);
  machine.reset();
  await machine.runFor(40);
  expect([machine.output(), heard]).toEqual(["source 95\n", [[5, 1, 9], "reset"]]);
});

test("a place that is taken, or a device that is not one, is refused and leaves nothing behind", async () => {
  const machine = await open();
  const device = { read: () => 0, write() {}, exchange: () => 0 };
  const cases = [
    [() => machine.attachI2c({ bus: 0, address: 0x34 }, device), /I2C0@0x34 is taken/],
    [() => machine.attachI2c({ bus: 3, address: 0x34 }, device), /^bus/],
    [() => machine.attachI2c({ bus: 1, address: 0x34 }, { read() {} }), /write must be a function/],
    [() => machine.attachSpi({ bus: 1, chipSelect: 4 }, device), /^chipSelect/],
    [() => machine.attachMmio({ ...PLACE, base: 0x01c2_8400 }, device), /overlaps UART1/],
    [() => machine.attachMmio({ ...PLACE, base: 0x4000_0000 }, device), /overlaps DRAM/],
    [() => machine.attachMmio({ ...PLACE, size: 300 }, device), /multiple of 256/],
    [() => machine.attachMmio({ ...PLACE, name: "CCM" }, device), /^name/],
    [() => machine.attachMmio({ ...PLACE, interrupt: 22 }, device), /a free source/],
    [() => machine.attachMmio(PLACE, { ...device, state: { when: new Date() } }), /state\.when must be plain/],
  ];
  for (const [action, words] of cases) {
    expect(await failureOf(action)).toMatchObject({ code: "bad-input", message: expect.stringMatching(words) });
  }
  machine.attachMmio(PLACE, device);
  expect(await machine.monitor("map")).toMatch(/0x02000000-0x020000ff +COUNTER/);
});
