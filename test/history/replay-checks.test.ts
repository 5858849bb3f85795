// A replay that differs from its recording fails, even where its instruction counts and times are the same.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { REGISTER_MAP } from "../../src/register-map/index.ts";
import { readRecordingFile } from "../../src/session/recordings.ts";
import { runGr8, startGr8, temporaryFolder } from "../support/cli.ts";
import { compileFirmware } from "../support/firmware.ts";
import { attachGdb, debugGr8 } from "../support/gdb.ts";
import { rewritten } from "./rewritten.ts";
import { countIn } from "./support.ts";

const FAST = ["--speed", "max"];
const PRELUDE = `#define R(address) (*(volatile uint32_t *)(address))
#define FUSE R(0x01c23804)
#define LEAVE "mov r0, #0x18; ldr r1, =0x20026; svc 0x123456"
`;

const ORIGINAL = REGISTER_MAP.find("sid.sid_key1")[0].register.layout.reset;
const withOtherFuse = (path) =>
  rewritten(path, "recording", ([{ state }]) => (state.registers["SID.SID_KEY1_REG"] = (ORIGINAL ^ 1) >>> 0));

/** Records a program, and returns that file and one whose machine has a bit of the SID changed. */
async function record(body) {
  const good = join(temporaryFolder(), "good.recording");
  const elf = compileFirmware(`${PRELUDE}int main(void) { ${body} return 0; }`);
  const first = await runGr8(["run", elf, "--semihosting", "--record", good, ...FAST]);
  const changed = withOtherFuse(good);
  return { elf, first, good, changed };
}

const replay = (path, ...args) => runGr8(["run", "--replay", path, ...FAST, ...args]);

test.each([
  ["output", 'asm volatile("ldr r0, [%0]; str r0, [%1]; mov r0, #0" ::"r"(&FUSE), "r"(0x01c20c84) : "r0");'],
  ["RAM", 'asm volatile("ldr r0, [%0]; str r0, [%1]; mov r0, #0" ::"r"(&FUSE), "r"(0x10000) : "r0");'],
  ["CPU", 'asm volatile("ldr r7, [%0];" LEAVE ::"r"(&FUSE) : "r7");'],
])("a fuse that shows only in the %s is found, and the stretch is named", async (what, body) => {
  const { first, good, changed } = await record(body);
  expect((await replay(good)).exitCode).toBe(0);
  const gr8 = await replay(changed);
  expect(gr8.exitCode).toBe(1);
  expect(gr8.stderr).toMatch(new RegExp(`instructions \\d+ and ${countIn(first.stderr)} .*difference in ${what}\\.`));
});

test("a guest that exits with 0 earlier than the recorded one fails the replay", async () => {
  const { good, changed } = await record(`if (FUSE != ${ORIGINAL}u) asm volatile(LEAVE); printf("went on");`);
  expect([(await replay(good)).stdout, (await replay(changed)).exitCode]).toEqual(["went on", 1]);
});

test("--until does not end a replay before what it saw has been checked", async () => {
  const { good, changed } = await record('R(0x10000) = FUSE; printf("first second");');
  const [right, wrong] = [await replay(good, "--until", "first"), await replay(changed, "--until", "first")];
  expect([right.exitCode, right.stdout]).toEqual([0, "first"]);
  expect([wrong.exitCode, wrong.stdout, wrong.stderr]).toEqual([1, "first", expect.stringContaining("in RAM")]);
});

test("a run that ends by powering off is checked to its end", async () => {
  const { first, good, changed } = await record(`R(0x10000) = FUSE;
    R(0x01c2006c) |= 1, R(0x01c20824) = 0x22, R(0x01c2ac14) = 0x59;
    static const uint8_t bytes[] = { 0, 0x68, 0x32, 0xc6 };
    for (int n = 0; n < 4; n++) {
      R(0x01c2ac08) = bytes[n], R(0x01c2ac0c) = n ? 0x40 : 0x60;
      while (!(R(0x01c2ac0c) & 8)) {}
    }
    for (R(0x01c2ac0c) = 0x50;;) {}`);
  expect(first.stderr).toContain("powered off");
  expect([(await replay(good)).exitCode, (await replay(changed)).exitCode]).toEqual([0, 1]);
});

test("a long run is checked as it goes, so the stretch starts where all was still well", async () => {
  const good = join(temporaryFolder(), "long.recording");
  const elf = compileFirmware(`${PRELUDE}int main(void) { getchar(); printf("%x.", FUSE); for (;;) {} }`);
  const first = startGr8(["run", elf, "--record", good]);
  const isChecked = () => existsSync(good) && readRecordingFile(good).entries.length > 0;
  await vi.waitUntil(isChecked, { timeout: 240_000 });
  first.send("x");
  await first.waitFor(".");
  await first.stop("SIGTERM");
  const gr8 = await replay(withOtherFuse(good));
  expect([gr8.exitCode, Number(/between instructions (\d+)/.exec(gr8.stderr)[1]) > 0]).toEqual([1, true]);
});

test("under GDB a replay halts where it differs, and gr8 exits with 1", async () => {
  const { elf, changed } = await record("R(0x10000) = FUSE;");
  const { gr8, gdb } = await debugGr8(["--replay", changed], { elf });
  expect(await gdb.command("continue")).toContain("difference in RAM");
  await gdb.command("kill");
  expect(await gr8.waitForExit()).toBe(1);
});

test("a run whose past was changed replays without complaint", async () => {
  const path = join(temporaryFolder(), "changed-past.recording");
  const elf = compileFirmware(
    `volatile int count; void tick(void) { printf("%d ", count++); }
    int main(void) { while (count < 6) tick(); return 0; }`,
    { optimize: "0" },
  );
  const gr8 = startGr8(["serve", elf, "--semihosting", "--record", path, "--gdb", "0", ...FAST]);
  const gdb = await attachGdb(gr8, { elf });
  for (const line of ["break tick", "continue", "continue 3", "reverse-continue", "set var count = 5", "delete"]) {
    await gdb.command(line);
  }
  await gdb.command("continue");
  await gr8.waitForExit();
  const again = await replay(path);
  expect([again.exitCode, again.stdout]).toEqual([0, "0 1 5 "]);
});
