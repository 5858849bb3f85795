// The socket behind the cable, with peers that behave and peers that do not.
import { once } from "node:events";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { PassThrough } from "node:stream";
import fc from "fast-check";
import { expect, onTestFinished, test, vi } from "vitest";
import { padded } from "../../peripherals/emac/wire.ts";
import { withoutPadding } from "../../src/host/network/padding.ts";
import { Peer } from "../../src/host/network/peer.ts";
import { NetworkSocket } from "../../src/host/network/socket.ts";
import { pattern } from "../peripherals/dma-bench.ts";
import { runGr8, startGr8, temporaryFolder } from "../support/cli.ts";
import { compileFirmware } from "../support/firmware.ts";
import { FUZZ_TIMEOUT, fuzzing } from "../support/fuzzing.ts";
import { connectTo, framed, onFrame } from "./peer.ts";
import { ethernet, ip } from "./station.ts";

const until = (condition) => vi.waitUntil(condition, { timeout: 200_000, interval: 2 });

async function listening(path = join(temporaryFolder(), "net")) {
  const log = { info() {}, warn: vi.fn() };
  const socket = new NetworkSocket(log, () => {});
  await socket.open({ listens: true, path });
  onTestFinished(() => socket.close());
  const client = await connectTo(path);
  return { socket, client, path, warn: log.warn, peer: await until(() => socket.peer) };
}

test("frames come out whole however they are split, and any bytes may follow", { timeout: FUZZ_TIMEOUT }, () => {
  const frames = fc.array(fc.uint8Array({ maxLength: 20 }));
  const property = fc.property(frames, fc.uint8Array(), fc.integer({ min: 1, max: 40 }), (wanted, noise, step) => {
    const stream = new PassThrough();
    const peer = new Peer(stream, () => {});
    const bytes = Buffer.concat([...wanted.map(framed), noise]);
    const got = [];
    for (let at = 0; at < bytes.length && !stream.destroyed; at += step) {
      stream.push(bytes.subarray(at, at + step));
      for (let frame = peer.read(); frame; frame = peer.read()) got.push(frame);
    }
    expect(got.slice(0, wanted.length)).toEqual(wanted);
  });
  fc.assert(property, fuzzing(100));
});

test("only an IPv4 frame loses its padding, which passt would not take", () => {
  const [short, long] = [ip(6, pattern(20)), ip(6, pattern(478))];
  const other = padded(ethernet(0x806, short.subarray(14)));
  const frames = [padded(short), Buffer.concat([long, Buffer.of(0)]), long, other];
  expect(frames.map((frame) => withoutPadding(frame).length)).toEqual([54, 512, 512, 60]);
});

test("an absurd length cuts the peer off, and another may come", async () => {
  const { socket, client, path, peer, warn } = await listening();
  client.resume().write("GET / HTTP/1.1");
  await until(() => !peer.read() && peer.hasEnded && client.destroyed);
  expect(warn.mock.calls).toEqual([[expect.stringContaining("a frame of 1195725856 bytes")]]);
  (await connectTo(path)).write(framed(pattern(60)));
  expect(await until(() => socket.peer.read())).toEqual(new Uint8Array(pattern(60)));
});

test("of 30 MB for a peer that is not reading, little is kept", async () => {
  const { socket, client, peer, warn } = await listening();
  const frame = pattern(1500);
  for (let count = 0; count < 20_000; count++) peer.send(frame);
  let received = 0;
  onFrame(client, () => received++);
  await Promise.all([socket.close(), once(client, "close")]);
  expect(received).toBeGreaterThan(0);
  expect(received).toBeLessThan(2000);
  expect(warn).toHaveBeenCalledOnce();
});

test("a peer's flood stays on its side, and its last frames outlive it", async () => {
  const { client, peer } = await listening();
  client.end(Buffer.concat(Array(8000).fill(framed(pattern(1000)))));
  await until(() => peer.read());
  expect(client.writableFinished).toBe(false);
  let count = 1;
  await until(() => {
    while (peer.read()) count++;
    return peer.hasEnded;
  });
  expect(count).toBe(8000);
});

test("a second peer is turned away, and the socket's file goes at the end", async () => {
  const { socket, path, peer } = await listening();
  await once((await connectTo(path)).resume(), "close");
  expect(socket.peer).toBe(peer);
  await socket.close();
  expect(existsSync(path)).toBe(false);
});

test("a path that is taken or missing is refused, and left as it was", async () => {
  const path = join(temporaryFolder(), "net");
  await expect(new NetworkSocket(console, () => {}).open({ path })).rejects.toThrow(/no such file.*Start the peer/);
  writeFileSync(path, "kept");
  await expect(listening(path)).rejects.toThrow(/cannot listen on .*: it exists/);
  expect(readFileSync(path, "utf8")).toBe("kept");
});

const ECHO = `
  #define EMAC(offset) REG32(0x01c0b000 + offset)
  int main(void) {
    REG32(0x01c20060) |= 1 << 17;
    REG32(0x01c00004) |= 1 << 4;
    for (int word = 1; word < 4; word++) REG32(0x01c2086c + 4 * word) = word < 3 ? 0x33333333 : 0x3333;
    EMAC(0x74) = 1 << 8;
    EMAC(0x00) = 7;
    puts("ready");
    for (;;) {
      while (!EMAC(0x50));
      (void)EMAC(0x4c);
      int length = EMAC(0x4c) & 0xffff;
      for (int at = 0; at < length; at += 4) EMAC(0x24) = EMAC(0x4c);
      EMAC(0x18) = length - 4;
      EMAC(0x0c) = 1;
    }
  }`;

test("a burst larger than every queue comes back whole, and the run replays with no peer", async () => {
  const [path, recording] = ["net", "recording"].map((name) => join(temporaryFolder(), name));
  const server = createServer().listen({ path });
  onTestFinished(() => void server.close());
  const gr8 = startGr8(["run", compileFirmware(ECHO), "--net", `connect:${path}`, "--record", recording, "--digest"]);
  const [socket] = await once(server, "connection");
  await gr8.waitFor("ready");
  const frames = Array.from({ length: 200 }, (_, index) => pattern(400 + index));
  const echoes = [];
  onFrame(socket, (frame) => echoes.push(frame));
  socket.on("error", () => {}).write(Buffer.concat([pattern(0), pattern(9000), ...frames].map(framed)));
  await until(() => echoes.length === frames.length);
  expect(echoes.every((echo, index) => echo.equals(frames[index]))).toBe(true);

  await gr8.stop("SIGTERM");
  const again = await runGr8(["run", "--replay", recording, "--speed", "max", "--digest"]);
  const [first, second] = [gr8, again].map(({ stderr }) => /digest (\w+)/.exec(stderr)[1]);
  expect(second).toBe(first);
});
