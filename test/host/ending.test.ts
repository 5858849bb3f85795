import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { runGr8, startGr8, temporaryFolder } from "../support/cli.ts";
import { compileFirmware } from "../support/firmware.ts";
import { chatterElf, echoElf, lastRecord } from "./guests.ts";

test("--until stops on the same instruction at any speed, on either engine", async () => {
  const reach = async (...args) => {
    const gr8 = await runGr8(["run", "--until", "LED off", "--digest", "--log-json", ...args]);
    return { ...lastRecord(gr8), time: 0, stdout: gr8.stdout };
  };
  const [paced, fast] = await Promise.all([reach(), reach("--speed", "max", "--engine", "interpreter")]);
  expect(paced).toMatchObject({ cause: "until", status: 0, stdout: expect.stringMatching(/LED off$/) });
  expect(fast).toEqual(paced);
});

test("--timeout exits 124, and the end of stdin does not end the run", async () => {
  const gr8 = await runGr8(["run", echoElf(), "--timeout", "0.5", "--until", "never"]);
  expect(gr8.exitCode).toBe(124);
});

test("a guest that ends before the --until text fails the run", async () => {
  const gr8 = await runGr8([
    "run",
    compileFirmware("int main(void) { return 0; }"),
    "--semihosting",
    "--until",
    "PASS",
  ]);
  expect(gr8.stderr).toContain('before printing "PASS"');
  expect(gr8.exitCode).toBe(1);
});

test.each([
  ["SIGINT", 130],
  ["SIGTERM", 143],
])("%s flushes files and exits %d", async (signal, status) => {
  const path = join(temporaryFolder(), "uart0.log");
  const elf = compileFirmware(`int main(void) { REG32(0x01c28000) = 'A'; puts("sent"); for (;;) {} }`);
  const gr8 = startGr8(["run", elf, "--serial", `0=file:${path}`]);
  await gr8.waitFor("sent");
  expect(await gr8.stop(signal)).toBe(status);
  expect(gr8.stderr).toContain(`Ended by ${signal}`);
  expect(readFileSync(path, "utf8")).toBe("A");
});

test("a closed stdout ends the run, with no stack trace", async () => {
  const gr8 = startGr8(["run", chatterElf()]);
  await gr8.waitFor("100\n");
  gr8.child.stdout.destroy();
  expect(await gr8.waitForExit()).toBe(141);
  expect(gr8.stderr).toMatch(/^gr8: Standard output closed.*\n$/);
});

test("a run whose reader has stopped reading still ends at its timeout", async () => {
  const gr8 = startGr8(["run", chatterElf(), "--speed", "max", "--timeout", "1"]);
  gr8.child.stdout.pause();
  gr8.child.on("exit", () => gr8.child.stdout.resume());
  expect(await gr8.waitForExit()).toBe(124);
});

test("a diagnostic is logged once, with the PC and its symbol", async () => {
  const elf = compileFirmware(
    `int main(void) { for (int n = 0; n < 9; n++) REG32(0x30000000); puts("done"); for (;;) {} }`,
  );
  const gr8 = await runGr8(["run", elf, "--until", "done", "--log-json", "--log-level", "warn"]);
  expect(JSON.parse(gr8.stderr)).toMatchObject({
    level: "warn",
    kind: "no-register",
    pc: expect.stringMatching(/^0x0000/),
    symbol: expect.stringMatching(/^main\+0x/),
  });
});
