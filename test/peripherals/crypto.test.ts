// The crypto engine through its FIFOs and by DMA, against published answers and OpenSSL.
import { createCipheriv, createHash } from "node:crypto";
import { beforeEach, expect, test } from "vitest";
import { DRAM, pattern, startDma } from "./dma-bench.ts";
import { sharedBench } from "./shared-bench.ts";

const bench = sharedBench();
const [AES, DES, DES3, SHA1, MD5, PRNG] = [0, 1, 2, 3, 4, 5];
const hex = (text) => Buffer.from(text, "hex");
const wordsOf = (bytes) => Array.from({ length: bytes.length / 4 }, (_, index) => bytes.readUInt32LE(index * 4));
const bytesOf = (words) => Buffer.from(Uint32Array.from(words).buffer);
const readAll = (name, count) => Array.from({ length: count }, (_, index) => bench.read(`CE.CE_${name}${index}`));

beforeEach(() => bench.write("CCM.CE_SCLK_CFG_REG", { SCLK_GATING: 1 }));

function begin(fields, key = hex(""), iv = hex("")) {
  bench.write("CE.CE_CTL", 0);
  for (const [index, word] of wordsOf(key).entries()) bench.write(`CE.CE_KEY${index}`, word);
  for (const [index, word] of wordsOf(iv).entries()) bench.write(`CE.CE_IV${index}`, word);
  bench.write("CE.CE_CTL", { ENABLE: 1, ...fields });
}

function feed(data) {
  const output = [];
  for (const word of wordsOf(data)) {
    bench.write("CE.CE_RXFIFO", word);
    while (bench.read("CE.CE_FCSR.TXFIFO_STATUS")) output.push(bench.read("CE.CE_TXFIFO"));
  }
  return bytesOf(output);
}

function openSsl(name, key, iv, data) {
  return createCipheriv(name, key, iv).setAutoPadding(false).update(data);
}

test.each([
  [
    "AES",
    AES,
    "000102030405060708090a0b0c0d0e0f",
    "00112233445566778899aabbccddeeff",
    "69c4e0d86a7b0430d8cdb78070b4c55a",
  ],
  ["DES", DES, "0123456789abcdef", "4e6f772069732074", "3fa40e8a984d4815"],
])("%s gives the standard's answer", (_, METHOD, key, plain, expected) => {
  begin({ METHOD }, hex(key));
  expect(feed(hex(plain))).toEqual(hex(expected));
});

test.each([
  ["aes-128-cbc", { METHOD: AES }, 16, 16],
  ["aes-192-cbc", { METHOD: AES, AES_KEY_SIZE: 1 }, 24, 16],
  ["aes-256-cbc", { METHOD: AES, AES_KEY_SIZE: 2 }, 32, 16],
  ["des-ede3-cbc", { METHOD: DES3 }, 24, 8],
])("%s goes both ways, and leaves the last block in the IV registers", (name, fields, keyBytes, blockBytes) => {
  const [key, iv, plain] = [pattern(keyBytes).reverse(), pattern(blockBytes), pattern(160)];
  const secret = openSsl(name, key, iv, plain);
  for (const [OP_DIR, from, to] of [
    [0, plain, secret],
    [1, secret, plain],
  ]) {
    begin({ ...fields, OP_MODE: 1, OP_DIR }, key, iv);
    expect(feed(from)).toEqual(to);
    expect(bytesOf(readAll("IV", blockBytes / 4))).toEqual(secret.subarray(-blockBytes));
  }
  expect(bench.diagnostics).toEqual([]);
});

test("the key can come from the fuses", () => {
  const key = bytesOf([0, 1, 2, 3].map((index) => bench.read(`SID.SID_KEY${index}_REG`)));
  begin({ METHOD: AES, KEY_SELECT: 1 });
  expect(feed(pattern(16))).toEqual(openSsl("aes-128-ecb", key, null, pattern(16)));
});

test("a message goes on from a snapshot taken inside a block", () => {
  const [key, iv, plain] = [pattern(16), pattern(16).reverse(), pattern(64)];
  begin({ METHOD: AES, OP_MODE: 1 }, key, iv);
  const first = feed(plain.subarray(0, 24));
  const saved = bench.machine.save();
  begin({ METHOD: AES }, pattern(16).reverse());
  feed(plain);
  bench.machine.restore(saved);
  expect(Buffer.concat([first, feed(plain.subarray(24))])).toEqual(openSsl("aes-128-cbc", key, iv, plain));
});

test.each([
  ["sha1", SHA1, 5],
  ["md5", MD5, 4],
])("%s can be carried on from an exported state", (name, METHOD, words) => {
  const message = pattern(150);
  const padded = Buffer.concat([message, hex("80")], 192);
  padded[METHOD === SHA1 ? "writeBigUInt64BE" : "writeBigUInt64LE"](150n * 8n, 184);
  const finish = () => {
    bench.modify("CE.CE_CTL", { DATA_END: 1 });
    expect(bench.read("CE.CE_CTL.DATA_END")).toBe(0);
    return bytesOf(readAll("MD", words));
  };
  begin({ METHOD });
  feed(padded.subarray(0, 64));
  begin({ METHOD, IV_MODE: 1 }, hex(""), finish());
  feed(padded.subarray(64));
  expect(METHOD === SHA1 ? finish().swap32() : finish()).toEqual(createHash(name).update(message).digest());
});

test("the generator's words depend on the seed alone, in either mode", () => {
  const oneShot = () => {
    bench.modify("CE.CE_CTL", { PRNG_START: 1 });
    return readAll("MD", 5);
  };
  begin({ METHOD: PRNG }, pattern(24));
  const words = [...oneShot(), ...oneShot()];
  expect(new Set(words).size).toBe(10);
  begin({ METHOD: PRNG, PRNG_MODE: 1 }, pattern(24));
  expect(words.map(() => bench.read("CE.CE_TXFIFO"))).toEqual(words);
  begin({ METHOD: PRNG }, pattern(24).reverse());
  expect(words).not.toContain(oneShot()[0]);
});

test("output interrupts at its threshold, and input stalls behind it", () => {
  begin({ METHOD: AES });
  bench.write("CE.CE_ICSR", { TXFIFO_AVA_INT_ENABLE: 1 });
  const raised = Array.from({ length: 65 }, () => {
    bench.write("CE.CE_RXFIFO", 0);
    return bench.interrupt("CE");
  });
  expect([raised.indexOf(true), bench.read("CE.CE_FCSR")]).toEqual([15, 0x00600f0f]);
  expect(bench.diagnostics).toEqual([expect.stringMatching(/^fifo-overrun CE/)]);
});

test("two DMA channels encrypt a buffer", () => {
  const [key, plain, target] = [pattern(16), pattern(8192), DRAM + 0x10000];
  bench.writeMemory(DRAM, plain);
  begin({ METHOD: AES }, key);
  bench.write("CE.CE_FCSR", { RXFIFO_INT_TRIG_LEVEL: 7, TXFIFO_INT_TRIG_LEVEL: 3 });
  bench.write("CE.CE_ICSR", { DRQ_ENABLE: 1 });
  const bursts = { SRC_DATA_WIDTH: 2, SRC_BST_LEN: 1, DST_DATA_WIDTH: 2, DST_BST_LEN: 2 };
  startDma(bench, "DDMA0", DRAM, ["CE.CE_RXFIFO", 10], plain.length, bursts);
  bench.advanceUntil(startDma(bench, "DDMA1", ["CE.CE_TXFIFO", 11], target, plain.length, bursts));
  expect(bench.readMemory(target, plain.length).equals(openSsl("aes-128-ecb", key, null, plain))).toBe(true);
  expect(bench.diagnostics).toEqual([]);
});
