// A small USB/IP client, and FEL on top of it. It shares no code with the server, so that it can catch a wrong layout.
import { once } from "node:events";
import { connect } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { expect } from "vitest";
import { cleanUp } from "../support/cleanup.ts";

export const [FEL_OUT, FEL_IN] = [0x01, 0x82];
export const Fel = { VERSION: 0x001, WRITE: 0x101, EXECUTE: 0x102, READ: 0x103 };

export const bigEndian = (...words) => Buffer.from(Uint32Array.from(words).buffer).swap32();
export const littleEndian = (...words) => Buffer.from(Uint32Array.from(words).buffer);
export const setupOf = (type, request, value = 0, index = 0, length = 0) =>
  littleEndian(type | (request << 8) | (value << 16), index | (length << 16));

export async function usbipPortOf(gr8) {
  await gr8.waitForStderr("USB/IP on ");
  return Number(/USB\/IP on [\d.]+:(\d+)/.exec(gr8.stderr)[1]);
}

/** `read` gives fewer bytes only if the server has closed. */
export function dial(port) {
  const socket = connect({ port, host: "127.0.0.1", noDelay: true }).on("error", () => {});
  cleanUp(() => socket.destroy());
  const chunks = [];
  let length = 0;
  socket.on("data", (chunk) => {
    chunks.push(chunk);
    length += chunk.length;
    socket.emit("news");
  });
  socket.on("close", () => socket.emit("news"));
  const read = async (count) => {
    while (length < count && !socket.destroyed) await once(socket, "news").catch(() => {});
    const all = chunks.length === 1 ? chunks.pop() : Buffer.concat(chunks.splice(0));
    if (all.length > count) chunks.push(all.subarray(count));
    length = Math.max(length - count, 0);
    return all.subarray(0, count);
  };
  return { socket, read };
}

const idOf = (record) => `${record.toString("hex", 300, 302)}:${record.toString("hex", 302, 304)}`;

/** Each device as VENDOR:PRODUCT. */
export async function list(port) {
  const { socket, read } = dial(port);
  socket.write(bigEndian(0x0111_8005, 0));
  const reply = await read(Number.POSITIVE_INFINITY);
  return reply.readUInt32BE(8) === 0 ? [] : [idOf(reply.subarray(12))];
}

export async function tryImport(port, busId = "1-1") {
  const line = dial(port);
  line.socket.write(Buffer.concat([bigEndian(0x0111_8003, 0), Buffer.from(busId)], 40));
  const status = (await line.read(8)).readUInt32BE(4);
  return { ...line, status, id: status === 0 ? idOf(await line.read(312)) : undefined };
}

/** Waits until a device is there and free, and has this ID if one is given. */
export async function importDevice(port, id = undefined) {
  for (; ; await sleep(10)) {
    const line = await tryImport(port);
    if (line.status === 0 && line.id === (id ?? line.id)) return new Device(line);
    line.socket.destroy();
  }
}

class Device {
  sequence = 0;
  waiting = new Map();

  constructor({ socket, read }) {
    this.socket = socket;
    this.closed = this.listen(read);
  }

  async listen(read) {
    for (let header = await read(48); header.length === 48; header = await read(48)) {
      const { reads, resolve } = this.waiting.get(header.readUInt32BE(4)) ?? {};
      const length = header.readUInt32BE(24);
      resolve?.({ status: header.readInt32BE(20), length, data: await read(reads ? length : 0) });
    }
  }

  command(code, reads, words, ...rest) {
    const sequence = ++this.sequence;
    this.socket.write(Buffer.concat([bigEndian(code, sequence, 0x10002, Number(reads), ...words), ...rest]));
    return Object.assign(new Promise((resolve) => this.waiting.set(sequence, { reads, resolve })), { sequence });
  }

  /** `data` is bytes for an OUT endpoint, and a length for an IN endpoint. */
  submit(address, data, { setup = Buffer.alloc(8), flags = 0, packets = 0 } = {}) {
    const reads = address >= 0x80;
    const words = [address & 0x7f, flags, reads ? data : data.length, 0, packets, 0];
    return this.command(1, reads, words, setup, ...(reads ? [] : [data]), Buffer.alloc(16 * packets));
  }

  unlink({ sequence }) {
    return this.command(2, false, [0, sequence], Buffer.alloc(24));
  }

  control(type, request, value = 0, index = 0, data = Buffer.alloc(0)) {
    return this.submit(type & 0x80, data, { setup: setupOf(type, request, value, index, data.length ?? data) });
  }

  /** The address of the last endpoint of each kind in the first configuration. */
  async endpoints() {
    const { data } = await this.control(0x80, 6, 0x200, 0, 1024);
    const found = {};
    for (let at = 0; at < data.length; at += data[at]) {
      const [, type, address, attributes] = data.subarray(at);
      if (type === 5) found[`${attributes === 2 ? "bulk" : "interrupt"}${address & 0x80 ? "In" : "Out"}`] = address;
    }
    return found;
  }

  /** A submit that must succeed. Returns what came. */
  async transfer(address, data) {
    const reply = await this.submit(address, data);
    expect(reply.status).toBe(0);
    return reply.data;
  }

  /** One of FEL's transfers, between its AWUC and AWUS blocks. */
  async framed(data) {
    const reads = typeof data === "number";
    const [, result, closing] = await Promise.all([
      this.transfer(FEL_OUT, awuc(reads, reads ? data : data.length)),
      this.transfer(reads ? FEL_IN : FEL_OUT, data),
      this.transfer(FEL_IN, 13),
    ]);
    expect(closing.toString("latin1", 0, 4)).toBe("AWUS");
    return result;
  }

  /** A whole FEL request. Returns what was read, or "failed". */
  async fel(code, address = 0, data = undefined) {
    await this.framed(littleEndian(code, address, data?.length ?? data ?? 0, 0));
    const result = data ? await this.framed(data) : Buffer.alloc(0);
    return (await this.framed(8))[4] === 0 ? result : "failed";
  }

  async socId() {
    return (await this.fel(Fel.VERSION, 0, 32)).readUInt16LE(9);
  }

  async run(address, code) {
    await this.fel(Fel.WRITE, address & ~1, code);
    await this.fel(Fel.EXECUTE, address);
  }

  /** Returns once the server has let go of the device. */
  async close() {
    this.socket.end();
    await this.closed;
  }
}

export function awuc(reads, length) {
  return Buffer.concat([Buffer.from("AWUC"), littleEndian(0, length, 0x0c00_0000, reads ? 0x11 : 0x12)], 32);
}
