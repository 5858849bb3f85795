// The library as a user meets it: unpacked from `npm pack`, compiled against, and running the examples.
import { cpSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { projectRoot } from "../../scripts/lib/tools.js";
import { startProgram, temporaryFolder } from "../support/cli.ts";
import { attachGdb } from "../support/gdb.ts";
import { guests, initramfs, runTool } from "../support/guests.ts";
import { DEMO } from "./support.ts";

const EXAMPLES = readdirSync(join(projectRoot, "examples/library")).filter((name) => name.endsWith(".js"));
let project = "";

beforeAll(() => {
  project = temporaryFolder();
  // Without `prepare`, which would rebuild the dist/ that other tests are running.
  const { scripts: _, ...manifest } = JSON.parse(readFileSync(join(projectRoot, "package.json")));
  const source = join(project, "source");
  for (const name of manifest.files) cpSync(join(projectRoot, name), join(source, name), { recursive: true });
  writeFileSync(join(source, "package.json"), JSON.stringify(manifest));
  const archive = runTool("npm", ["pack", "--silent"], { cwd: source }).trim();
  const installed = join(project, "node_modules", manifest.name);
  mkdirSync(installed, { recursive: true });
  runTool("tar", ["-xf", join(source, archive), "-C", installed, "--strip-components=1"]);
  symlinkSync(join(projectRoot, "node_modules"), join(installed, "node_modules"));
  cpSync(join(installed, "examples"), join(project, "examples"), { recursive: true });
  writeFileSync(join(project, "package.json"), '{ "type": "module" }');
});

async function finish(session) {
  expect(await session.waitForExit(), session.stdout + session.stderr).toBe(0);
  return session.stdout;
}

const node = (...args) => startProgram(process.execPath, args, { cwd: project });

function compile(files, more) {
  const compilerOptions = {
    ...{ strict: true, exactOptionalPropertyTypes: true, noUncheckedIndexedAccess: true, skipLibCheck: false },
    ...{ module: "nodenext", target: "es2022", lib: ["es2022", "dom"], types: [], noEmit: true, ...more },
  };
  writeFileSync(join(project, "tsconfig.json"), JSON.stringify({ compilerOptions, files }));
  return finish(startProgram(join(projectRoot, "node_modules/.bin/tsc"), [], { cwd: project }));
}

test("strict TypeScript compiles against it with no other types installed, and mistakes do not", () => {
  const source = `import { createMachine, Gr8Error, type I2cDevice, type Machine } from "gr8-gdbserver";
    // @ts-expect-error
    import "gr8-gdbserver/dist/gr8.js"; import type { Session } from "gr8-gdbserver";
    class Sensor implements I2cDevice { state = { value: 0 }; write(byte: number) { this.state.value = byte; } read() { return 1; } }
    await using machine: Machine = await createMachine({ image: "a.elf", media: { sd: ["a.img"] } });
    machine.attachI2c({ bus: 1, address: 0x48 }, new Sensor()).wakeAfter(1);
    const status: number = await machine.runUntilExit({ withinMs: 5, signal: AbortSignal.timeout(1) });
    // @ts-expect-error
    machine.setPin("PB2", "up");
    // @ts-expect-error
    machine.attachSpi({ bus: 1, chipSelect: 0 }, { exchange: async () => 1 });
    export const isLate = (error: unknown) => error instanceof Gr8Error && error.code === "time-limit";`;
  writeFileSync(join(project, "consumer.ts"), source);
  return compile(["consumer.ts"]);
});

test("the examples agree with the declarations", () => {
  const files = EXAMPLES.map((name) => `examples/library/${name}`);
  const typeRoots = [join(projectRoot, "node_modules/@types")];
  return compile(files, { checkJs: true, types: ["node"], typeRoots, skipLibCheck: true });
});

test.each(EXAMPLES.filter((name) => !["demo.js", "debug.js", "linux-driver.js"].includes(name)))(
  "the example %s passes",
  async (name) => {
    expect(await finish(node(`examples/library/${name}`))).toMatch(/pass [1-9]\n. fail 0/);
  },
);

test("the example linux-driver.js passes on Debian's kernel", async () => {
  const { image, dtbs } = guests.linux();
  const initrd = initramfs({ modules: ["i2c-mv64xxx", "at24"] });
  expect(await finish(node("examples/library/linux-driver.js", image, dtbs["chip-pro"], initrd))).toMatch(
    /pass 4\n. fail 0/,
  );
});

test("the example debug.js goes on with what GDB changed", async () => {
  const example = node("examples/library/debug.js");
  const [, port] = await example.waitFor(/127\.0\.0\.1:(\d+)'/);
  const gdb = await attachGdb(Number(port), { elf: DEMO });
  await gdb.command("set var led.ticks_per_change = 7");
  await gdb.command("detach");
  expect(await finish(example)).toContain("tick 17: status LED off");
});

test("closing a machine frees it, whatever handles are kept", async () => {
  const output = await finish(node("--expose-gc", join(import.meta.dirname, "freed.js"), DEMO));
  expect(output).toMatch(/^3 of 3 freed/);
});
