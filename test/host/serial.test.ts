import { once } from "node:events";
import { readFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { runGr8, startGr8, temporaryFolder } from "../support/cli.ts";
import { compileFirmware } from "../support/firmware.ts";
import { chatterElf, echoElf } from "./guests.ts";

const FAST = ["--speed", "max", "--timeout", "200"];

function client(port) {
  const socket = connect(port, "127.0.0.1").setEncoding("latin1");
  onTestFinished(() => socket.destroy());
  let received = "";
  socket.on("data", (text) => {
    received += text;
  });
  const waitFor = async (text) => {
    while (!received.includes(text)) await once(socket, "data");
    return received;
  };
  return { socket, waitFor };
}

test("piped input of every byte value arrives whole, though stdin ends long before", async () => {
  const input = Buffer.concat([
    Buffer.from(Array.from({ length: 5000 }, (_, n) => n ^ (n >> 8))),
    Buffer.from("<end>"),
  ]);
  const gr8 = await runGr8(["run", echoElf(), ...FAST, "--until", "<end>"], { input });
  expect(gr8.stdoutBytes.equals(Buffer.concat([Buffer.from("ready\n"), input]))).toBe(true);
  expect(gr8.exitCode).toBe(0);
});

test("input that came early still reaches a guest that reads through semihosting", async () => {
  const source = "int main(void) { for (volatile int n = 0; n < 1000000; n++) {} for (;;) putchar(getchar()); }";
  const elf = compileFirmware(source, { flags: ["-DSEMIHOSTING_CONSOLE"] });
  const input = `${"0123456789".repeat(500)}<end>`;
  expect((await runGr8(["run", elf, "--semihosting", ...FAST, "--until", "<end>"], { input })).stdout).toBe(input);
});

test("a file gets all of the output, and stdout none", async () => {
  const path = join(temporaryFolder(), "console.log");
  const gr8 = await runGr8(["run", chatterElf(), ...FAST, "--serial", `1=file:${path}`, "--until", "\n9999\n"]);
  expect(readFileSync(path, "utf8")).toBe(Array.from({ length: 10_000 }, (_, n) => `${n}\n`).join(""));
  expect(gr8.stdout).toBe("");
});

test("a full disk is logged once, and the guest runs on", async () => {
  const gr8 = await runGr8(["run", chatterElf(), ...FAST, "--serial", "1=file:/dev/full", "--until", "\n9999\n"]);
  expect(gr8.stderr.match(/no space left on device/g)).toHaveLength(1);
  expect([gr8.exitCode, gr8.stderr]).toEqual([1, expect.stringContaining("Saw")]);
});

test("output that goes nowhere gets one hint", async () => {
  const gr8 = await runGr8(["run", chatterElf(), ...FAST, "--serial", "0=stdio", "--until", "\n9999\n"]);
  expect(gr8.stderr.match(/UART1, which goes nowhere.*--serial 1=stdio/g)).toHaveLength(1);
  expect(gr8.stdout).toBe("");
});

test("a TCP port serves one client at a time, starting with what was missed", async () => {
  const gr8 = startGr8(["run", echoElf(), "--serial", "1=tcp:0"]);
  const port = Number((await gr8.waitForStderr(/UART1 is on 127\.0\.0\.1:(\d+)\n/))[1]);
  const first = client(port);
  first.socket.write("one");
  expect(await first.waitFor("one")).toBe("ready\none");
  expect(await client(port).waitFor("\n")).toMatch(/already has a client/);

  first.socket.end("two");
  expect(await first.waitFor("two")).toBe("ready\nonetwo");
  const next = client(port);
  next.socket.write("three");
  expect(await next.waitFor("three")).toBe("three");
});
