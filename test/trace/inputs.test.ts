import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { beforeAll, describe, expect, test } from "vitest";
import { qemuFirmwareArguments } from "../../scripts/lib/qemu.js";
import { UserError } from "../../src/base/user-error.ts";
import { loadSymbolFile, SymbolTable } from "../../src/debug/index.ts";
import { diff } from "../../src/trace/diff/diff.ts";
import { toCsv } from "../../src/trace/export/csv.ts";
import { toJsonLines } from "../../src/trace/export/jsonl.ts";
import { toPerfetto } from "../../src/trace/export/perfetto.ts";
import { openTrace } from "../../src/trace/read/trace-file.ts";
import { stats } from "../../src/trace/stats.ts";
import { bootUBoot, runGr8, startProgram, temporaryFolder } from "../support/cli.ts";
import { compileFirmware } from "../support/firmware.ts";
import { FUZZ_TIMEOUT, fuzzing } from "../support/fuzzing.ts";
import { guests } from "../support/guests.ts";
import { collect, fileWith, HEADER, recordsIn, shown, VERSION_1 } from "./samples.ts";

const SAMPLES = {
  trace: readFileSync(VERSION_1, "utf8"),
  qemu: [
    "memory_region_ops_write cpu 0 mr 0x55d0c8a0 addr 0x1c20c14 value 0x5dc0 size 4 name 'allwinner-A10-timer'",
    "memory_region_ops_read cpu 0 mr 0x55d0c8a0 addr 0x1c2840c value 0xffffffffffffff03 size 1 name 'serial'\n",
  ].join("\n"),
  dump: [
    "=> md.l 1c20020 6",
    "01c20020: b1048f91 14880000 a1009911 00000000    ................",
    "01c20030: 31323334 61626364                      4321dcba\n",
  ].join("\n"),
};

const utf16 = (text) => Buffer.from(text, "utf16le");
const SAVINGS = {
  "a byte order mark": (text) => `\ufeff${text}`,
  CRLF: (text) => text.replaceAll("\n", "\r\n"),
  "CR alone": (text) => text.replaceAll("\n", "\r"),
  "UTF-16": (text) => utf16(`\ufeff${text}`),
  "big-endian UTF-16 with no mark": (text) => utf16(text).swap16(),
  "blank lines": (text) => `\n${text.replaceAll("\n", " \n\n")}`,
  "no last newline": (text) => text.trimEnd(),
  "colours and other lines": (text) => `$ cat it\n{"level":30}\n${text.replace(/.+/g, "\x1b[32m$&\x1b[0m")}$ exit\n`,
};
const TRACE_SAVINGS = {
  ...SAVINGS,
  gzip: (text) => gzipSync(text),
  "a terminal's timestamps": (text) => text.replace(/.+/g, "[12:30:01.250] $&"),
  "upper case": (text) => text.toUpperCase().replace("DRAMC_INIT+0X94", "dramc_init+0x94"),
};

describe.each(Object.entries(SAMPLES))("a %s", (_, text) => {
  test.each(Object.entries(TRACE_SAVINGS))("reads the same with %s", async (_, save) => {
    const expected = await recordsIn(fileWith(text));
    expect(expected.length).toBeGreaterThan(1);
    expect(await recordsIn(fileWith(save(text)))).toEqual(expected);
  });
});

test.each(Object.entries(SAVINGS))("a System.map reads the same with %s", (_, save) => {
  const symbols = new SymbolTable();
  loadSymbolFile(symbols, fileWith(save("c0008000 T stext\nC000A000 t helper\n"), "System.map"));
  expect([0xc0008004, 0xc000a000].map((address) => symbols.describe(address))).toEqual(["stext+0x4", "helper"]);
});

test("numbers written as text are read, and a name in a legacy code page gets a warning", async () => {
  const quoted = SAMPLES.trace.replace(/":(\d+)/g, '":"$1"');
  expect(await recordsIn(fileWith(quoted))).toEqual(await recordsIn(VERSION_1));
  const warnings = [];
  const legacy = Buffer.from(SAMPLES.trace.replace("dramc", "dr\u00e4mc"), "latin1");
  await recordsIn(fileWith(legacy), { warn: (text) => warnings.push(text) });
  expect(warnings).toEqual([expect.stringContaining(":3: a name has bytes that are not UTF-8")]);
});

test("the characters beside a short line of a dump are not taken for a value", async () => {
  const values = (await recordsIn(fileWith(SAMPLES.dump))).map(({ value }) => value);
  expect(values.slice(-2)).toEqual([0x31323334, 0x61626364]);
});

test("a trace cut anywhere in its last record gives those before it, with a warning", async () => {
  const whole = await recordsIn(VERSION_1);
  const start = SAMPLES.trace.trimEnd().lastIndexOf("\n") + 1;
  for (let end = start + 1; end < SAMPLES.trace.length - 1; end += 3) {
    const warnings = [];
    const records = await recordsIn(fileWith(SAMPLES.trace.slice(0, end)), { warn: (text) => warnings.push(text) });
    expect([records, warnings]).toEqual([whole.slice(0, -1), [expect.stringContaining(":10: the file was cut short")]]);
  }
});

test.each([
  [SAMPLES.trace.replace('"0x01c28414"', '"0x1c2841400"'), ':4: "addr" is "0x1c2841400", where a 32-bit value'],
  [SAMPLES.trace.replace(',"size":512', "\n"), ":5: the record is not whole JSON"],
  [SAMPLES.trace.replace('"pin"', '"pun"'), ':7: "op" is "pun"'],
  [`${HEADER.replace("1", "2")}\n`, ":1: the trace has version 2, and this gr8 reads 1. Use a newer gr8"],
  [SAMPLES.qemu.replace("value 0x5dc0", ""), ":1: QEMU's line lacks"],
  [SAMPLES.dump.replace("14880000", "1488000"), ':2: "1488000" is not a value as md.l'],
  ["", "the file is empty"],
  [Buffer.alloc(2 << 20, "x"), ":1: a line is longer than 1 MiB"],
  [gzipSync(SAMPLES.trace).fill(255, 12, 40), "its compressed data is damaged"],
])("damage is reported with its line and cause (%#)", async (content, message) => {
  await expect(recordsIn(fileWith(content))).rejects.toThrow(message);
});

test("a damaged input is analysed or refused in one line, and nothing else", { timeout: FUZZ_TIMEOUT }, async () => {
  const path = join(temporaryFolder(), "fuzzed");
  const token = fc.constantFrom(
    "",
    "\n",
    '"',
    "{",
    "}",
    "-1",
    "1e99",
    "null",
    "[]",
    "0x",
    "ffffffff",
    "9",
    " ",
    "\0",
    "\x1b[",
  );
  const edit = fc.tuple(fc.nat(), fc.nat(12), fc.oneof(token, fc.string({ unit: "binary", maxLength: 3 })));
  const property = fc.asyncProperty(
    fc.constantFrom(...Object.values(SAMPLES)),
    fc.array(edit, { minLength: 1, maxLength: 3 }),
    fc.constantFrom(String, utf16, gzipSync),
    async (sample, edits, save) => {
      const splice = (text, [at, length, put]) =>
        text.slice(0, at % text.length) + put + text.slice((at % text.length) + length);
      writeFileSync(path, save(edits.reduce(splice, sample)));
      let records;
      try {
        records = await recordsIn(path);
      } catch (error) {
        return void expect(error).toBeInstanceOf(UserError);
      }
      expect((await shown(path)).join("")).not.toMatch(/\p{Cc}/u);
      await stats(await openTrace(path), 3);
      for (const convert of [toCsv, toPerfetto]) await collect(convert(await openTrace(path)));
      expect((await diff(await openTrace(path), await openTrace(path))).differs).toBe(false);
      writeFileSync(path, Buffer.concat(await collect(toJsonLines(await openTrace(path)))));
      expect(await recordsIn(path)).toEqual(records);
    },
  );
  await fc.assert(property, fuzzing(200));
});

describe("real QEMU", () => {
  const source = `int main(void) {
    REG32(0x01c2800c) = 0x83; REG32(0x01c28000) = 13; REG32(0x01c2800c) = 3; REG32(0x01c28000) = 'Q';
    REG32(0x01c20c14) = 24000;
    REG32(0x01c20c10) = 0x87;
    while (!(REG32(0x01c20c04) & 1)) {}
    REG32(0x01c20c04) = 1;
    return 0;
  }`;
  let elf;
  let log;
  beforeAll(async () => {
    elf = compileFirmware(source, { memory: "dram", flags: ["-DSEMIHOSTING_CONSOLE"] });
    log = join(temporaryFolder(), "qemu.log");
    const tracing = ["-trace", "memory_region_ops_*", "-msg", "timestamp=on", "-D", log];
    await startProgram("qemu-system-arm", [...qemuFirmwareArguments(elf), ...tracing]).waitForExit();
  });

  test("has its log decoded, with the divisor told from the data register", async () => {
    const lines = await shown(log, "write");
    expect(lines[1]).toBe("cpu write UART0.UART_DLL 0x0000000d DLL=13");
    expect(lines[3]).toBe('cpu write UART0.UART_THR 0x00000051 "Q"');
    expect(lines.at(-1)).toMatch(/IRQ_STAS_REG 0x00000001 clears TMR0_IRQ_PEND/);
    expect((await recordsIn(log)).at(-1).ns).toBeGreaterThan(500_000);
  });

  test("agrees with our trace of the same program", async () => {
    const ours = join(temporaryFolder(), "ours.jsonl");
    await runGr8(["run", elf, "--semihosting", "--trace", ours]);
    const { stdout, exitCode } = await runGr8(["trace", "diff", log, ours, "--filter", "timer,uart0"]);
    expect([stdout, exitCode]).toEqual([expect.stringContaining("No divergence"), 0]);
  });
});

test("a U-Boot console's dump agrees with the trace of that boot, whose symbols follow the relocation", async () => {
  const { image, elf, splElf } = guests.chipProUBoot();
  const trace = join(temporaryFolder(), "u-boot.jsonl");
  const gr8 = await bootUBoot([
    image,
    "--symbols",
    elf,
    "--symbols",
    splElf,
    "--trace",
    trace,
    "--trace-filter",
    "ccm,!function=hexdump_line",
  ]);
  await gr8.command("md.l 1c20000 1b");
  await gr8.stop("SIGTERM");
  const dump = fileWith(gr8.stdoutBytes, "console.log");
  expect(await shown(dump, "ccm.pll5_cfg")).toEqual([expect.stringMatching(/^CCM.PLL5_CFG_REG 0xb\w+ PLL5_ENABLE=1/)]);
  expect(await diff(await openTrace(trace), await openTrace(dump))).toMatchObject({ differs: false });
  const other = fileWith(gr8.stdout.replace("01c20020: b", "01c20020: 3"));
  expect((await diff(await openTrace(trace), await openTrace(other))).text).toMatch(
    /PLL5_CFG_REG.*\n +PLL5_ENABLE +1 +0\n$/,
  );
  const records = await recordsIn(trace);
  expect(records.filter(({ symbol }) => !symbol)).toEqual([]);
  expect(records.some(({ pc }) => pc > 0x4b00_0000)).toBe(true);
});
