import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { run } from "../../scripts/lib/tools.js";
import { REGISTER_MAP } from "../../src/register-map/index.ts";
import { runGr8, temporaryFolder } from "../support/cli.ts";
import { compileFirmware } from "../support/firmware.ts";
import { debugGr8 } from "../support/gdb.ts";

const registers = REGISTER_MAP.placements.flatMap((placement) => REGISTER_MAP.registersOf(placement));

let folder;

beforeAll(async () => {
  folder = temporaryFolder();
  // The first two formats follow from the file's name.
  const exports = [["gr8.h"], ["gr8.json"], ["symbols", "--format", "elf"]];
  const runs = await Promise.all(exports.map(([name, ...args]) => runGr8(["svd", "-o", join(folder, name), ...args])));
  expect(runs.map(({ stderr, exitCode }) => [stderr, exitCode])).toEqual(exports.map(() => ["", 0]));
});

test("the JSON is versioned and spells out every register", () => {
  const { format, version, blocks } = JSON.parse(readFileSync(join(folder, "gr8.json"), "utf8"));
  expect([format, version]).toEqual(["gr8-register-map", 1]);
  expect(blocks.flatMap((block) => block.registers)).toHaveLength(registers.length);
  const { fields, ...fifo } = blocks
    .find(({ name }) => name === "OWA")
    .registers.find(({ name }) => name === "OWA_FCTL");
  expect(fifo).toMatchObject({ address: "0x01c21014", reset: "0x00001078", size: 4 });
  expect(fields.at(-1)).toMatchObject({
    name: "FIFOSRC",
    lsb: 31,
    values: [{ name: "BUS" }, { name: "CODEC", value: 1 }],
  });
});

test.each([
  ["c", "c11"],
  ["c++", "c++17"],
])("the header compiles as %s, with every register at its address", (language, standard) => {
  const member = ({ key, name, offset, size, spec }) =>
    typeof spec.array?.indices === "number" && spec.array.stride === size
      ? `${key}[${(offset - spec.offset) / size}]`
      : name;
  const facts = [
    ...registers.map(({ placement: { name }, layout, address }) => `AT(${name}, ${member(layout)}) == ${address}u`),
    "AT(CCM, PLL5_CFG_REG) == 0x01c20020 && AT(UART1, UART_DLH) == 0x01c28404 && AT(DEBE, DEBE_GAMMA[255]) == 0x01e647fc",
    "sizeof GR8_EHCI->HCIVERSION == 2 && GR8_IRQ_UART1 == 2",
    "GR8_CCM_PLL5_CFG_REG_PLL5_FACTOR_N_Pos == 8 && GR8_CCM_PLL5_CFG_REG_PLL5_FACTOR_N_Msk == 0x1f00",
    "GR8_CSI_CFG_REG_IN_FMT_YUV422 == 3 && GR8_OWA_FCTL_Reset == 0x1078",
  ];
  const source = join(folder, "check.txt");
  writeFileSync(
    source,
    `#include "gr8.h"
     #include "gr8.h"
     #ifndef __cplusplus
     #define static_assert _Static_assert
     #endif
     #define AT(block, member) (GR8_##block##_BASE + __builtin_offsetof(__typeof__(*GR8_##block), member))
     ${facts.map((fact) => `static_assert(${fact}, "");`).join("\n")}`,
  );
  const flags = ["-ffreestanding", "-fsyntax-only", "-Wall", "-Wextra", "-Werror", `-std=${standard}`, "-x", language];
  expect(run("arm-none-eabi-gcc", [...flags, source])).toBe("");
});

describe("with the symbol file added, GDB", () => {
  const PROGRAM = `
    #define REGISTER(address) (*(volatile unsigned *)(address))
    int main(void) {
      REGISTER(0x01c22424) = 0xb2;
      return 0;
    }`;
  let gdb;

  beforeAll(async () => {
    const elf = compileFirmware(PROGRAM);
    ({ gdb } = await debugGr8([elf], { elf }));
    expect(await gdb.command(`add-symbol-file ${join(folder, "symbols")}`)).not.toMatch(/warning|error/i);
  });

  test("prints a register with its fields decoded", async () => {
    expect(await gdb.command("p CCM.PLL5_CFG_REG")).toMatch(
      /\{word = \d+, PLL5_ENABLE = 0, .*PLL5_OUT_EXT_DIV_P = \w+_DIV_1, /,
    );
    expect(await gdb.command("output I2S.I2S_PCM_FAT0")).toMatch(
      /^\{word = 12, .*WSS = WSS_CLOCKS_32, FMT = FMT_I2S\}$/,
    );
    expect(await gdb.evaluate("EHCI.HCIVERSION.HCIVERSION")).toBe(0x100);
  });

  test("knows where every block's last register is", async () => {
    for (const placement of REGISTER_MAP.placements) {
      const last = REGISTER_MAP.registersOf(placement).at(-1);
      if (last) expect(await gdb.evaluate(`&${last.name}`)).toBe(last.address);
    }
  });

  test("completes the names of registers and fields", async () => {
    expect(await gdb.command("complete p CCM.PLL5_C")).toBe("p CCM.PLL5_CFG_REG");
    expect(await gdb.command("complete p UART1.UART_LCR.DLA")).toBe("p UART1.UART_LCR.DLAB");
  });

  test("assigns an enumerated name to one field, leaving the others", async () => {
    await gdb.command("set var CSI.CSI_CFG_REG.IN_FMT = IN_FMT_YUV422");
    expect(await gdb.evaluate("*(unsigned *)0x01c09004")).toBe(0x300200);
  });

  test("does not take an unnamed value for two flags", async () => {
    await gdb.command("set var CSI.CSI_CFG_REG.FIELD_SEL = 3");
    expect(await gdb.command("output CSI.CSI_CFG_REG.FIELD_SEL")).toBe("FIELD_SEL_UNNAMED_3");
  });

  test("watches a register, and still has the program's own symbols", async () => {
    expect(await gdb.command("watch I2S.I2S_PCM_CLKD")).toMatch(/^Hardware watchpoint/);
    expect(await gdb.command("continue")).toMatch(
      /Old value = \{word = 0,.*New value = \{word = 178, MCLKO_EN = 1, BCLKDIV = BCLKDIV_DIV_8, .*main \(\)/s,
    );
  });
});
