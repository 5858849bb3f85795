import { crc32 } from "node:zlib";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { bootUBoot, runGr8 } from "../support/cli.ts";
import { guests } from "../support/guests.ts";
import { DRAM, fileWith, mkimage } from "./samples.ts";

const runUntil = (text, args, options) => runGr8(["run", ...args, "--speed", "max", "--until", text], options);

describe("Debian's U-Boot, by FEL", () => {
  // At the very addresses that the SPL writes to while it sizes DRAM.
  const data = Buffer.from(Array.from({ length: 0x10000 }, (_, index) => index * 7 + (index >> 8)));
  const dataCrc = crc32(data).toString(16).padStart(8, "0");
  let gr8;

  beforeAll(async () => {
    gr8 = await bootUBoot([guests.chipUBoot().image, "--load", `${fileWith(data)}@${DRAM}`]);
  });

  // It polls at its prompt, which would slow the tests below.
  afterAll(() => gr8.stop());

  test("runs the SPL, which finds the DRAM and returns, then U-Boot proper", () => {
    expect(gr8.stdout).toMatch(/U-Boot SPL 20.*DRAM: 256 MiB.*Trying to boot from FEL.*U-Boot 20.*DRAM: +256 MiB/s);
  });

  test("md and crc32 find a file that --load placed", async () => {
    expect(await gr8.command(`md.b ${DRAM} 4`)).toMatch(/^40000000: 00 07 0e 15/);
    expect(await gr8.command(`crc32 ${DRAM} 10000`)).toContain(`==> ${dataCrc}`);
  });

  test("i2c probe finds the AXP209", async () => {
    await gr8.command("i2c dev 0");
    expect(await gr8.command("i2c probe")).toBe("Valid chip addresses: 34");
  });

  test("gpio drives a pin", async () => {
    expect(await gr8.command("gpio set PE4")).toMatch(/value is 1$/);
    expect(await gr8.command("md.l 0x01c208a0 1")).toMatch(/^01c208a0: 00000010/);
    expect(await gr8.command("gpio toggle PE4")).toMatch(/value is 0$/);
  });

  test("sleep takes that long on the chip's timer", async () => {
    const readTimer = "md.l 0x01c20c18 1";
    const output = await gr8.command(`${readTimer}; sleep 0.3; ${readTimer}`);
    const [before, after] = [...output.matchAll(/: (\w{8})/g)].map(([, count]) => Number.parseInt(count, 16));
    expect(((before - after) >>> 0) / 24e6).toBeCloseTo(0.3, 1);
  });

  test("reset boots it all again", async () => {
    gr8.send("reset\n");
    const { before } = await gr8.waitFor("Loading Environment");
    expect(before).toMatch(/resetting.*U-Boot SPL 20.*Trying to boot from FEL.*U-Boot 20.*DRAM: +256 MiB/s);
  });
});

test("the interpreter and the JIT reach U-Boot's prompt in the same state", async () => {
  // With no countdown and an empty boot command, the prompt comes with no input, whose timing would vary.
  const environment = `${fileWith("#=uEnv\nbootdelay=-1\n")}@0x43100000`;
  const reach = async (engine) => {
    const args = [guests.chipUBoot().image, "--load", environment, "--engine", engine, "--digest", "--log-json"];
    const { stdout, stderr } = await runUntil("\n=> ", args);
    const { cause, instructions, ns, digest } = JSON.parse(stderr.trim().split("\n").at(-1));
    return { stdout, cause, instructions, ns, digest };
  };
  const [jit, interpreter] = await Promise.all(["jit", "interpreter"].map(reach));
  expect(jit).toMatchObject({ cause: "until", digest: expect.stringMatching(/^[\da-f]{64}$/) });
  expect(jit.instructions).toBeGreaterThan(1e6);
  expect(interpreter).toEqual(jit);
});

test("the C.H.I.P. Pro's U-Boot runs a boot script that --load placed", async () => {
  const script = mkimage(fileWith("echo from the script\n"), "-T", "script");
  const args = [guests.chipProUBoot().image, "--load", `${script}@0x43100000`];
  expect((await runUntil("\nfrom the script", args, { input: " boot\n" })).exitCode).toBe(0);
});

test("U-Boot proper runs without its SPL", async () => {
  const { stdout } = await runUntil("Hit any key", [guests.chipProUBoot().uImage]);
  expect(stdout).toMatch(/^\s*U-Boot 20.*DRAM: +256 MiB.*Hit any key$/s);
});
