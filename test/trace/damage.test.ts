// Damage in the middle of a trace is an error that says so, and is never taken for noise or for an early end.
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { runGr8 } from "../support/cli.ts";
import { fileWith, HEADER, recordsIn } from "./samples.ts";

const record = (n) =>
  `{"icount":${n},"ns":${n},"master":"cpu","op":"write","addr":"0x01c20c14","size":4,"value":"0x${(n * 7919).toString(16)}"}\n`;
const records = (count) => Array.from({ length: count }, (_, n) => record(n)).join("");
const [START, END] = [`${HEADER}\n${records(500)}`, records(500)];
const joined = (...pieces) => Buffer.concat(pieces.map((piece) => Buffer.from(piece)));

test.each([
  ["zeros in place of lines", joined(START, Buffer.alloc(4096), END)],
  ["megabytes of zeros", joined(START, Buffer.alloc(3 << 20), END)],
  ["zeros before an unended last line", joined(START, Buffer.alloc(512), record(1).trim())],
  ["a line of other bytes", joined(START, [0xff, 1, 0x93, 2, 10], END)],
  ["a record without its start", joined(START, record(1).slice(-30), END)],
  ["a damaged start of the second gzip member", joined(gzipSync(START), gzipSync(END).fill(0, 0, 2))],
])("a trace with %s is refused as damaged", async (_, bytes) => {
  const { exitCode, stderr } = await runGr8(["trace", "stats", fileWith(bytes)]);
  expect([exitCode, stderr]).toEqual([2, expect.stringMatching(/^gr8: .*is damaged.*\n$/)]);
});

test("a changed byte anywhere in compressed data is reported as damage", async () => {
  const packed = gzipSync(START + END);
  for (let at = 200; at < packed.length - 200; at += 97) {
    const bytes = Buffer.from(packed).fill(packed[at] ^ 0x55, at, at + 1);
    await expect(recordsIn(fileWith(bytes)), `byte ${at}`).rejects.toThrow("damaged");
  }
});

test("zeros at the very end, as a crash leaves them, cost no record", async () => {
  for (const bytes of [START, gzipSync(START)])
    expect(await recordsIn(fileWith(joined(bytes, Buffer.alloc(4096))))).toHaveLength(500);
});
