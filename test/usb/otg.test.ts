// The OTG controller through the bus, and the evaluation board's USB pins.
import { expect, test } from "vitest";
import { MILLISECOND } from "../peripherals/bench.ts";
import { GET_DEVICE_DESCRIPTOR, usbBench } from "./bench.ts";

const bench = usbBench("gr8-evb");
const [otg, host] = bench.sockets;
const { pins, usb } = bench.machine;

function sendSetup(bytes) {
  for (const byte of bytes) bench.write("OTG.FIFO0", byte, 1);
  bench.write("OTG.H_CSR0", { SETUPPKT: 1, TXPKTRDY: 1 });
  bench.advance(MILLISECOND);
}

function requestPacket() {
  bench.write("OTG.H_CSR0", { REQPKT: 1 });
  bench.advance(MILLISECOND);
}

test("ID and VBUS follow what is plugged in, through a reset", () => {
  const levels = () => ["PG2", "PG1"].map((pin) => pins.status(pin).level);
  otg.plug("cable");
  expect(levels()).toEqual([true, true]);
  otg.unplug();
  expect(levels()).toEqual([true, false]);
  otg.plugStorage("disk");
  bench.machine.reset("watchdog");
  expect(levels()).toEqual([false, true]);
});

test("the host socket has no power until its pin is high", () => {
  host.plug("keyboard");
  expect(bench.read("OHCI.HcRhPortStatus.CurrentConnectStatus")).toBe(0);
  pins.drive("PG13", "high");
  expect(bench.read("OHCI.HcRhPortStatus.CurrentConnectStatus")).toBe(1);
});

test("a debugger's look at a FIFO takes nothing from it", () => {
  otg.plugStorage("disk");
  bench.startOtgHost();
  sendSetup(GET_DEVICE_DESCRIPTOR);
  requestPacket();
  expect([bench.peek("OTG.FIFO0"), bench.peek("OTG.FIFO0"), bench.read("OTG.RXCOUNT")]).toEqual([
    0x2000112, 0x2000112, 18,
  ]);
  expect([bench.read("OTG.FIFO0", 1), bench.read("OTG.FIFO0", 2), bench.read("OTG.RXCOUNT")]).toEqual([18, 1, 15]);
  expect([bench.isIdle, bench.diagnostics]).toEqual([true, []]);
});

test("as a host it tells a refusal from silence", () => {
  otg.plugStorage("disk");
  bench.startOtgHost();
  sendSetup(GET_DEVICE_DESCRIPTOR.with(1, 0x55));
  requestPacket();
  expect([bench.read("OTG.H_CSR0.RXSTALL"), bench.read("OTG.H_CSR0.ERROR")]).toEqual([1, 0]);
  bench.write("OTG.TXFUNCADDR", 9);
  sendSetup(GET_DEVICE_DESCRIPTOR);
  expect([bench.read("OTG.H_CSR0.RXSTALL"), bench.read("OTG.H_CSR0.ERROR")]).toEqual([0, 1]);
});

test("only a bus with a device on it can be suspended", () => {
  otg.plug("keyboard");
  bench.startOtgHost();
  bench.write("OTG.POWER", { SUSPENDM: 1 });
  expect(bench.read("OTG.POWER.SUSPENDM")).toBe(1);
  otg.unplug();
  bench.write("OTG.POWER", { SUSPENDM: 1 });
  expect(bench.read("OTG.POWER.SUSPENDM")).toBe(0);
});

test("overfilling or overdrawing a FIFO is reported", () => {
  for (let word = 0; word <= 16; word++) bench.write("OTG.FIFO0", word);
  bench.read("OTG.FIFO1");
  expect(bench.diagnostics.map((line) => line.split(":")[0])).toEqual([
    "fifo-overrun OTG/EP0",
    "fifo-underrun OTG/EP1",
  ]);
});

test("the computer waits for a slow gadget with no timer, and gives up on one that refuses", () => {
  otg.plug("cable");
  bench.write("USBPHY.ISCR", { FORCE_ID: 3, FORCE_VBUS: 3 });
  bench.write("OTG.POWER", { SOFTCONN: 1 });
  bench.advanceUntil(() => bench.isIdle);
  expect([bench.read("OTG.INTRUSB.RESET"), bench.read("OTG.POWER.HSMODE")]).toEqual([1, 0]);
  expect(GET_DEVICE_DESCRIPTOR.map(() => bench.read("OTG.FIFO0", 1))).toEqual(GET_DEVICE_DESCRIPTOR);
  bench.write("OTG.CSR0", { SVDRXPKTRDY: 1, SENDSTALL: 1 });
  bench.advanceUntil(() => bench.isIdle);
  expect([bench.read("OTG.CSR0"), usb.computer.status]).toEqual([4, "the gadget refused to be set up"]);
  otg.unplug();
  expect(bench.read("OTG.INTRUSB.DISCONNECT")).toBe(1);
});
