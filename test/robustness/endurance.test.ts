// The built command under long or rude use. scripts/bench/suites/memory.js weighs the same cases.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { connectAndDrop, stopReading } from "../../scripts/lib/abuse.js";
import { RawClient } from "../gdbstub/client.ts";
import { runGr8, startGr8, temporaryFolder } from "../support/cli.ts";
import { compileFirmware } from "../support/firmware.ts";

test("after a thousand clients that drop, and one that stops reading, the next is served afresh", async () => {
  const gr8 = startGr8(["serve", "--gdb", "0"]);
  const port = await gr8.gdbPort();
  await connectAndDrop(port, 1000);
  const deaf = await stopReading(port);
  deaf.destroy();
  for (let gone = 0; gone <= 1000; gone++) await gr8.waitForStderr("Debugger disconnected");
  const client = await RawClient.connect(port);
  expect(await client.monitor("watch list")).not.toContain("CCM");
  expect(await client.ask("s")).toMatch(/^T05/);
  expect(gr8.stderr).not.toMatch(/warning|error/i);
});

test("the demo keeps time for an hour", async () => {
  const gr8 = await runGr8(["run", "--speed", "max", "--until", "tick 36000:"]);
  expect(gr8.stderr).toMatch(/, 3600\.0\d+ s of guest time/);
  expect(gr8.stdout.match(/LED on/g)).toHaveLength(3600);
});

/** Programs the first byte of the NOR flash on SPI0. */
const FLASHING = `#define SPI(offset) REG32(0x01c05000 + (offset))
  static void send(const char *bytes, int count) {
    for (int n = 0; n < count; n++) REG8(0x01c05004) = bytes[n];
    SPI(0x20) = SPI(0x24) = count;
    for (SPI(0x08) = 0x613; SPI(0x08) & 0x400;) {}
  }
  int main(void) {
    REG32(0x01c20060) |= 1 << 20;
    REG32(0x01c200a0) = 1u << 31;
    REG32(0x01c20848) = 0x3333;
    send("\\6", 1);
    send("\\2\\0\\0\\0A", 5);
    puts("written");
    for (;;) wait_for_interrupt();
  }`;

test.each(["SIGINT", "SIGTERM"])(
  "%s completes a packed trace and leaves the guest's writes in the image",
  async (signal) => {
    const [trace, flash] = ["trace.jsonl.gz", "flash.img"].map((name) => join(temporaryFolder(), name));
    writeFileSync(flash, Buffer.alloc(2 ** 21, 0xff));
    const gr8 = startGr8([
      "run",
      compileFirmware(FLASHING),
      "--spi-nor",
      flash,
      "--trace",
      trace,
      "--trace-filter",
      "uart1.thr",
    ]);
    await gr8.waitFor("written\n");
    await gr8.stop(signal);
    const records = String(gunzipSync(readFileSync(trace)))
      .trim()
      .split("\n")
      .slice(1);
    expect(String.fromCharCode(...records.map((line) => Number(JSON.parse(line).value)))).toBe("written\n");
    expect(readFileSync(flash).subarray(0, 2)).toEqual(Buffer.of(0x41, 0xff));
  },
);
