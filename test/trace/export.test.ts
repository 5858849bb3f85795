import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { dirname } from "node:path";
import { expect, test } from "vitest";
import { toCsv } from "../../src/trace/export/csv.ts";
import { toPerfetto } from "../../src/trace/export/perfetto.ts";
import { toVcd } from "../../src/trace/export/vcd.ts";
import { openTrace } from "../../src/trace/read/trace-file.ts";
import { runGr8 } from "../support/cli.ts";
import { collect, fileWith, read, times, traceFile, traceText, VERSION_1, write } from "./samples.ts";

async function exported(convert, records) {
  const pieces = await collect(convert(await openTrace(traceFile(records))));
  return Buffer.concat(pieces.map((piece) => Buffer.from(piece)));
}

/** Each signal's changes as GTKWave reads them. */
function readByGtkwave(vcd) {
  const path = fileWith(vcd, "trace.vcd");
  execFileSync("vcd2fst", [path, `${path}.fst`]);
  const text = execFileSync("fst2vcd", [`${path}.fst`], { encoding: "utf8", maxBuffer: 1 << 26 });
  const names = new Map(Array.from(text.matchAll(/\$var wire 1 (\S+) (\S+)/g), ([, code, name]) => [code, name]));
  const changes = Object.fromEntries(Array.from(names.values(), (name) => [name, []]));
  let time;
  for (const line of text.slice(text.indexOf("$enddefinitions")).split("\n")) {
    if (line[0] === "#") time = line.slice(1);
    else changes[names.get(line.slice(1))]?.push(`${line[0]}@${time}`);
  }
  return changes;
}

test("GTKWave reads the pins, interrupt lines and PWM edges from the VCD", async () => {
  const vcd = await exported(toVcd, [
    { ns: 100, op: "pin", name: "AXP209.GPIO2 $end", level: 0 },
    { ns: 200, op: "pwm", name: "PWM0", level: 1, edge: 450, period: 1000, high: 250 },
    { ns: 700, op: "irq", name: "TIMER0", level: 1 },
    { ns: 2300, op: "pwm", name: "PWM0", level: 0 },
    { ns: 5000, op: "reset", cause: "watchdog" },
    { ns: 1000, op: "rewind" },
    { ns: 1500, op: "irq", name: "TIMER0", level: 1 },
  ]);
  expect(readByGtkwave(vcd)).toEqual({
    AXP209_GPIO2__END: ["1@0", "0@100"],
    PWM0: ["0@0", "1@200", "0@450", "1@1200", "0@1450", "1@2200", "0@2300"],
    TIMER0: ["0@0", "1@700", "0@5000", "1@5500"],
  });
});

test("a wave too fast to draw for long turns unknown, instead of filling the disk", async () => {
  const wave = { ns: 0, op: "pwm", name: "PWM0", level: 1, edge: 20, period: 40, high: 20 };
  const vcd = await exported(toVcd, [wave, { ns: 1e12, op: "reset", cause: "watchdog" }]);
  expect(String(vcd.subarray(-40))).toMatch(/#20000020\nxs0\n#1000000000000\n$/);
});

test("protoc reads tracks, instants, slices and counters from the Perfetto trace", async () => {
  const input = await exported(toPerfetto, [
    write("ccm.pll5_cfg", 0x91049280, { was: "0x11049280", ns: 5e9 }),
    ...times(3, (turn) => read("uart1.lsr", 0, { ns: 6e9 + turn })),
    { op: "irq", name: "UART1", level: 1, ns: 7e9 },
  ]);
  const text = execFileSync("protoc", ["--decode_raw"], { input, encoding: "utf8" }).replace(/\s+/g, " ");
  expect(text).toContain('60 { 1: 1 2: "CCM" }');
  expect(text).toContain('8: 5000000000 11 { 9: 3 11: 1 23: "write CCM.PLL5_CFG_REG"');
  expect(text).toContain('4 { 10: "meaning" 6: "PLL5_ENABLE 0 -> 1" }');
  expect(text).toMatch(/8: 6000000000 11 \{ 9: 1 11: 3 23: "poll x3".* 8: 6000000002 11 \{ 9: 2 11: 3 \}/);
  expect(text).toMatch(/60 \{ 1: 4 2.* 5: 2 8: "" \}.* 8: 7000000000 11 \{ 9: 4 11: 4 30: 1 \}/);
});

test("Python reads the CSV, in which no name of the guest's is a formula or breaks its cell", async () => {
  const names = ['=HYPERLINK("x")', "+1", " -1", "@SUM(A1)", "a;=1", "\t=1", 'a,"b"\nc'];
  const input = await exported(
    toCsv,
    names.map((symbol) => write("uart1.lcr", 0x83, { symbol, was: "0x00000000" })),
  );
  const program = "import csv, json, sys; print(json.dumps(list(csv.DictReader(sys.stdin))))";
  const rows = JSON.parse(execFileSync("python3", ["-c", program], { input }));
  const safe = ['\'=HYPERLINK("x")', "'+1", "' -1", "'@SUM(A1)", "a;'=1", "\\x09=1", 'a,"b"\\x0ac'];
  expect(rows.map(({ symbol }) => symbol)).toEqual(safe);
  expect(rows[1]).toMatchObject({
    ns: "100",
    op: "write",
    block: "UART1",
    name: "UART1.UART_LCR",
    value: "0x00000083",
  });
  expect(rows[1].fields).toBe("DLAB 0 -> 1, DLS 0 (BITS_5) -> 3 (BITS_8)");
});

test("an export that fails, or would replace its input, leaves the files as they were", async () => {
  const earlier = fileWith("an earlier export", "out.csv");
  const damaged = fileWith(`${traceText(times(2000, () => write("uart1.thr", 1)))}{"op":\n`);
  const input = fileWith(readFileSync(VERSION_1));
  const [failed, onItself, unnamed] = await Promise.all([
    runGr8(["trace", "export", damaged, "-o", earlier]),
    runGr8(["trace", "export", input, "-o", input]),
    runGr8(["trace", "export", input]),
  ]);
  expect([failed.exitCode, onItself.exitCode, unnamed.exitCode]).toEqual([2, 2, 2]);
  expect(failed.stderr).toContain(":2002: the record is not whole JSON");
  expect(unnamed.stderr).toContain("--format html|perfetto|vcd|csv");
  expect([readFileSync(earlier, "utf8"), readdirSync(dirname(earlier))]).toEqual(["an earlier export", ["out.csv"]]);
  expect(readFileSync(input)).toEqual(readFileSync(VERSION_1));
});
