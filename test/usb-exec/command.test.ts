// gr8 usb-exec with Debian's tools, against a mock server that can do what the board would not.
import { once } from "node:events";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { Status } from "../../src/host/usbip/protocol.ts";
import { pattern } from "../peripherals/dma-bench.ts";
import { GR8, runGr8, startProgram, temporaryFolder } from "../support/cli.ts";
import { runTool } from "../support/guests.ts";
import { mockDevice, mockServer } from "./mock-server.ts";
import { finished, usbExec } from "./support.ts";

const FASTBOOT = { product: 0x1010, kind: [0xff, 0x42, 3] };
const plain = () => mockDevice({ product: 0xefe8, kind: [0xff, 0xff, 0xff], name: "Plain" });

/** Keeps what is downloaded to it in `received`. */
function fastbootDevice(received = []) {
  let [reply, wanted] = ["", 0];
  const answer = ({ direction }, data) => {
    if (direction) return Buffer.from(reply);
    const size = wanted === 0 && /^download:(.*)/.exec(data.toString())?.[1];
    if (wanted > 0) received.push(data);
    wanted = size ? Number.parseInt(size, 16) : Math.max(wanted - data.length, 0);
    reply = size ? `DATA${size}` : data.toString() === "getvar:product" ? "OKAYmock" : "OKAY";
    return Status.OK;
  };
  return mockDevice({ ...FASTBOOT, answer });
}

/** A device that takes commands and never replies. `asked` settles once a tool waits for it. */
function silentDevice(description) {
  let onAsked;
  const asked = new Promise((resolve) => (onAsked = resolve));
  return { asked, device: mockDevice({ ...description, answer: ({ direction }) => (direction ? onAsked() : 0) }) };
}

describe("tools", () => {
  test("lsusb finds the device and reads its descriptors", async () => {
    const { port } = await mockServer(plain());
    const { stdout, exitCode } = await finished(usbExec(port, ["lsusb", "-v"]));
    expect(stdout).toMatch(/Device 002: ID 1f3a:efe8[\s\S]*iProduct +1 Plain[\s\S]*bEndpointAddress +0x81/);
    expect(exitCode).toBe(0);
  });

  test("fastboot lists the device and sends it a file", async () => {
    const [received, cwd] = [[], temporaryFolder()];
    writeFileSync(join(cwd, "file"), pattern(300_001));
    const { port } = await mockServer(fastbootDevice(received));
    const { stdout, exitCode } = await finished(usbExec(port, "fastboot devices; fastboot stage file", { cwd }));
    expect([stdout, exitCode]).toEqual([expect.stringMatching(/^serial-1\s+fastboot/), 0]);
    expect(Buffer.concat(received).equals(pattern(300_001))).toBe(true);
  });

  test("a script outlives one device, and fastboot waits for the next", async () => {
    const server = await mockServer(plain());
    const script = "lsusb; while lsusb >/dev/null; do sleep 0.05; done; fastboot getvar product 2>&1; lsusb";
    const session = usbExec(server.port, script);
    await session.waitFor("002: ID 1f3a:efe8");
    server.plug(undefined);
    await session.waitFor("waiting for any device");
    server.plug(fastbootDevice());
    expect(await session.waitForExit()).toBe(0);
    expect(session.stdout).toMatch(/product: mock[\s\S]*003: ID 1f3a:1010/);
  });

  test("dfu-util, which waits within libusb, is told of a new device and uploads from it", async () => {
    const [server, cwd] = [await mockServer(plain()), temporaryFolder()];
    const session = usbExec(server.port, "stdbuf -oL dfu-util -w -U firmware", { cwd });
    await session.waitFor("Waiting for device");
    const [UPLOAD, GET_STATUS, IDLE] = [2, 3, 2];
    const answer = ({ setup: [type, request, block] }) => {
      if (type !== 0xa1) return Status.OK;
      if (request === UPLOAD) return pattern(2500).subarray(block * 1024, (block + 1) * 1024);
      return request === GET_STATUS ? [0, 0, 0, 0, IDLE, 0] : Status.STALLED;
    };
    server.plug(mockDevice({ product: 0x1010, kind: [0xfe, 1, 2], extra: [9, 0x21, 3, 0, 0, 0, 4, 0x10, 1], answer }));
    expect(await session.waitForExit(), session.stdout).toBe(0);
    expect(readFileSync(join(cwd, "firmware")).equals(pattern(2500))).toBe(true);
  });

  test.each([
    ["sunxi-fel ver", { product: 0xefe8, kind: [0xff, 0xff, 0xff] }, /No such device/],
    ["fastboot getvar product", FASTBOOT, /FAILED.*No such device/],
  ])("%s reports a device that leaves in mid-transfer", async (command, description, complaint) => {
    const { asked, device } = silentDevice(description);
    const server = await mockServer(device);
    const session = usbExec(server.port, command);
    await asked;
    server.plug(undefined);
    expect((await finished(session)).stderr).toMatch(complaint);
  });

  test("a signal ends a tool that waits for a silent device, and its transfer is cancelled", async () => {
    const { asked, device } = silentDevice(FASTBOOT);
    const server = await mockServer(device);
    const session = usbExec(server.port, "fastboot getvar product & read line; kill $!; wait $!");
    await asked;
    session.child.stdin.write("\n");
    expect([await session.waitForExit(), server.unlinks]).toEqual([143, 1]);
  });

  test("usbfs times a transfer out, guards a claimed interface and reaps a discarded URB", async () => {
    const tool = join(temporaryFolder(), "usbfs");
    runTool("gcc", [join(import.meta.dirname, "usbfs.c"), "-o", tool]);
    const { port } = await mockServer(silentDevice(FASTBOOT).device);
    const { stdout } = await finished(usbExec(port, `${tool} /dev/bus/usb/*/002`));
    expect(stdout.trim().split("\n")).toEqual([
      "write: 4",
      "read: Connection timed out",
      "no such endpoint: No such file or directory",
      "claim from another file: Device or resource busy",
      "submit: 0",
      "reap too soon: Resource temporarily unavailable",
      "discard: 0",
      "reap: 0",
      "its status: -104",
      "reset: 0",
      "claim after close: 0",
    ]);
  });

  test("a reply that is longer than its transfer never reaches the tool", async () => {
    const { port } = await mockServer(
      mockDevice({ ...FASTBOOT, answer: (submit) => (submit.direction ? pattern(9999) : 0) }),
    );
    expect((await finished(usbExec(port, "fastboot getvar product"))).stderr).toMatch(/FAILED.*No such device/);
  });

  test("a device without descriptors is reported, and stays hidden", async () => {
    const { port } = await mockServer(() => [18, 1]);
    const { stdout, stderr } = await finished(usbExec(port, ["lsusb"]));
    expect([stdout, stderr]).toEqual(["", expect.stringMatching(/^gr8: .* does not give valid descriptors.*\n$/)]);
  });
});

describe("the command", () => {
  test("has its own arguments, streams and exit status, and leaves no files", async () => {
    const [{ port }, TMPDIR] = [await mockServer(plain()), temporaryFolder()];
    const command = ["sh", "-c", 'cat; echo "$@" >&2; exit 7', "sh", "--help", "0x10", "1e3", "", "--", "--usbip"];
    const { stdout, stderr, exitCode } = await runGr8(["usb-exec", "--usbip", `127.0.0.1:${port}`, "--", ...command], {
      input: "typed",
      env: { TMPDIR },
    });
    expect([stdout, stderr, exitCode]).toEqual(["typed", "--help 0x10 1e3  -- --usbip\n", 7]);
    expect(readdirSync(TMPDIR)).toEqual([]);
  });

  test.each(["SIGINT", "SIGTERM"])("gets %s, and gr8 then dies of it too", async (signal) => {
    const [{ port }, TMPDIR] = [await mockServer(plain()), temporaryFolder()];
    const session = usbExec(port, "echo started; exec cat", { env: { TMPDIR } });
    await session.waitFor("started");
    session.child.kill(signal);
    expect(await once(session.child, "exit")).toEqual([null, signal]);
    expect(readdirSync(TMPDIR)).toEqual([]);
  });

  test("that does not exist gives 127", async () => {
    const { stderr, exitCode } = await finished(usbExec((await mockServer(plain())).port, ["no-such-tool"]));
    expect([stderr, exitCode]).toEqual(["gr8: Cannot run no-such-tool: no such file or directory\n", 127]);
  });
});

describe("one line says what is wrong", () => {
  async function expectRefusal(session, message) {
    const { stdout, stderr, exitCode } = await finished(session);
    expect([stdout, stderr, exitCode]).toEqual(["", expect.stringMatching(new RegExp(`^gr8: .*${message}.*\n$`)), 2]);
  }

  test("without a command", async () => expectRefusal(usbExec((await mockServer()).port, []), "Name a command"));

  test("without umockdev", async () => {
    const words = [process.execPath, GR8, "usb-exec", "--usbip", String((await mockServer()).port), "--", "lsusb"];
    const session = startProgram("env", [`PATH=${temporaryFolder()}`, ...words]);
    await expectRefusal(session, "apt install umockdev");
  });

  test("with a server of another kind", async () => {
    const server = createServer((socket) => socket.on("error", () => {}).end("220 ready for mail\r\n"));
    await once(server.listen(0, "127.0.0.1"), "listening");
    onTestFinished(() => void server.close());
    await expectRefusal(usbExec(server.address().port, ["lsusb"]), "not USB/IP. Start gr8 with --usbip");
  });

  test("while another client has the device", async () => {
    const { port } = await mockServer(plain());
    await usbExec(port, "echo started; exec cat").waitFor("started");
    await expectRefusal(usbExec(port, ["lsusb"]), "Another client has the device");
  });
});
