// Lines and callers in reports and traces.
import { copyFileSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { open } from "../api/support.ts";
import { temporaryFolder } from "../support/cleanup.ts";
import { runGr8 } from "../support/cli.ts";
import { build, line } from "./program.ts";

const CALLERS = ["varied", "chooser", "main"].map((name) => `${name} at ${line(name)}`);
const INLINED = [`writel at ${line("store")}`, `leaf at ${line("action")}`, ...CALLERS];
const phrases = ([first, ...rest]) => [`in ${first}`, ...rest.map((caller) => `called from ${caller}`)];
const sentence = (callers) => `I${phrases(callers).join(", ").slice(1)}`;
const run = (elf, ...args) => runGr8(["run", elf, "--semihosting", "--speed", "max", ...args]);

/** What the machine says when a monitor command stops it. */
async function reportOf(image, command, meanwhile = () => {}) {
  const machine = await open({ image });
  meanwhile();
  await machine.monitor(command);
  return (await machine.runUntilExit().catch((error) => error)).message;
}

test("a watchpoint names the inlined function, and its callers", async () => {
  expect(await reportOf(build(), "watch ccm.apb1_gating if value == 2")).toContain(phrases(INLINED).join("\n  "));
});

test("a watchpoint in a handler names what was interrupted", async () => {
  const elf = build({ action: '__asm__("udf 1")', flags: ["-DHANDLER=on_undefined"] });
  const expected = `in an undefined instruction from leaf at ${line("action")}\n  called from ${CALLERS[0]}`;
  expect(await reportOf(elf, "watch ccm.apb1_gating if value == 7")).toContain(expected);
  expect(await reportOf(elf, "catch undef")).toContain(phrases(INLINED.slice(1)).join("\n  "));
});

test("without DWARF a report is as short as ever", async () => {
  expect(await reportOf(build({ flags: ["-g0"] }), "watch ccm.apb1_gating if value == 2")).not.toMatch(/called|main/);
});

test("a gzipped file has lines, and one that was rebuilt under the server has none", async () => {
  const [path, command] = [join(temporaryFolder(), "program"), "watch ccm.apb1_gating if value == 2"];
  writeFileSync(path, gzipSync(readFileSync(build())));
  expect(await reportOf(path, command)).toContain(INLINED[0]);
  copyFileSync(build(), path);
  const report = await reportOf(path, command, () => copyFileSync(build({ action: "writel(3, 0x01c2006c)" }), path));
  expect(report).toContain("<leaf+");
  expect(report).not.toContain("main.c");
});

test("a diagnostic gives its line and callers", async () => {
  const elf = build({ action: "writel(2, 0x09000000)" });
  expect((await run(elf)).stderr).toContain(sentence(INLINED));
  expect(await reportOf(elf, "catch misuse")).toContain(phrases(INLINED).join("\n  "));
});

test.each([
  ["a trap", '__asm__("udf 1")'],
  ["a call through a bad pointer", "((void (*)(void))(counter + 0x09000000))()"],
])("a crash by %s gives its line and callers", async (_, action) => {
  const noVectors = '__asm__ volatile("mcr p15, 0, %0, c12, c0, 0" :: "r"(0x4000))';
  const machine = await open({ image: build({ thumb: true, action: `${noVectors}; ${action}` }) });
  const { message } = await machine.runUntilExit({ withinMs: 1 }).catch((error) => error);
  expect(message).toContain(sentence(INLINED.slice(1)));
});

test("a trace carries callers only on request, and they are shown and converted", async () => {
  const [plain, full] = ["plain", "full"].map((name) => join(temporaryFolder(), `${name}.jsonl`));
  const lastOf = (text) => JSON.parse(text.trim().split("\n").at(-1));
  await run(build(), "--trace", plain, "--trace-filter", "ccm");
  await run(build(), "--trace", full, "--trace-filter", "ccm", "--trace-callers");
  const { callers, ...rest } = lastOf(readFileSync(full, "utf8"));
  expect(callers.slice(0, 5)).toEqual(INLINED);
  expect(rest).toEqual(lastOf(readFileSync(plain, "utf8")));
  const shown = (await runGr8(["trace", "show", full])).stdout;
  expect(shown).toMatch(new RegExp(`write +CCM.APB1.*\n +in ${INLINED.slice(0, 3).join("\n +from ")}\n`));
  expect(lastOf((await runGr8(["trace", "export", full, "--format", "jsonl"])).stdout).callers).toEqual(callers);
});

test("monitor trace callers switches them on for the ring", async () => {
  const machine = await open({ image: build(), semihosting: true });
  await machine.monitor("trace on ccm");
  expect(await machine.monitor("trace callers on")).toContain("with callers");
  await machine.runUntilExit();
  expect(await machine.monitor("trace last 1")).toContain(`from ${CALLERS[2]}`);
  await expect(machine.monitor("trace callers yes")).rejects.toThrow('Expected "on" or "off"');
});
