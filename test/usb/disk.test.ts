// The USB disk, packet by packet: what it answers when a command fails, or host and command disagree.
import { beforeEach, expect, test } from "vitest";
import { UserError } from "../../src/base/user-error.ts";
import { usbBench } from "./bench.ts";

const bench = usbBench();
const [PASSED, FAILED, PHASE_ERROR] = [0, 1, 2];
let device;

function control(...setup) {
  device.setup(Uint8Array.from(setup));
  return device.in(0);
}

beforeEach(() => {
  bench.sockets[1].plugStorage("disk");
  device = bench.sockets[1].port.device;
  control(0, 9, 1, 0, 0, 0, 0, 0);
});

function send(bytes, direction, length) {
  const wrapper = Buffer.alloc(31);
  wrapper.write("USBCtag!");
  wrapper.writeUInt32LE(length, 8);
  wrapper.set([direction === "in" ? 0x80 : 0, 0, bytes.length, ...bytes], 12);
  expect(device.out(2, wrapper)).toBe("ack");
}

/** Runs a whole command. What goes out is 0x5a throughout. */
function command(bytes, direction, length) {
  send(bytes, direction, length);
  const data = [];
  for (let done = 0; done < length && data.length === (direction === "in" ? done : 0); done += 512) {
    const answer = direction === "in" ? device.in(1) : device.out(2, Buffer.alloc(512, 0x5a));
    if (answer === "stall") control(2, 1, 0, 0, 0x81, 0, 0, 0);
    else if (direction === "in") data.push(...answer);
  }
  const status = Buffer.from(device.in(1));
  expect(status.toString("latin1", 0, 8)).toBe("USBStag!");
  return { data, residue: status.readUInt32LE(8), status: status[12] };
}

const read = (first, count) => [0x28, 0, 0, 0, 0, first, 0, 0, count, 0];
const write = (first, count) => read(first, count).with(0, 0x2a);
const sense = () => command([3, 0, 0, 0, 18, 0], "in", 18).data.filter((_, at) => at === 2 || at === 12);
const hostFault = () => (bench.disk.fault = new UserError("disk: no space left"));

test.each([
  ["an unknown command", [0xee], "in", undefined, [5, 0x20]],
  ["a read past the end", read(63, 2), "in", undefined, [5, 0x21]],
  ["a write past the end", write(63, 2), "out", undefined, [5, 0x21]],
  ["a write to a read-only image", write(0, 2), "out", () => (bench.disk.writeProtected = true), [7, 0x27]],
  ["a read that the host fails", read(0, 2), "in", hostFault, [3, 0x11]],
  ["a write that the host fails", write(0, 2), "out", hostFault, [3, 0x0c]],
])("%s fails with its sense code, and changes nothing", (_, bytes, direction, prepare, expected) => {
  prepare?.();
  expect(command(bytes, direction, 1024)).toEqual({ data: [], residue: 1024, status: FAILED });
  expect([sense(), sense()]).toEqual([expected, [0, 0]]);
  expect(bench.disk.bytes.some(Boolean)).toBe(false);
});

test.each([
  ["expects more than is read", read(0, 1), "in", 1024, PASSED, 512, 0],
  ["sends more than is written", write(0, 1), "out", 1024, PASSED, 512, 512],
  ["expects less than is read", read(0, 2), "in", 512, PHASE_ERROR, 512, 0],
  ["sends less than is written", write(0, 2), "out", 512, PHASE_ERROR, 512, 0],
  ["reads during a write", write(0, 1), "in", 512, PHASE_ERROR, 512, 0],
  ["expects nothing of a read", read(0, 1), "in", 0, PHASE_ERROR, 0, 0],
])("a host that %s is told so", (_, bytes, direction, length, status, residue, written) => {
  expect(command(bytes, direction, length)).toMatchObject({ status, residue });
  expect(bench.disk.bytes.filter(Boolean).length).toBe(written);
});

test("after a bad wrapper it stalls until it is reset", () => {
  device.out(2, Buffer.from("nonsense"));
  expect(device.in(1)).toBe("stall");
  control(2, 1, 0, 0, 0x81, 0, 0, 0);
  expect(device.in(1)).toBe("stall");
  control(0x21, 0xff, 0, 0, 0, 0, 0, 0);
  control(2, 1, 0, 0, 0x81, 0, 0, 0);
  expect(command([0x25], "in", 8).data).toEqual([0, 0, 0, 63, 0, 0, 2, 0]);
});

test("a sector reaches the image whole or not at all, and survives a restore half sent", () => {
  send(write(1, 1), "out", 512);
  device.out(2, Buffer.alloc(256, 1));
  const saved = bench.machine.save();
  bench.sockets[1].unplug();
  expect(bench.disk.bytes.some(Boolean)).toBe(false);
  bench.machine.restore(saved);
  device.out(2, Buffer.alloc(256, 2));
  expect(bench.disk.bytes.subarray(512, 1024)).toEqual(Buffer.concat([Buffer.alloc(256, 1), Buffer.alloc(256, 2)]));
});
