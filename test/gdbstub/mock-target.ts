// A target with four registers and a megabyte of memory, which records what it is asked and runs until told to stop.
import { onTestFinished } from "vitest";
import { GdbServer } from "../../gdbstub/index.ts";
import { RawClient } from "./client.ts";

export const PC = 15;
export const WIDE = 30;
export const READ_ONLY = 40;

export class MockTarget {
  description = {
    architecture: "arm",
    triple: "armv7-none-eabi",
    features: [
      {
        name: "mock.core",
        registers: [
          { name: "r0", number: 0, bits: 32 },
          { name: "pc", number: PC, bits: 32, type: "code_ptr", generic: "pc" },
        ],
      },
      {
        name: "mock.extra",
        registers: [
          { name: "d0", number: WIDE, bits: 64, type: "ieee_double" },
          { name: "id", number: READ_ONLY, bits: 32, group: "system" },
        ],
      },
    ],
  };
  registers = { 0: 0x11223344, [PC]: 0x100, [WIDE]: 0x0102030405060708n, [READ_ONLY]: 7 };
  memory = Buffer.alloc(1 << 20);
  breakpoints = new Map();
  watchpoints = new Set();
  calls = [];
  bytesRead = 0;
  client = undefined;

  /** A `continue` passes each probe once. */
  probes = {
    microseconds: 0,
    planted: new Set(),
    plant(_, reached) {
      this.planted.add(reached);
      return () => this.planted.delete(reached);
    },
    follow(count, stepped, done) {
      if (count > 0) stepped();
      done();
    },
    stopFollowing() {},
  };

  attach(client) {
    this.calls.push("attach");
    this.client = client;
  }

  detach({ resume }) {
    this.calls.push(resume ? "detach and resume" : "detach");
    this.client = undefined;
  }

  restart() {
    this.calls.push("restart");
    this.registers[PC] = 0;
  }

  readRegister(number) {
    return this.registers[number];
  }

  forgetSettings() {}

  writeRegister(number, value) {
    if (number !== READ_ONLY) this.registers[number] = value;
    return number !== READ_ONLY;
  }

  readValue(address, size) {
    return address + size <= this.memory.length ? this.memory.readUIntLE(address, size) : undefined;
  }

  readMemory(address, length) {
    this.bytesRead += length;
    return this.memory.subarray(address, address + length);
  }

  writeMemory(address, bytes) {
    const fits = address + bytes.length <= this.memory.length;
    if (fits) this.memory.set(bytes, address);
    return fits;
  }

  insertBreakpoint(kind, address, condition) {
    this.breakpoints.set(`${kind} ${address}`, condition);
  }

  removeBreakpoint(kind, address) {
    this.breakpoints.delete(`${kind} ${address}`);
  }

  insertWatchpoint({ kind, address, length }) {
    this.watchpoints.add(`${kind} ${address} ${length}`);
  }

  removeWatchpoint({ kind, address, length }) {
    this.watchpoints.delete(`${kind} ${address} ${length}`);
  }

  /** What a `continue` does, besides being recorded. */
  onContinue = () => {};

  resume(motion) {
    this.calls.push(motion.kind);
    for (const reached of this.probes.planted) reached();
    if (motion.kind === "continue") return this.onContinue();
    this.registers[PC] = (motion.kind === "range" ? motion.end : this.registers[PC] + 4) >>> 0;
    this.client.stopped({ reason: "trap" });
  }

  interrupt() {
    this.client.stopped({ reason: "interrupt" });
  }

  async monitor(command) {
    await new Promise(setImmediate);
    return { ok: command !== "wrong", text: `ran ${command}\n` };
  }
}

/** A server on a free port, closed when the test ends. */
export async function serveMock(target = new MockTarget()) {
  const events = [];
  const errors = [];
  const server = new GdbServer(target, {
    log: (level, message) => level === "error" && errors.push(message),
    onKill: () => events.push("kill"),
    onDisconnect: () => events.push("disconnect"),
  });
  const { port } = await server.listen("127.0.0.1", 0);
  onTestFinished(() => server.close());
  return { target, server, port, events, errors, connect: () => RawClient.connect(port) };
}

export async function connectToMock(target?) {
  const served = await serveMock(target);
  return { ...served, client: await served.connect() };
}
