import { readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { binaryPackage } from "../../scripts/guests/apt.js";
import { projectRoot, run } from "../../scripts/lib/tools.js";
import { REGISTER_MAP } from "../../src/register-map/index.ts";
import { runGr8, temporaryFolder } from "../support/cli.ts";

const SHIPPED = join(projectRoot, "dist/gr8.svd");

const xpath = (expression) => run("xmllint", ["--xpath", expression, SHIPPED]).trim();

let read;

beforeAll(() => {
  // Debian 12's pyOCD is too old to have a reader of its own.
  const reader = join(binaryPackage("python3-pyocd", "trixie"), "usr/lib/python3/dist-packages/pyocd/debug/svd");
  read = JSON.parse(run("python3", [join(projectRoot, "test/svd/read-svd.py"), reader, SHIPPED]));
});

const fieldOf = (block, register, name) => read[block].registers[register].fields.find((field) => field.name === name);

test("gr8 svd prints the file that the package ships", async () => {
  const { stdout, exitCode } = await runGr8(["svd"]);
  expect([stdout === readFileSync(SHIPPED, "utf8"), exitCode]).toEqual([true, 0]);
});

test("pyOCD finds every register and field where the map has it, arrays and derived blocks included", () => {
  const summary = (name, address, bits, reset, description, fields) =>
    [name, address, bits, reset, description, ...fields.map(({ name, lsb, width }) => [name, lsb, width])].join();
  expect(Object.keys(read)).toEqual(REGISTER_MAP.placements.map(({ name }) => name));
  for (const placement of REGISTER_MAP.placements) {
    const { size, interrupts, registers } = read[placement.name];
    const theirs = Object.entries(registers).map(([name, { address, bits, reset, description, fields }]) =>
      summary(name, address, bits, reset, description, fields),
    );
    const ours = REGISTER_MAP.registersOf(placement).map(({ address, layout }) =>
      summary(layout.name, address, layout.size * 8, layout.reset, layout.spec.description, layout.fields),
    );
    expect(theirs.sort()).toEqual(ours.sort());
    expect(size).toBe(placement.block.size);
    expect(interrupts).toEqual(Object.fromEntries(placement.interrupts.map(({ name, number }) => [name, number])));
  }
});

test("pyOCD sees the manual's addresses, access rules and enumerated values", () => {
  expect(read.UART1).toMatchObject({
    derivedFrom: "UART0",
    interrupts: { UART1: 2 },
    registers: {
      UART_RBR: { address: 0x01c28400, access: "read-only", readAction: "modify" },
      UART_THR: { address: 0x01c28400, access: "write-only" },
    },
  });
  expect(read.DEBE.registers.DEBE_LAYSIZE_REG3.address).toBe(0x01e6081c);
  expect(read.CODEC.registers.AC_PA_ADC_ACTRL.reset).toBe(0x0534814c);
  expect(fieldOf("CSI", "CSI_CFG_REG", "IN_FMT").values).toEqual({ 0: "RAW", 2: "CCIR656", 3: "YUV422" });
  expect(fieldOf("EHCI", "USBSTS", "USBINT").modifiedWriteValues).toBe("oneToClear");
  expect(fieldOf("TCON", "TCON_GINT0_REG", "TCON0_VB_INT_FLAG").modifiedWriteValues).toBe("zeroToClear");
  expect(fieldOf("OHCI", "HcInterruptEnable", "StartofFrame").modifiedWriteValues).toBe("oneToSet");
});

test("arrays use dim, and references only look backwards", () => {
  expect(xpath("string(//register[name='DEBE_GAMMA%s']/dim)")).toBe("256");
  expect(xpath("string(//register[name='UART_THR']/alternateRegister)")).toBe("UART_RBR");
  expect(xpath("count(//peripheral[@derivedFrom][not(@derivedFrom = preceding-sibling::peripheral/name)])")).toBe("0");
  expect(xpath("count(//register[alternateRegister][not(alternateRegister = preceding-sibling::register/name)])")).toBe(
    "0",
  );
});

test("a path that cannot be written, or an unknown format, exits 2 with one line", async () => {
  const path = join(temporaryFolder(), "missing/gr8.json");
  const [unwritable, unknown] = await Promise.all([runGr8(["svd", "-o", path]), runGr8(["svd", "--format", "rust"])]);
  expect([unwritable.exitCode, unknown.exitCode]).toEqual([2, 2]);
  expect(unwritable.stderr).toBe(
    `gr8: ${path}: cannot be written: no such file or directory. Check the folder and its permissions\n`,
  );
  expect(unknown.stderr).toMatch(/^gr8: --format "rust": expected one of svd, elf, c, json.*\n$/);
});
