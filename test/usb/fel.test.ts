// The boot ROM's FEL mode over USB/IP, on a board with nothing to boot.
import { createHash } from "node:crypto";
import { join } from "node:path";
import { afterEach, beforeAll, beforeEach, describe, expect, test } from "vitest";
import { runGr8, startGr8, temporaryFolder } from "../support/cli.ts";
import { attachGdb, monitorOnce } from "../support/gdb.ts";
import { runTool } from "../support/guests.ts";
import {
  awuc,
  bigEndian,
  dial,
  FEL_IN,
  FEL_OUT,
  Fel,
  importDevice,
  list,
  littleEndian,
  setupOf,
  tryImport,
  usbipPortOf,
} from "./usbip-client.ts";

const [SCRATCH, RESULT] = [0x1000, 0x1100];
const FEL_ID = "1f3a:efe8";
const noise = (length) => createHash("shake128", { outputLength: length }).update("fel").digest();

/** mov r0, #RESULT; ldr r1, [r0]; add r1, r1, #1; stm r0, {r1, sp}; bx lr */
const COUNT = littleEndian(0xe3a00c11, 0xe5901000, 0xe2811001, 0xe8802002, 0xe12fff1e);
/** ldr r0, [pc, #8]; ldr r1, [pc, #8]; str r1, [r0]; b . */
const storeAndSpin = (address, value) => littleEndian(0xe59f0008, 0xe59f1008, 0xe5801000, 0xeafffffe, address, value);
const [WATCHDOG_MODE, USBPHY_CFG] = [0x01c20c94, 0x01c200cc];

describe("one run", () => {
  let gr8;
  let port;
  let device;

  beforeAll(async () => {
    gr8 = startGr8(["run", "--usbip", "0", "--speed", "max"]);
    port = await usbipPortOf(gr8);
  });
  beforeEach(async () => {
    device = await importDevice(port);
  });
  afterEach(() => device.close());

  test("Linux's usbip lists the ROM, which waits instead of running the demo", () => {
    const listing = runTool("/usr/sbin/usbip", ["--tcp-port", `${port}`, "list", "--remote", "127.0.0.1"]);
    expect(listing).toMatch(/1-1: .*\(1f3a:efe8\).*\(ff\/ff\/ff\)/s);
    expect(gr8.stderr).toContain("waiting in FEL mode for the USB host");
  });

  test("a second client, or another bus ID, is refused", async () => {
    expect([(await tryImport(port)).status, (await tryImport(port, "2-1")).status]).toEqual([2, 4]);
  });

  test("it has descriptors, stalls an unknown request, and survives a reset of its port", async () => {
    expect((await device.control(0x80, 6, 0x100, 0, 64)).data.toString("hex", 8, 12)).toBe("3a1fe8ef");
    expect((await device.control(0xc0, 0x55, 0, 0, 4)).status).toBe(-32);
    expect((await device.control(0, 5, 77)).status).toBe(0);
    expect((await device.control(0x23, 3, 4, 1)).status).toBe(0);
    expect(await device.socId()).toBe(0x1625);
  });

  test.each([1, 511, 512, 513, 3 * 2 ** 20 + 5])("it reads back %i bytes that it wrote", async (length) => {
    const address = length < 1000 ? 0x8001 : 0x4200_0001;
    await device.fel(Fel.WRITE, address, noise(length));
    expect((await device.fel(Fel.READ, address, length)).equals(noise(length))).toBe(true);
  });

  test("it reaches registers", async () => {
    await device.fel(Fel.WRITE, 0x01c20c14, littleEndian(0x1234_5678));
    expect(await device.fel(Fel.READ, 0x01c20c14, 4)).toEqual(littleEndian(0x1234_5678));
  });

  test("ARM and Thumb code runs on the ROM's stack, and returns", async () => {
    await device.fel(Fel.WRITE, RESULT, littleEndian(41));
    await device.run(SCRATCH, COUNT);
    expect(await device.fel(Fel.READ, RESULT, 8)).toEqual(littleEndian(42, 0x5e08));
    // movs r0, #0x80; str r0, [r0]; bx lr
    await device.run(SCRATCH | 1, littleEndian(0x6000_2080, 0x4770));
    expect(await device.fel(Fel.READ, 0x80, 4)).toEqual(littleEndian(0x80));
  });

  test.each([
    ["an unknown request", 0x777, 0, undefined],
    ["a read of nothing", Fel.READ, 0xd000_0000, 600],
    ["a write to nothing", Fel.WRITE, 0xd000_0000, noise(600)],
    ["running nothing", Fel.EXECUTE, 0xd000_0000, undefined],
  ])("%s fails, and the next request works", async (_, ...request) => {
    expect(await device.fel(...request)).toBe("failed");
    expect(await device.socId()).toBe(0x1625);
  });

  test.each([
    ["data that was not announced", FEL_OUT, noise(32), {}, -32],
    ["a read before any request", FEL_OUT, awuc(true, 8), {}, -32],
    ["an endpoint that it lacks", 0x85, 8, {}, -2],
    ["an endpoint that USB lacks", 0x55, noise(8), {}, -2],
    ["an isochronous transfer", FEL_OUT, noise(8), { packets: 2 }, -22],
    ["a request whose length disagrees", 0x80, 8, { setup: setupOf(0x80, 6, 0x100, 0, 18) }, -22],
    ["a short read that may not be short", 0x80, 64, { setup: setupOf(0x80, 6, 0x100, 0, 64), flags: 1 }, -121],
    ["a read of 4 GiB", FEL_IN, 2 ** 32 - 1, {}, -12],
  ])("%s gets an error, and the next request works", async (_, address, data, options, status) => {
    expect((await device.submit(address, data, options)).status).toBe(status);
    expect(await device.socId()).toBe(0x1625);
  });

  test("a reply that is longer than its transfer overflows", async () => {
    await device.transfer(FEL_OUT, awuc(false, 0));
    expect(await device.submit(FEL_IN, 4)).toEqual({ status: -75, length: 4, data: Buffer.from("AWUS") });
  });

  test("an unlinked read takes no data, and one that is over cannot be unlinked", async () => {
    const [stuck, over] = [device.submit(FEL_IN, 13), device.control(0x80, 0, 0, 0, 2)];
    await over;
    expect([(await device.unlink(stuck)).status, (await device.unlink(over)).status]).toEqual([-104, 0]);
    expect(await device.socId()).toBe(0x1625);
  });

  test("only so many submits may wait", async () => {
    const submits = Array.from({ length: 1025 }, () => device.submit(FEL_IN, 13));
    expect((await submits.at(-1)).status).toBe(-12);
  });

  test("a client that leaves in the middle of a write does not upset the next", async () => {
    await device.framed(littleEndian(Fel.WRITE, 0x8000, 4096, 0));
    await device.transfer(FEL_OUT, awuc(false, 4096));
    await device.transfer(FEL_OUT, noise(1024));
    device.submit(FEL_IN, 13);
    await device.close();
    device = await importDevice(port);
    expect(await device.socId()).toBe(0x1625);
  });

  test("what is not USB/IP gets an error and is cut off", async () => {
    const { socket, read } = dial(port);
    socket.write("POST / HTTP/1.1\r\n\r\n");
    expect((await read(100)).subarray(4)).toEqual(bigEndian(1));
    device.socket.write(Buffer.alloc(48, 9));
    await device.closed;
    await gr8.waitForStderr("it sent the unknown command");
  });

  test("it leaves at a reset, which fails what was waiting, and comes back", async () => {
    await device.fel(Fel.WRITE, SCRATCH, storeAndSpin(WATCHDOG_MODE, 3));
    await device.framed(littleEndian(Fel.EXECUTE, SCRATCH, 0, 0));
    const [, , , waiting] = [
      [FEL_OUT, awuc(true, 8)],
      [FEL_IN, 8],
      [FEL_IN, 13],
      [FEL_IN, 13],
    ].map((args) => device.submit(...args));
    expect((await waiting).status).toBe(-108);
    await device.closed;
    device = await importDevice(port, FEL_ID);
    expect(await device.socId()).toBe(0x1625);
  });

  test("it leaves for good when its code takes the port", async () => {
    await device.run(SCRATCH, storeAndSpin(USBPHY_CFG, 1));
    await device.closed;
    expect([await list(port), (await tryImport(port)).status]).toEqual([[], 4]);
  });
});

test("GDB stops in code that FEL runs and goes back over it, and the run is restored and replayed", async () => {
  const [recording, snapshot] = ["recording", "snapshot"].map((name) => join(temporaryFolder(), name));
  const gr8 = startGr8(["run", "--usbip", "0", "--gdb", "0", "--record", recording, "--digest"]);
  const port = await usbipPortOf(gr8);
  let device = await importDevice(port);
  const gdb = await attachGdb(gr8);
  const counter = async () => /:\s+(\d+)/.exec(await gdb.command(`x/1dw ${RESULT}`))[1];
  await gdb.command("monitor record on");
  await gdb.command(`break *${SCRATCH + 16}`);
  const stopped = gdb.command("continue");
  await device.run(SCRATCH, COUNT);
  await stopped;
  const [abandoned, reading] = [device.control(0x80, 0, 0, 0, 2), device.fel(Fel.READ, RESULT, 4)];
  expect((await device.unlink(abandoned)).status).toBe(-104);
  await gdb.command("reverse-stepi");
  expect(await counter()).toBe("0");
  await gdb.command("delete");
  await gdb.resume();
  expect(await reading).toEqual(littleEndian(1));

  // The snapshot then holds a read, which must not take the replies that are meant for a later client.
  device.submit(FEL_IN, 13);
  await device.control(0x80, 0, 0, 0, 2);
  await gdb.interrupt();
  expect(await gdb.command("monitor usb")).toMatch(/USB\/IP cable +device offered at high speed/);
  await gdb.command(`monitor snapshot save ${snapshot}`);
  await gdb.command(`break *${SCRATCH}`);
  await gdb.command("reverse-continue");
  await gdb.command(`set *(int *) ${RESULT} = 70`);
  await device.closed;
  await gdb.command("delete");
  await gdb.resume();
  device = await importDevice(port);
  expect(await device.fel(Fel.READ, RESULT, 4)).toEqual(littleEndian(71));
  await gdb.interrupt();
  await gdb.command("monitor usb unplug 0");
  await device.closed;
  await gdb.command("monitor usb cable");
  await gdb.resume();
  expect(await (await importDevice(port)).socId()).toBe(0x1625);
  await gr8.stop("SIGTERM");

  const digestOf = ({ stderr }) => /\b[0-9a-f]{64}\b/.exec(stderr)[0];
  const replayed = await runGr8(["run", "--replay", recording, "--speed", "max", "--digest"]);
  expect([replayed.exitCode, digestOf(replayed)]).toEqual([0, digestOf(gr8)]);
  device = await importDevice(await usbipPortOf(startGr8(["run", "--restore", snapshot, "--usbip", "0"])));
  expect(await device.fel(Fel.READ, RESULT, 4)).toEqual(littleEndian(1));
});

test("--usbip replaces the cable of a snapshot that was made without it", async () => {
  const snapshot = join(temporaryFolder(), "snapshot");
  const gr8 = startGr8(["run", "--fel", "--serial", "usb=tcp:0", "--gdb", "0"]);
  await monitorOnce(gr8, `snapshot save ${snapshot}`);
  const device = await importDevice(await usbipPortOf(startGr8(["run", "--restore", snapshot, "--usbip", "0"])));
  expect(await device.socId()).toBe(0x1625);
});

test.each([
  [["--usbip", "0", "--serial", "usb=tcp:0"], "another option already uses the OTG port"],
  [["--usbip", "70000"], "--usbip"],
])("%j is refused", async (args, cause) => {
  const { exitCode, stderr } = await runGr8(["run", ...args]);
  expect([exitCode, stderr.trim().split("\n").at(-1)]).toEqual([2, expect.stringContaining(cause)]);
});
