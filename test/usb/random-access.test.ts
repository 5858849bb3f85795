// Random register traffic, descriptors and plugging: nothing throws or hangs, looking changes nothing, no state lies
// outside a snapshot, and the recorded inputs are all that the host did.
import fc from "fast-check";
import { expect, test } from "vitest";
import { layoutOf } from "../../peripherals/kit/index.ts";
import { BLOCKS } from "../../src/chip/blocks.ts";
import { fuzzing } from "../support/fuzzing.ts";
import { RAM, UsbBench } from "./bench.ts";

const ARENA_WORDS = 256;
const bench = new UsbBench();
const { machine, sockets } = bench;
const initial = machine.save();

const pointer = fc.tuple(fc.nat(ARENA_WORDS / 8 - 1), fc.nat(3)).map(([slot, flags]) => RAM + slot * 32 + flags);
// The constants are queue heads' and transfers' control words, so that some schedules get as far as a device.
const word = fc.oneof(pointer, pointer, fc.constantFrom(0, 0x40_e000, 0x8_0e80, 0x12_0d80, 0x8_0000, 0xf210_0000));
const value = fc.oneof(fc.nat(255), fc.nat(7), pointer, fc.integer());

const SETUPS = {
  EHCI() {
    sockets[1].plugStorage("disk");
    bench.startEhci();
    for (const name of ["ASYNCLISTADDR", "PERIODICLISTBASE"]) bench.write(`EHCI.${name}`, RAM);
    bench.write("EHCI.USBCMD", { RUN_STOP: 1, ASYNC_SCHEDULE_ENABLE: 1 });
  },
  OHCI() {
    sockets[1].plug("keyboard");
    bench.startOhci();
    bench.write("OHCI.HcControlHeadED", RAM + 0x100);
    bench.modify("OHCI.HcControl", { ControlListEnable: 1 });
    bench.write("OHCI.HcCommandStatus", { ControlListFilled: 1 });
  },
  "OTG as a host"() {
    sockets[0].plugStorage("disk");
    bench.startOtgHost();
  },
  "OTG as a device"() {
    sockets[0].plug("cable");
    bench.write("USBPHY.ISCR", { FORCE_ID: 3, FORCE_VBUS: 3 });
    bench.write("OTG.POWER", { SOFTCONN: 1 });
    bench.advanceUntil(() => bench.isIdle);
  },
};

test.each(Object.keys(SETUPS))("%s takes any traffic", (setup) => {
  const [block] = setup.split(" ");
  const socket = sockets[block === "OTG" ? 0 : 1];
  const names = layoutOf(BLOCKS[block].block).map(({ name }) => `${block}.${name}`);
  const step = fc.tuple(fc.constantFrom(...names), fc.option(value, { freq: 4 }), fc.nat(200_000));
  const steps = fc.array(step, { minLength: 60, maxLength: 60 });
  const arena = fc.array(word, { minLength: ARENA_WORDS, maxLength: ARENA_WORDS });
  const property = fc.property(arena, steps, (words, accesses) => {
    machine.restore(initial);
    SETUPS[setup]();
    const saved = machine.save();
    const outcome = (peeks, replug) => {
      machine.restore(saved);
      bench.writeMemory(0, new Uint8Array(0xc000));
      bench.writeMemory(RAM, new Uint8Array(0x1000));
      bench.putWords(RAM, words);
      const seen = accesses.map(([name, written, delay], index) => {
        bench.advance(delay);
        if (index === 45) replug();
        if (peeks) bench.peek(name);
        return written === null ? bench.read(name) : bench.write(name, written);
      });
      return JSON.stringify([seen, machine.save().parts, bench.readMemory(RAM, ARENA_WORDS * 4)]);
    };
    const recorded = [];
    const stopRecording = machine.inputs.observe((input) => recorded.push(structuredClone(input)));
    const first = outcome(false, () => {
      socket.unplug();
      socket.plug("keyboard");
      socket.type([{ modifiers: 0, keys: [4] }]);
    });
    stopRecording();
    expect(outcome(true, () => recorded.map((input) => machine.inputs.replay(input))) === first).toBe(true);
  });
  fc.assert(property, { ...fuzzing(12), endOnFailure: true });
});

test.each(["keyboard", "disk"])("the %s takes any packets", (kind) => {
  const bytes = (length) => fc.array(fc.oneof(fc.nat(2), fc.nat(255)), { minLength: length, maxLength: length });
  const request = fc.tuple(fc.constantFrom(0, 2, 0x21, 0x80, 0x81, 0xa1), fc.nat(11), bytes(6));
  const operation = fc.constantFrom(3, 0x12, 0x1a, 0x23, 0x25, 0x28, 0x2a, 0x5a, 0xa8, 0xaa);
  const wrapper = fc.tuple(fc.constant([...Buffer.from("USBC")]), bytes(11), operation, bytes(15));
  const packet = fc.oneof(
    request.map((parts) => (device) => device.setup(Uint8Array.from(parts.flat()))),
    wrapper.map((parts) => (device) => device.out(2, Uint8Array.from(parts.flat()))),
    fc.nat(2).map((endpoint) => (device) => device.in(endpoint)),
    fc.tuple(fc.nat(2), fc.uint8Array({ maxLength: 600 })).map((sent) => (device) => device.out(...sent)),
  );
  const property = fc.property(fc.array(packet, { minLength: 30, maxLength: 30 }), (packets) => {
    machine.restore(initial);
    if (kind === "disk") sockets[1].plugStorage("disk");
    else sockets[1].plug("keyboard");
    const { device } = sockets[1].port;
    device.setup(Uint8Array.of(0, 9, 1, 0, 0, 0, 0, 0));
    device.in(0);
    for (const send of packets) expect(send(device).length).toBeLessThanOrEqual(512);
  });
  fc.assert(property, fuzzing(40));
});
