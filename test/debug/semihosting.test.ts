// Semihosting, through the command line.
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { startSession } from "../history/support.ts";
import { runGr8, temporaryFolder } from "../support/cli.ts";
import { compileFirmware, runFirmware, runFirmwareOnQemu, symbolsOf } from "../support/firmware.ts";

const CALLS = `
#define CALL(operation, ...) ((int)semihosting_call(operation, (uint32_t[]){__VA_ARGS__}))
#define NAME(text) (uint32_t)text, sizeof text - 1
#define OPEN(text, mode) CALL(0x01, (uint32_t)text, mode, sizeof text - 1)
enum { CLOSE = 2, WRITE = 5, READ, ISTTY = 9, SEEK, FLEN = 12, REMOVE = 14, RENAME, SYSTEM = 18, ERRNO };
char buffer[32];
`;
const flags = ["-DSEMIHOSTING_CONSOLE"];

test("the console, the list of extensions and the exit status agree with QEMU's", async () => {
  const source = `${CALLS}
    int main(void) {
      semihosting_call(0x04, "a string\\n");
      int features = OPEN(":semihosting-features", 0);
      int length = CALL(FLEN, features), left = CALL(READ, features, (uint32_t)buffer, 8);
      printf("%d %d %x %x\\n", length, left, *(uint32_t *)buffer, buffer[4]);
      printf("%d ", CALL(CLOSE, features));
      printf("%d\\n", CALL(CLOSE, features));
      return 42;
    }`;
  const [ours, qemu] = [await runFirmware(source, { flags, thumb: true }), await runFirmwareOnQemu(source)];
  expect([ours.stdout, ours.exitCode]).toEqual(["a string\n5 3 42464853 3\n0 -1\n", 42]);
  expect([ours.stdout, ours.exitCode]).toEqual([qemu.stdout, qemu.exitCode]);
});

test("console input reaches the guest, and then its end", async () => {
  const source = `${CALLS}
    int main(void) {
      int console = OPEN(":tt", 0);
      putchar(getchar());
      while (CALL(READ, console, (uint32_t)buffer, 1) == 0) CALL(WRITE, console, (uint32_t)buffer, 1);
      return CALL(ISTTY, console);
    }`;
  const { stdout, exitCode } = await runFirmware(source, { flags, input: "typed text" });
  expect([stdout, exitCode]).toEqual(["typed text", 1]);
});

const FILES = `${CALLS}
  int main(void) {
    int file = OPEN("sub/../notes", 6);
    if (file < 0) return CALL(ERRNO);
    CALL(WRITE, file, NAME("0123456789"));
    CALL(SEEK, file, 6);
    int left = CALL(READ, file, (uint32_t)buffer, 16);
    printf("%s %d %d %d\\n", buffer, left, CALL(FLEN, file), CALL(WRITE, file, 0x30000000, 5));
    CALL(WRITE, OPEN("notes", 8), NAME("!"));
    return CALL(RENAME, NAME("notes"), NAME("sub/kept")) | CALL(REMOVE, NAME("old"));
  }`;

test("files in the named folder are written, read, renamed and removed", async () => {
  const folder = temporaryFolder();
  mkdirSync(join(folder, "sub"));
  writeFileSync(join(folder, "old"), "");
  const { stdout, exitCode } = await runFirmware(FILES, { flags, args: ["--semihosting-dir", folder] });
  expect([stdout, exitCode]).toEqual(["6789 12 10 5\n", 0]);
  expect(readdirSync(folder)).toEqual(["sub"]);
  expect(readFileSync(join(folder, "sub/kept"), "utf8")).toBe("0123456789!");
});

test("with no folder named there are no files, and a folder that is not there is an error", async () => {
  const EACCES = 13;
  expect((await runFirmware(FILES, { flags })).exitCode).toBe(EACCES);
  const missing = await runFirmware(FILES, { flags, args: ["--semihosting-dir", join(temporaryFolder(), "gone")] });
  expect([missing.exitCode, missing.stderr]).toEqual([2, expect.stringContaining("gone: there is no such folder")]);
});

test("no name leads out of the folder, and no command is run", async () => {
  const outside = temporaryFolder();
  const folder = join(outside, "guest");
  const secret = join(outside, "guest-secret");
  mkdirSync(folder);
  writeFileSync(secret, "secret");
  writeFileSync(join(folder, "mine"), "mine");
  const links = { up: outside, link: secret, dangling: join(outside, "new"), inside: "mine" };
  for (const [name, target] of Object.entries(links)) symlinkSync(target, join(folder, name));
  execFileSync("mkfifo", [join(folder, "fifo")]);
  writeFileSync(join(folder, "absolute"), secret);
  const source = `${CALLS}
    char path[256];
    int main(void) {
      int length = sizeof path - CALL(READ, OPEN("absolute", 0), (uint32_t)path, sizeof path);
      int results[] = {
        OPEN("../guest-secret", 0), OPEN("up/guest-secret", 4), OPEN("link", 4), OPEN("dangling", 4),
        OPEN("up/new", 4), OPEN(".", 0), OPEN("fifo", 0), OPEN("mine\\0/..", 0), CALL(0x01, (uint32_t)path, 0, length),
        CALL(REMOVE, NAME("up/guest-secret")), CALL(RENAME, NAME("mine"), NAME("../new")),
        CALL(RENAME, NAME("up/guest-secret"), NAME("taken")), CALL(SYSTEM, NAME("true")),
      };
      for (unsigned i = 0; i < sizeof results / sizeof *results; i++) printf("%d ", results[i]);
      return CALL(FLEN, OPEN("inside", 0));
    }`;
  const { stdout, exitCode } = await runFirmware(source, { flags, args: ["--semihosting-dir", folder] });
  expect([stdout, exitCode]).toEqual(["-1 ".repeat(13), "mine".length]);
  expect([readFileSync(secret, "utf8"), existsSync(join(outside, "new"))]).toEqual(["secret", false]);
});

test.each([
  ["ARM", false, ".inst 0xe10f0070"],
  ["Thumb", true, ".inst.n 0xbabc"],
])("HLT is a call in %s code, as on QEMU", async (_, thumb, halt) => {
  const source = `int main(void) {
    register int r0 asm("r0") = 4;
    register const char *r1 asm("r1") = "by HLT";
    asm volatile("${halt}" : "+r"(r0) : "r"(r1) : "memory");
    return 5;
  }`;
  for (const { stdout, exitCode } of [
    await runFirmware(source, { flags, thumb }),
    await runFirmwareOnQemu(source, { thumb }),
  ])
    expect([stdout, exitCode]).toEqual(["by HLT", 5]);
});

test("calls that the specification refuses fail, and an abnormal exit names its reason", async () => {
  const source = `${CALLS}
    int main(void) {
      for (int mode = 0; mode < 13; mode++) putchar(OPEN(":semihosting-features", mode) < 0 ? '-' : '+');
      int errors = OPEN(":tt", 8);
      printf(" %d %d", CALL(ISTTY, errors), CALL(0x0d, (uint32_t)buffer, 256, sizeof buffer));
      CALL(CLOSE, errors);
      printf(" %d %d", CALL(WRITE, errors, NAME("abc")), CALL(0x15, (uint32_t)buffer, 2));
      semihosting_call(0x18, (void *)0x20027);
    }`;
  const { stdout, stderr, exitCode } = await runFirmware(source, { flags });
  expect([stdout, exitCode]).toEqual(["++----------- 1 -1 3 -1", 1]);
  expect(stderr).toContain("a stack overflow (ADP_Stopped_StackOverflow)");
});

test("a big-endian caller's words are read that way", async () => {
  const source = `.global _start
    _start: setend be
      mov r0, #0x20
      adr r1, 1f
      svc 0x123456
    1: .byte 0, 2, 0, 0x26, 0, 0, 0, 9`;
  expect((await runFirmware(source, { language: "assembly", runtime: false })).exitCode).toBe(9);
});

test("the debug channel is a console both ways with no option, and is recorded", async () => {
  const elf = compileFirmware(
    `.global _start
    _start: mrc p14, 0, APSR_nzcv, c0, c1, 0
      bne _start
      mrc p14, 0, r0, c0, c5, 0
      eor r0, #0x20
    1: mrc p14, 0, r1, c0, c1, 0
      tst r1, #1 << 29
      bne 1b
      mcr p14, 0, r0, c0, c5, 0
      b _start`,
    { language: "assembly", runtime: false },
  );
  const recording = join(temporaryFolder(), "run");
  const live = await runGr8(["run", elf, "--until", "CHANNEL", "--record", recording], { input: "channel" });
  const replayed = await runGr8(["run", "--replay", recording]);
  expect([live.stdout, live.exitCode, replayed.stdout, replayed.exitCode]).toEqual(["CHANNEL", 0, "CHANNEL", 0]);
});

test("on the first release's machine, HLT and the debug channel are still undefined", () => {
  const elf = compileFirmware(
    `.global _start
    _start: mov r0, #0x31
      .inst 0xe10f0070
      mrc p14, 0, r1, c0, c1, 0
      b .`,
    { language: "assembly", runtime: false, memory: "dram" },
  );
  const undefinedAt = (revision) => {
    const { machine } = startSession({ image: elf, before: ({ semihosting }) => semihosting.enable() });
    machine.revision = revision;
    const addresses = [];
    const exception = ({ address }) => {
      addresses.push(address - symbolsOf(elf)._start);
      machine.cpu.redirect(address + 4);
    };
    machine.cpu.watch({ exception });
    machine.run({ instructions: 10 });
    return addresses;
  };
  expect([undefinedAt(1), undefinedAt(2)]).toEqual([[4, 8], []]);
});
