// Transactions in traces that are written by hand: interleaved, filtered, cut, endless and hostile.
import fc from "fast-check";
import { expect, test } from "vitest";
import { REGISTER_MAP } from "../../src/register-map/index.ts";
import { bareAccess } from "../../src/trace/read/dialect.ts";
import { settingIn } from "../../src/trace/transactions/setting.ts";
import { Transactions } from "../../src/trace/transactions/transactions.ts";
import { Transcript } from "../../src/trace/transactions/transcript.ts";
import { runGr8 } from "../support/cli.ts";
import { fuzzing } from "../support/fuzzing.ts";
import {
  decoded,
  fileWith,
  HEADER,
  i2cWrite,
  read,
  sent,
  times,
  traceFile,
  traceText,
  transactionsIn,
  write,
} from "./samples.ts";

const RAISE = i2cWrite("twi0", 0x34, 0x23, 0x1c);
const RAISED = "i2c AXP209.DCDC2_VOLTAGE write 0x1c: DCDC2=28 (1.4 V), on TWI0 0x34";
const withHeader = (members, records) =>
  fileWith(traceText(records).replace(HEADER, JSON.stringify({ ...JSON.parse(HEADER), ...members })));

test("transactions that interleave each get a line where they began, and other blocks keep theirs", async () => {
  const [text, delay] = [sent("né\x1b\r\n"), read("timer.async_tmr0_curnt_value", 9)];
  const mixed = RAISE.flatMap((access, index) => [access, delay, ...text.slice(index, index + 1)]);
  mixed.splice(9, 0, write("ccm.apb1_gating", 1, { was: 0 }));
  expect(await decoded(traceFile(mixed))).toEqual([
    `${RAISED} [26 accesses in 3.8 us]`,
    'text UART1 "né\\u001b\\r\\n" [12 accesses in 3.4 us]',
    "write CCM.APB1_GATING_REG 0x00000001 TWI0_APB_GATING 0 -> 1",
  ]);
});

test("the command opens transactions or turns them off, and --unfolded has a line for each record", async () => {
  const path = traceFile([...RAISE, ...times(3, () => read("twi0.cntr", 0x40))]);
  const show = async (...flags) => (await runGr8(["trace", "show", path, ...flags])).stdout.trimEnd().split("\n");
  const [closed, open, off, unfolded] = await Promise.all(
    [[], ["--transactions", "open"], ["--transactions", "off"], ["--unfolded"]].map((flags) => show(...flags)),
  );
  expect([closed.length, off.length, unfolded.length]).toEqual([1, RAISE.length + 1, RAISE.length + 3]);
  expect(open).toEqual([...closed, ...off.map((line) => `  | ${line}`)]);
});

test("a filter that keeps only some of a block's accesses gets those accesses, even after an export", async () => {
  const records = [...RAISE, ...sent("hi\n")];
  const path = traceFile(records);
  expect(await transactionsIn(path, { patterns: "twi0,uart1.thr" })).toEqual([RAISED]);
  expect(await decoded(path, { patterns: "uart1.thr" })).toHaveLength(3);
  for (const patterns of ["write", "function=driver"]) expect(await transactionsIn(path, { patterns })).toEqual([]);
  expect(await transactionsIn(withHeader({ filter: "!twi0.stat" }, records))).toEqual(['text UART1 "hi\\n"']);
  const { stdout } = await runGr8(["trace", "export", path, "--filter", "write", "--format", "jsonl"]);
  expect(await transactionsIn(fileWith(stdout))).toEqual([]);
});

test("the header's parts, or else its board, say who is at an address", async () => {
  const records = [...i2cWrite("twi1", 0x51, 0x03, 0x59, 0x23), ...i2cWrite("twi2", 0x38, 0x81)];
  expect(await transactionsIn(withHeader({ board: "gr8-evb" }, records))).toEqual([
    "i2c PCF8563 write MINUTES 0x59: MINUTES=89 (BCD 59); write HOURS 0x23: HOURS=35 (BCD 23), on TWI1 0x51",
    "i2c TWI2 0x38 write 81",
  ]);
  const parts = [
    ...[null, 7, { type: "constructor", twi: 2, address: 0x38 }],
    { type: "eeprom", model: "24c04", twi: 1, address: 0x50 },
    { type: "pcf8574", twi: 2, address: 0x38 },
  ];
  expect(
    await transactionsIn(withHeader({ board: "gr8-evb", parts, filter: "nonsense", partial: 3 }, records)),
  ).toEqual([
    "i2c 24C04 write 2 bytes at 0x0103: 59 23, on TWI1 0x51",
    "i2c PCF8574.PORT write 0x81: P7=1, P0=1, on TWI2 0x38",
  ]);
});

test("a trace that is cut claims nothing that it does not show", async () => {
  expect(await transactionsIn(traceFile(RAISE.slice(4)))).toEqual([]);
  expect(
    await transactionsIn(traceFile([...RAISE.slice(0, 8), { op: "reset", cause: "watchdog" }, ...RAISE.slice(8)])),
  ).toEqual(["i2c AXP209 point at DCDC2_VOLTAGE, no stop yet, on TWI0 0x34"]);
  expect(await transactionsIn(traceFile([write("mmc0.cmdr", 0x80000351)]))).toEqual([
    "mmc MMC0 CMD17 READ_SINGLE_BLOCK, reads data -> no end seen",
  ]);
});

test("a command that never ends gives way to the poll that waits for it", async () => {
  const polls = times(30, (turn) => read("mmc0.rintr", 0, { ns: (turn + 1) * 1e8 }));
  expect(await decoded(traceFile([write("mmc0.cmdr", 0x80000000), ...polls]))).toEqual([
    "mmc MMC0 CMD0 GO_IDLE_STATE -> no end seen [11 accesses in 1 s]",
    "read MMC0.MMC_RINTR 0x00000000 x20 in 1.9 s",
  ]);
});

function access(op, name, value, ns) {
  const { register } = REGISTER_MAP.findOne(name);
  return bareAccess({ ns, op, address: register.address, size: 4, value }, register);
}

test.each(["closed", "open"])("what waits behind an endless transaction is bounded (%s)", (view) => {
  let [printed, others] = [0, 0];
  const transcript = new Transcript(settingIn({}), view, (line) => {
    if (line.includes("PB_DAT")) printed++;
  });
  const [data, other] = [access("write", "mmc0.fifo", 1, 1), access("write", "pio.pb_dat", 1, 1)];
  transcript.add(access("write", "mmc0.cmdr", 0x80000759, 0));
  for (; others < 80_000; others++) for (const record of [data, other]) transcript.add(record);
  expect(others - printed).toBeLessThan(52_000);
  transcript.finish();
  expect(printed).toBe(others);
});

test("whatever is written to the controllers, each record comes out once and in order, and all is put into words", () => {
  const names =
    "twi0.cntr twi0.data twi0.stat, mmc0.c* mmc0.r* mmc0.b*, spi0, uart1.[rtl]?r, nfc.c* nfc.addr* nfc.ecc* nfc.ram0_0 nfc.sector*";
  const steps = (group) => {
    const registers = group.split(" ").flatMap((name) => REGISTER_MAP.find(name).map(({ register }) => register));
    const value = fc.oneof(
      fc.nat(2 ** 32 - 1),
      fc.constantFrom(0, 0x40, 0x50, 0x60, 0x68, 0x69, 0x23, 0x400, 2 ** 32 - 1),
    );
    const op = fc.constantFrom("read", "write", "write");
    const step = fc.tuple(op, fc.constantFrom(...registers), value, fc.constantFrom(1, 2, 4, 4, 99), fc.nat(20));
    return fc.array(step, { minLength: 150, maxLength: 300 });
  };
  const check = (drawn) => {
    const records = drawn.map(([op, register, value, size, late], index) =>
      bareAccess({ ns: late ? index * 100 : 0, op, address: register.address, size, value }, register),
    );
    const [seen, open] = [[], new Set()];
    const transactions = new Transactions(settingIn({}), {
      add(record, owner) {
        seen.push(record);
        if (owner) open.add(owner);
      },
      end(transaction) {
        expect(open.delete(transaction)).toBe(true);
        expect(transaction.story.describe().text).toMatch(/^(?!.*(undefined|NaN)).+$/s);
      },
    });
    for (const record of records) transactions.add(record);
    transactions.restart();
    expect([open.size, seen.length]).toEqual([0, records.length]);
    expect(seen.every((record, index) => record === records[index])).toBe(true);
  };
  fc.assert(fc.property(fc.oneof(...names.split(", ").map(steps)), check), fuzzing(100));
});
