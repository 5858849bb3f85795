// What Unicorn cannot show: the same bare-metal programs must print the same here as on QEMU's Cortex-A8.
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { runFirmware, runFirmwareOnQemu } from "../support/firmware.ts";

const read = (name) => readFileSync(new URL(`programs/${name}`, import.meta.url), "utf8");
const options = { memory: "dram", files: { "probe.h": read("probe.h") }, flags: ["-DSEMIHOSTING_CONSOLE"] };

test.each([
  ["the MMU", "mmu.c", "walks from TTBR1 disabled"],
  ["exceptions and system registers", "exceptions.c", "version 3"],
])("%s behave as on QEMU, on both engines", async (_, file, lastLine) => {
  const qemu = await runFirmwareOnQemu(read(file), options);
  expect(qemu.stdout).toContain(lastLine);
  for (const engine of ["jit", "interpreter"]) {
    const ours = await runFirmware(read(file), { ...options, args: ["--engine", engine] });
    expect(ours.stdout, ours.stderr).toBe(qemu.stdout);
    expect(ours.exitCode).toBe(0);
  }
});

test("the performance monitor counts cycles, instructions and software increments", async () => {
  const { stdout } = await runFirmware(read("counters.c"), options);
  expect(stdout).toBe(
    "PMCR 41002001, increments 1, overflows 4\ninstructions 128\ncycles 128\ndivided 200\nstopped 0\n",
  );
});

test("the CPU control block locks the CP15 registers that govern the memory map, and no others", async () => {
  const source = `
    #include "probe.h"
    static int run(void) {
      for (int locked = 1; locked >= 0; locked--) {
        REG32(0x01c23420) = 2 | locked;
        MCR(TTBR0, 0x4000);
        printf("%s %x ", taken.kind ? taken.kind : "ok", MRC(TTBR0));
        taken.kind = NULL;
        MCR(TTBR1, 0x8000);
        printf("%s %x\\n", taken.kind ? taken.kind : "ok", MRC(TTBR1));
      }
      return 0;
    }`;
  expect((await runFirmware(source, options)).stdout).toBe("undefined 0 ok 8000\nok 4000 ok 8000\n");
});
