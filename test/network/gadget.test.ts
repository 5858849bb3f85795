// The computer's driver for Ethernet gadgets, against a gadget that sends what a test gives it.
import fc from "fast-check";
import { expect, test } from "vitest";
import { UsbPort } from "../../peripherals/usb/bus.ts";
import { EthernetDriver } from "../../peripherals/usb/ethernet-driver.ts";
import { PROTOCOLS } from "../../peripherals/usb/ethernet-protocols.ts";
import { Bench, MILLISECOND } from "../peripherals/bench.ts";
import { pattern } from "../peripherals/dma-bench.ts";
import { FUZZ_TIMEOUT, fuzzing } from "../support/fuzzing.ts";

const NAMES = Object.keys(PROTOCOLS);
const PACKET = 64;

function configuration(name) {
  const { classes, hasDataInterface } = PROTOCOLS[name];
  const head = (number, [kind, subclass, protocol = 0]) => [9, 4, number, 0, 2, kind, subclass, protocol, 0];
  const endpoints = [0x81, 1].flatMap((address) => [7, 5, address, 2, PACKET, 0, 0]);
  return [...head(0, classes[0]), ...(hasDataInterface ? head(1, [10, 0]) : []), ...endpoints];
}

function setUp() {
  const bench = new Bench();
  const gadget = { address: 1, sending: [], received: [], heard: [], fate: () => "read" };
  const port = new UsbPort(() => gadget);
  Object.defineProperty(gadget, "hasNews", { get: () => gadget.sending.length > 0 });
  gadget.in = () => gadget.sending.shift() ?? "nak";
  gadget.out = (_, packet) => gadget.received.push(packet) && "ack";
  const driver = new EthernetDriver(bench.machine.wiring.part("driver"), port);
  driver.onTransmit = (frame) => gadget.heard.push(Buffer.from(frame));
  const open = (descriptors) => {
    driver.stop();
    driver.survey(descriptors);
    driver.start(1, "high");
  };
  const turn = () => {
    port.changed();
    bench.advance(10 * MILLISECOND);
  };
  const send = (transfer) => {
    for (let at = 0; at <= transfer.length; at += PACKET) gadget.sending.push(transfer.subarray(at, at + PACKET));
    turn();
  };
  return { bench, gadget, driver, open, turn, send };
}

test.each(NAMES)("%s carries a frame of any length there and back", (name) => {
  const { bench, gadget, driver, open, turn } = setUp();
  open(configuration(name));
  const frames = Array.from({ length: PACKET }, (_, index) => pattern(60 + index));
  for (const frame of frames) {
    driver.receive(frame);
    turn();
  }
  gadget.sending = gadget.received;
  turn();
  expect([gadget.heard, bench.diagnostics]).toEqual([frames, []]);
});

test("a packet that the gadget flushes is sent again, and few frames wait for it", () => {
  const { gadget, driver, open, turn } = setUp();
  open(configuration("ECM"));
  const fates = [];
  gadget.fate = () => fates.shift() ?? "waiting";
  for (let count = 0; count < 1000; count++) driver.receive(pattern(60).fill(count));
  turn();
  fates.push("flushed");
  turn();
  expect([gadget.received.map(([first]) => first), driver.hasRoom]).toEqual([[0, 0], false]);
  gadget.fate = () => "read";
  turn();
  expect(gadget.received.at(-1)[0]).toBe(31);
});

test("a transfer that is too long is reported, and the next one gets through", () => {
  const { bench, gadget, open, send } = setUp();
  open(configuration("ECM"));
  send(pattern(20_000));
  send(pattern(60));
  expect([gadget.heard, bench.diagnostics]).toEqual([[pattern(60)], [expect.stringContaining("malformed ECM")]]);
});

test("in the replay of an earlier release's recording, the gadget is left alone", () => {
  const { bench, driver, open } = setUp();
  bench.machine.revision = 1;
  open(configuration("ECM"));
  expect([driver.hasClaim, driver.request, driver.isListening]).toEqual([false, undefined, false]);
});

test("no descriptor or transfer does any harm", { timeout: FUZZ_TIMEOUT }, () => {
  const { gadget, driver, open, send } = setUp();
  const changes = fc.array(fc.tuple(fc.nat(50), fc.oneof(fc.nat(255), fc.constantFrom(0, 12, 255))), { maxLength: 4 });
  const changed = (bytes, list) => list.reduce((all, [at, byte]) => all.toSpliced(at, 1, byte), [...bytes]);
  const property = fc.property(fc.constantFrom(...NAMES), changes, changes, fc.nat(150), (name, first, second, cut) => {
    const transfer = Buffer.from(changed(PROTOCOLS[name].wrap(pattern(60), 0), second)).subarray(0, cut);
    for (const descriptors of [changed(configuration(name), first), configuration(name)]) {
      Object.assign(gadget, { sending: [], received: [], heard: [] });
      open(descriptors);
      driver.receive(pattern(60));
      send(transfer);
      expect(Buffer.concat(gadget.heard).length).toBeLessThanOrEqual(transfer.length);
    }
  });
  fc.assert(property, fuzzing(300));
});
