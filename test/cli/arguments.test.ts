import { once } from "node:events";
import { createServer } from "node:net";
import { expect, onTestFinished, test } from "vitest";
import manifest from "../../package.json" with { type: "json" };
import { runGr8 } from "../support/cli.ts";

async function expectRefusal(args, message) {
  const { exitCode, stdout, stderr } = await runGr8(args);
  expect(stderr).toMatch(message);
  expect(stderr).toMatch(/^gr8: .+\n$/);
  expect({ exitCode, stdout }).toEqual({ exitCode: 2, stdout: "" });
}

test.each([
  ["", /Name a command/],
  ["serv", /Did you mean serve\?/],
  ["run --sped max", /Unknown argument: sped\. See gr8 run --help/],
  ["trace boot.jsonl", /See gr8 trace --help/],
  ["examples/demo/demo.elf", /put run or serve before it/],
  ["run --speed fast", /--speed "fast": expected one of real, max/],
  ["run --kernel", /kernel/],
  ["run --load code.bin", /expected FILE@ADDRESS/],
  ["run --entry 0x100000000", /--entry .* does not fit in 32 bits/],
  ["run --entry 0x30000000", /--entry: the entry point 0x30000000 is not in RAM/],
  ["run --append quiet", /need a kernel/],
  ["run --timeout soon", /expected seconds/],
  ["run --serial 4=stdio", /N from 0 to 3/],
  ["run --serial 0=stdio --serial 1=stdio", /cannot share stdio/],
  ["serve --gdb 65536", /expected a port/],
])("gr8 %s exits 2 with one line", (line, message) => expectRefusal(line.split(" ").filter(Boolean), message));

test.each([
  ["--gdb", ""],
  ["--serial", "0=tcp:"],
])("a port in use for %s exits 2 and names it", async (option, prefix) => {
  const server = createServer().listen(0, "127.0.0.1");
  onTestFinished(() => server.close());
  await once(server, "listening");
  const { port } = server.address();
  await expectRefusal(["run", option, `${prefix}${port}`], new RegExp(`${option}: .*:${port}: the port is in use`));
});

test("a file's name cannot break its error line, which is JSON with --log-json", async () => {
  await expectRefusal(["run", "a\nb\x1b[2J"], /a\\x0ab\\x1b\[2J: cannot be read/);
  const { stderr } = await runGr8(["run", "absent", "--log-json"]);
  expect(JSON.parse(stderr)).toMatchObject({ level: "error", msg: expect.stringMatching(/^absent: /) });
});

test("--version prints the package's version", async () => {
  expect((await runGr8(["--version"])).stdout).toBe(`${manifest.version}\n`);
});

test("the help has examples", async () => {
  expect(await runGr8(["serve", "--help"])).toMatchObject({
    exitCode: 0,
    stdout: expect.stringContaining("Examples:"),
  });
});
