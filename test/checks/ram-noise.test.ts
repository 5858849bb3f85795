// RAM that starts as noise shows a reliance on zeros, and is as repeatable as any other run.
import { join } from "node:path";
import { expect, test } from "vitest";
import { createMachine } from "../../src/api/index.ts";
import { BOARDS } from "../../src/board/built-in.ts";
import { Gr8 } from "../../src/chip/gr8.ts";
import { cleanUp } from "../support/cleanup.ts";
import { runGr8, temporaryFolder } from "../support/cli.ts";
import { compileFirmware } from "../support/firmware.ts";
import { debugGr8 } from "../support/gdb.ts";

const [SRAM_D, FAR, CLEARED] = [0x1_0000, 0x4f00_0000, 0x4e00_0000];
const ELF = compileFirmware(
  `void cleared(void) {}
  int main(void) {
    printf("%x %x\\n", REG32(${SRAM_D}), REG32(${FAR}));
    memset((void *)${CLEARED}, 0, 4096);
    cleared();
    printf("%x %x\\n", REG32(${CLEARED}), REG32(${CLEARED + 4096}));
    return 0;
  }`,
  { memory: "dram", optimize: "0" },
);
const run = (...args) => runGr8(["run", "--semihosting", "--speed", "max", "--digest", ...args]);
const outcome = ({ exitCode, stdout, stderr }) => [exitCode, stdout, /digest \w+/.exec(stderr)[0]];

async function open(options) {
  const machine = await createMachine({ image: ELF, semihosting: true, ...options });
  cleanUp(() => machine.close());
  return machine;
}

test("a seed gives the same noise on either engine and in a replay, and another seed gives other noise", async () => {
  const path = join(temporaryFolder(), "noisy.recording");
  const first = await run(ELF, "--ram-noise", "1", "--record", path);
  expect(first.stdout).toMatch(/^\w{5,} \w{5,}\n0 \w{5,}\n$/);
  expect(outcome(await run(ELF, "--ram-noise", "1", "--engine", "interpreter"))).toEqual(outcome(first));
  expect(outcome(await run("--replay", path))).toEqual(outcome(first));
  expect((await run(ELF, "--ram-noise", "0")).stdout).not.toBe(first.stdout);
  expect((await run("--replay", path, "--ram-noise", "2")).exitCode).toBe(2);
});

test("files hold only the seed, so its noise stays as it is for good", async () => {
  const machine = await open({ ramNoise: 1 });
  expect([SRAM_D, FAR].map((address) => machine.readWord(address).toString(16))).toEqual(["29c4d3b1", "94987ecf"]);
});

test("looking changes nothing, and a snapshot brings its own noise or zeros", async () => {
  const folder = temporaryFolder();
  const [noisy, plain] = [await open({ ramNoise: 7 }), await open({})];
  await noisy.runUntilSymbol("cleared");
  const [digest, unseen] = [noisy.digest(), noisy.readWord(0x4800_0000)];
  expect(noisy.digest()).toBe(digest);
  await noisy.saveSnapshot(join(folder, "noisy"));
  await plain.saveSnapshot(join(folder, "plain"));
  await plain.runUntilExit();
  await plain.restoreSnapshot(join(folder, "noisy"));
  await noisy.restoreSnapshot(join(folder, "plain"));
  expect([plain.digest(), plain.readWord(0x4800_0000), plain.readWord(CLEARED)]).toEqual([digest, unseen, 0]);
  expect([0x4800_0000, FAR].map((address) => noisy.readWord(address))).toEqual([0, 0]);
});

test("going back past a write shows the noise again", async () => {
  const { gdb } = await debugGr8([ELF, "--ram-noise", "3"], { elf: ELF });
  const expected = (await open({ ramNoise: 3 })).readWord(CLEARED);
  for (const line of ["break main", "break cleared", "continue", "continue", "reverse-continue"])
    await gdb.command(line);
  expect(await gdb.evaluate(`*(unsigned *)${CLEARED}`)).toBe(expected);
});

test("a page is filled only when it is reached", () => {
  const machine = new Gr8({ board: BOARDS["chip-pro"] });
  machine.clearRam(1);
  machine.bus.peek(0x4000_1000, new Uint8Array(1));
  expect([0, 1, 2].map((page) => machine.cpu.ram.page(page).some(Boolean))).toEqual([false, true, false]);
});

test("a vector that holds only noise is no handler", async () => {
  const image = compileFirmware('void _start(void) { asm volatile("udf #0"); }', { runtime: false, memory: "dram" });
  const machine = await open({ image, ramNoise: 1, failOn: "crash" });
  await expect(machine.runFor(1)).rejects.toThrow(/no handler for it: the vector at 0x00000004 leads into the noise/);
});

test("a guest that has crashed runs on through the noise, and gets no warning after the one for its crash", async () => {
  const image = compileFirmware('void _start(void) { asm volatile("udf #0"); }', { runtime: false, memory: "dram" });
  const warnings = [];
  const onLog = ({ level, message }) => level === "warn" && warnings.push(message);
  await (await open({ image, ramNoise: 1, check: "all", onLog })).runFor(2);
  expect(warnings).toEqual([expect.stringMatching(/^Crash: .*_start/)]);
});
