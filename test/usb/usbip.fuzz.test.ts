// Random USB/IP and FEL traffic, sent to a library's machine whose ROM waits in FEL mode.
import fc from "fast-check";
import { beforeAll, expect, test } from "vitest";
import { createMachine } from "../../src/api/index.ts";
import { cleanUp } from "../support/cleanup.ts";
import { FUZZ_TIMEOUT, fuzzing } from "../support/fuzzing.ts";
import { awuc, bigEndian, dial, FEL_IN, FEL_OUT, Fel, importDevice, littleEndian, setupOf } from "./usbip-client.ts";

const HOUR = 3_600_000;
let port;
let failure;

beforeAll(async () => {
  const machine = await createMachine({ usbip: 0, engine: "interpreter" });
  cleanUp(() => machine.close());
  port = machine.usbipPort;
  machine.runFor(HOUR).catch((error) => {
    failure = error;
  });
});

const word = fc.oneof(fc.nat(3), fc.nat(1100), fc.nat(2 ** 32 - 1), fc.constant(2 ** 32 - 1));
const bytes = fc.uint8Array({ maxLength: 1200, size: "max" }).map((array) => Buffer.from(array));

/** The ROM must answer again after a reset of its port. */
async function expectUnharmed() {
  const device = await importDevice(port);
  await device.control(0x23, 3, 4, 1);
  expect([await device.socId(), failure]).toEqual([0x1625, undefined]);
  await device.close();
}

test(
  "malformed USB/IP harms nothing",
  async () => {
    const opening = fc.oneof(
      bytes,
      fc.constantFrom(0x0111_8003, 0x0111_8005, 0x0111_0003).map((code) => bigEndian(code, 0)),
    );
    const command = fc
      .tuple(
        fc.constantFrom(1, 1, 1, 2, 3),
        word,
        word,
        fc.nat(1),
        fc.nat(3),
        fc.array(word, { minLength: 7, maxLength: 7 }),
      )
      .map((fields) => bigEndian(...fields.flat()));
    const stream = fc.array(fc.oneof({ arbitrary: command, weight: 5 }, bytes)).map((parts) => Buffer.concat(parts));
    const property = fc.asyncProperty(opening, stream, stream, async (first, rest, commands) => {
      const { socket, read } = dial(port);
      socket.end(Buffer.concat([first, rest]));
      await read(Number.POSITIVE_INFINITY);
      const device = await importDevice(port);
      device.socket.write(commands);
      await device.close();
      await expectUnharmed();
    });
    await fc.assert(property, fuzzing(25));
  },
  FUZZ_TIMEOUT,
);

test(
  "malformed FEL and control requests harm nothing",
  async () => {
    // Running code, or writing to a register, may rightly stop the ROM. So these addresses are RAM's edges, or nothing.
    const address = fc.constantFrom(0, 0xbffd, 0x3fff_fffe, 0x4fff_fffe, 0xd000_0000, 0xffff_0000, 0xffff_fffe);
    const code = fc.constantFrom(Fel.VERSION, Fel.READ, Fel.WRITE, 0, 0x104);
    const framed = (data) => [
      [FEL_OUT, awuc(typeof data === "number", data.length ?? data)],
      [typeof data === "number" ? FEL_IN : FEL_OUT, data],
      [FEL_IN, 13],
    ];
    const step = fc.oneof(
      fc.tuple(code, address, word).map((request) => framed(littleEndian(...request, 0))),
      fc.oneof(bytes, fc.nat(1100)).map(framed),
      fc.tuple(fc.boolean(), word).map((block) => [[FEL_OUT, awuc(...block)]]),
      bytes.map((data) => [[FEL_OUT, data]]),
      fc
        .tuple(
          fc.constantFrom(0, 1, 2, 0x80, 0x82, 0xc0),
          fc.nat(12),
          fc.nat(0x303),
          fc.constantFrom(0, FEL_OUT, FEL_IN),
        )
        .map((fields) => [[fields[0] & 0x80, fields[0] & 0x80 ? 0 : Buffer.alloc(0), { setup: setupOf(...fields) }]]),
    );
    const property = fc.asyncProperty(fc.array(step, { minLength: 1 }), async (steps) => {
      const device = await importDevice(port);
      for (const transfer of steps.flat()) {
        // A control transfer takes longer than any of these, so one that is still waiting then is stuck.
        const submit = device.submit(...transfer);
        await device.control(0x80, 0, 0, 0, 2);
        await device.unlink(submit);
      }
      await device.close();
      await expectUnharmed();
    });
    await fc.assert(property, fuzzing(25));
  },
  FUZZ_TIMEOUT,
);
