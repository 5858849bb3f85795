// GDB's tracepoints, through the built command.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { temporaryFolder } from "../support/cli.ts";
import { startGdb } from "../support/gdb.ts";
import { debugSamples, SAMPLES_ELF, trace } from "./samples.ts";
import { commands } from "./scenarios.ts";

let gdb;
let address;

beforeAll(async () => {
  ({ gdb, address } = await debugSamples());
});

async function restart() {
  await commands(gdb, "tstop", "tfind none", "delete", "set trace-buffer-size -1", "set circular-trace-buffer off");
  await commands(gdb, "monitor record off", "monitor reset", "maint flush register-cache");
  await commands(gdb, "tbreak main", "continue", "break done");
}

const collect = () => commands(gdb, "tstart", "continue", "tstop", "tstatus");
const value = async (expression) => (await gdb.command(`output ${expression}`)).trim();

test("registers, memory, locals, expressions and variables are collected, and the rest is unavailable", async () => {
  await restart();
  await gdb.command("tvariable $sum = 5");
  await trace(
    gdb,
    "sample",
    "collect $regs, $args, $locals, latest, *source, table[7 - channel % 8] + 1",
    "collect/s label + 2",
    "teval $sum = $sum + channel",
    "collect $sum, $trace_timestamp",
  );
  expect(await collect()).toContain("Collected 100 trace frames");
  expect(await value("$sum")).toBe("4955");

  expect(await gdb.command("tfind 5")).toMatch(/Found trace frame 5.*\n#0 +sample \(channel=5, source=.*<table\+20>/);
  const dump = await gdb.command("tdump");
  for (const line of ["latest = {channel = 4, total = 20}", "*source = 15", "+ 1 = 13", '"label"', "$sum = 20"]) {
    expect(dump).toContain(line);
  }
  expect(await value("$r0")).toBe("5");
  expect(await value("rounds")).toBe("<unavailable>");
  expect(await gdb.command("set var latest.channel = 1")).toContain("Cannot access memory");
  const earlier = await gdb.evaluate("$trace_timestamp");
  await gdb.command("tfind 99");
  expect(await gdb.evaluate("$trace_timestamp")).toBeGreaterThan(earlier);
  await gdb.command("tfind none");
  expect(await value("rounds")).toBe("100");
});

test("conditions and pass counts choose the hits, and tfind finds them in each of its ways", async () => {
  await restart();
  await trace(gdb, "sample if channel % 20 == 1", "collect channel");
  await trace(gdb, "other", "collect n");
  await gdb.command("passcount 6");
  expect(await collect()).toMatch(/Trace stopped by tracepoint \d+\.\nCollected 9 trace frames/);
  const frame = async (how) => {
    await gdb.command(`tfind ${how}`);
    return Number(await value("$trace_frame"));
  };
  // The frames are of other(0), sample(1), other(10), other(20), sample(21), other(30), other(40), and so on.
  const found = [];
  for (const how of ["start", "", "pc", "-", "tracepoint", "line main.c:14", "2", "range sample, other"]) {
    found.push(await frame(how));
  }
  expect(found).toEqual([0, 1, 4, 3, 5, 7, 2, 4]);
  expect(await value("channel")).toBe("21");
  expect(await frame("outside sample, other")).toBe(5);
  expect(await frame("end")).toBe(-1);
});

test("while-stepping collects each instruction, and the guest runs exactly as it does untraced", async () => {
  const outcome = async () => [await value("ticks"), await gdb.command("info registers"), await value("latest")];
  await restart();
  await gdb.command("continue");
  const untraced = await outcome();
  await restart();
  await trace(gdb, "*sample", "collect $regs, *(unsigned *)0x01c20c04", "while-stepping 3", "collect $regs", "end");
  expect(await collect()).toContain("Collected 400 trace frames");
  expect(await outcome()).toEqual(untraced);
  const places = [];
  for (const number of [0, 1, 2, 3]) {
    await gdb.command(`tfind ${number}`);
    places.push(await gdb.evaluate("(char *)$pc - (char *)sample"));
  }
  // The first instruction is a 32-bit one.
  expect(places).toEqual([0, 4, 6, 8]);
});

test("a full buffer ends the run, a circular one keeps the latest frames, and a huge one is cut down", async () => {
  const run = async (...settings) => {
    await restart();
    await commands(gdb, ...settings);
    await trace(gdb, "sample", "collect rounds");
    return collect();
  };
  expect(await run("set trace-buffer-size 280")).toMatch(/buffer was full\.\nCollected 10 trace frames/);
  const circular = await run("set trace-buffer-size 280", "set circular-trace-buffer on");
  expect(circular).toContain("Buffer contains 10 trace frames (of 100 created total)");
  for (let number = 0; number < 10; number++) {
    expect(await commands(gdb, `tfind ${number}`, "output rounds")).toBe(`${90 + number}`);
  }
  expect(await run("set trace-buffer-size 2000000000")).toContain(`of ${64 * 2 ** 20} bytes free`);
});

test("unmapped memory is left out of a frame, and ends the run if a condition needs it", async () => {
  await restart();
  await trace(gdb, "sample if 1 / (3 - channel) >= 0", "collect *(int *)0x30000000, channel");
  expect(await collect()).toMatch(/stopped by an error \(its condition .*\nCollected 3 trace frames/);
  expect(await commands(gdb, "tfind 2", "tdump")).toMatch(/= <unavailable>\nchannel = 2/);
});

test("a hit is collected once, through breakpoints, steps and history", async () => {
  await restart();
  await gdb.command("monitor record on");
  await trace(gdb, "sample", "collect rounds", "while-stepping 2", "collect $pc", "end");
  await commands(gdb, "tstart", "tbreak sample if channel == 10", "continue", "next", "tbreak other", "continue");
  await commands(gdb, "continue", "tbreak other if n == 30", "reverse-continue", "reverse-next", "continue");
  expect(await commands(gdb, "tstop", "tstatus")).toContain("Collected 300 trace frames");

  // A run that starts in the past collects it as it goes by.
  await commands(gdb, "tbreak other if n == 90", "reverse-continue");
  expect(await collect()).toContain("Collected 27 trace frames");
});

test("tracepoints are added, disabled and enabled during a run", async () => {
  await restart();
  const runTo = (n) => commands(gdb, `tbreak other if n == ${n}`, "continue");
  await commands(gdb, "trace main", "tstart");
  await runTo(10);
  await commands(gdb, "trace sample", "set $late = $tpnum");
  await runTo(20);
  await gdb.command("disable $late");
  await runTo(90);
  expect(await commands(gdb, "enable $late", "continue", "tstatus")).toContain("Collected 20 trace frames");
});

test("tsave writes a file that GDB reads back, and the server writes none", async () => {
  const folder = temporaryFolder();
  const reader = await startGdb(SAMPLES_ELF);
  await restart();
  // A new connection, on which GDB has not yet asked for the registers.
  await commands(gdb, "disconnect", `target remote ${address}`);
  await trace(gdb, "sample", "collect $regs, channel, table");
  await collect();
  for (const name of ["before", "after"]) {
    await commands(gdb, `tsave ${join(folder, name)}`, "tfind 0");
    await reader.command(`target tfile ${join(folder, name)}`);
    expect(await reader.command("tfind 97")).toContain("sample (channel=97");
    expect(await reader.command("output table[7] + $r0")).toBe("114");
  }
  expect(await gdb.command(`tsave -r ${join(folder, "remote")}`)).toContain("does not support");
  expect(existsSync(join(folder, "remote"))).toBe(false);
});

test("a run ends with its client, unless disconnected tracing is on", async () => {
  await restart();
  await trace(gdb, "sample", "collect channel");
  await commands(gdb, "tstart", "disconnect", `target remote ${address}`);
  expect(await gdb.command("tstatus")).toContain("No trace has been run");

  await commands(gdb, "set disconnected-tracing on", "tstart", "tbreak other if n == 20", "continue", "disconnect");
  const next = await startGdb(SAMPLES_ELF);
  await commands(next, `target remote ${address}`, "break done", "continue", "tstop", "tfind 50");
  expect(await next.evaluate("channel")).toBe(50);
});
