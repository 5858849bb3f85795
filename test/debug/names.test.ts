// Names as users meet them: demangled, in UTF-8, from any output of nm, and only for the code that they belong to.
import { readFileSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { loadSymbolFile } from "../../src/debug/symbols/files.ts";
import { SymbolTable } from "../../src/debug/symbols/table.ts";
import { demangle } from "../../src/host/demangle.ts";
import { library } from "../api/support.ts";
import { converted, fileWith, gzipped } from "../boot/samples.ts";
import { startGr8 } from "../support/cli.ts";
import { symbolsOf } from "../support/firmware.ts";
import { debugGr8 } from "../support/gdb.ts";
import { runTool } from "../support/guests.ts";

function build(source, name, ...flags) {
  const elf = fileWith("", "program.elf");
  const common = ["-mcpu=cortex-a8", "-g", "-nostdlib", "-fno-exceptions", "-Ttext=0x2000"];
  runTool("arm-none-eabi-gcc", [...common, ...flags, fileWith(source, name), "-o", elf]);
  return elf;
}

const gate = (name = "größe", value = 1, ...flags) =>
  build(
    `void ${name}(void) { *(volatile unsigned *)0x01c2006c = ${value}; }
    void _start(void) { ${name}(); for (;;) asm volatile("wfi"); }`,
    "gate.c",
    ...flags,
  );

const CPP = `
  namespace board {
    struct Gate { void open(const char *why, unsigned bits) const; };
    void Gate::open(const char *, unsigned bits) const { *(volatile unsigned *)0x01c2006c = bits; }
    template <typename T> T twice(T value) { return value + value; }
    void set(int) {}
    void set(char) {}
    void größe() {}
    int head = 1;
  }
  extern "C" void _start() { board::Gate().open("", board::twice(1)); for (;;) asm volatile("wfi"); }`;
const OPEN = "board::Gate::open(char const*, unsigned int) const";

test("a trace has a name in UTF-8", async () => {
  const gr8 = startGr8(["run", gate(), "--trace", "-", "--speed", "max"]);
  await expect.poll(() => gr8.stdout + gr8.stderr, { timeout: 60_000 }).toMatch(/APB1_GATING/);
  expect(gr8.stdout + gr8.stderr).toMatch(/größe\+0x/);
});

test.each([
  ["_ZN4core3fmt5write17h0123456789abcdefE", "core::fmt::write"],
  ["_RNvCs1234_7mycrate3foo", "mycrate::foo"],
  ["_Z3fooB5cxx11v", "foo()"],
  ["_ZN4list4headE", "list::head"],
  ["_ZN2ns7größeEi", "ns::größe(int)"],
  ["_ZTV3Foo", "vtable for Foo"],
  ["_ZThn4_N1C1fEv", "non-virtual thunk to C::f()"],
  ["_Reset", "_Reset"],
  ["_Zero", "_Zero"],
  ["_RCC_init", "_RCC_init"],
])("%s is shown as %s", (name, shown) => expect(demangle(name)).toBe(shown));

test("a Rust method is found by its path, in either mangling", () => {
  for (const name of ["_ZN1r4Port5write17h0123456789abcdefE", "_RINvMCs1234_1rNtB3_4Port5writehEB3_"]) {
    const table = new SymbolTable();
    table.add([{ name, address: 8 }], "program");
    expect([name, table.describe(8), "r::Port::write"].map((text) => table.addressOf(text))).toEqual([8, 8, 8]);
  }
});

test("a name that would demangle to terabytes stays as it is", () => {
  const reference = (index) => `S${index.toString(36).toUpperCase()}_`;
  const name = `_Z1f1AIiiE${Array.from({ length: 45 }, (_, index) => `S_I${reference(index).repeat(2)}E`).join("")}`;
  expect([demangle(name), demangle("_Z1fv")]).toEqual([name, "f()"]);
});

test("the monitor shows C++ names demangled, and takes every spelling of them", async () => {
  const { gdb } = await debugGr8([build(CPP, "main.cpp")]);
  const spellings = [
    OPEN,
    "_ZNK5board4Gate4openEPKcj",
    "board::Gate::open",
    "'board::Gate::open(const char *, unsigned)'",
  ];
  for (const name of spellings) expect(await gdb.command(`monitor disasm ${name} 1`)).toContain(`<${OPEN}>`);
  for (const name of ["board::twice", "board::twice<int>", "int board::twice<int>(int)"])
    expect(await gdb.command(`monitor symbols ${name}+4`)).toContain("<board::twice<int>(int)+0x4>");
  expect(await gdb.command("monitor disasm board::größe 1")).toContain("<board::größe()>");
  expect(await gdb.command("monitor disasm board::set")).toMatch(/fits 2 symbols.*set\(int\) at 0x/);
  expect(await gdb.command("monitor disasm 4a000000")).toContain("write 0x4a000000");
  expect(await gdb.command("monitor disasm 40000000")).toContain("write 0x40000000");
});

test("the library takes them too", async () => {
  const image = build(CPP, "main.cpp");
  const [machine, addresses] = [await library.createMachine({ image }), symbolsOf(image)];
  expect(machine.addressOf("board::set(char)")).toBe(addresses._ZN5board3setEc);
  expect(machine.addressOf("board::head")).toBe(addresses._ZN5board4headE);
  await machine.runUntilSymbol("board::Gate::open");
  expect(machine.readRegister("pc")).toBe(addresses._ZNK5board4Gate4openEPKcj);
  await machine.close();
});

test("a name does not outlive writeMemory over its code, and is back when that is booted again", async () => {
  const machine = await library.createMachine({ image: gate("first") });
  const names = [];
  machine.onMmio("ccm.apb1_gating", ({ symbol }) => names.push(symbol?.split("+")[0]));
  await machine.runFor(1);
  machine.reset();
  machine.writeMemory("first", readFileSync(converted(gate("second", 2), "binary")));
  await machine.runFor(1);
  await machine.load({ image: gate("first") });
  await machine.runFor(1);
  expect(names).toEqual(["first", undefined, "first"]);
  await machine.close();
});

test("control characters in a name are escaped in monitor output", async () => {
  const elf = gate("plain");
  runTool("arm-none-eabi-objcopy", ["--redefine-sym", "plain=a\x1b[2J\nb", elf]);
  const { gdb } = await debugGr8([elf]);
  for (const command of ["symbols 0x2000", "disasm 0x2000 1"])
    expect(await gdb.command(`monitor ${command}`)).toContain("<a\\x1b[2J\\x0ab>");
});

const NM_FLAGS = [
  "",
  "-S",
  "-n",
  "-C",
  "-l",
  "-A",
  "-P",
  "-f sysv",
  "-t d",
  "-t o",
  "-a",
  "-SlCA",
  "-PAC",
  "-AC -f sysv",
  "-P -t d",
  "-S -t d -C",
  "-C -l -P",
];

test.each(["0x2000", "0x40000000"])("every form of nm's output gives the names of a program at %s", (address) => {
  const elf = build(CPP, "main.cpp", "-mthumb", `-Ttext=${address}`);
  const open = symbolsOf(elf)._ZNK5board4Gate4openEPKcj;
  const listed = (flags) => runTool("arm-none-eabi-nm", [...flags.split(" ").filter(Boolean), elf]);
  const wide = `${listed("-S").replace(/\b[\da-f]{8}\b/g, "00000000$&")}                 U missing\n`;
  const lists = [...NM_FLAGS.map((flags) => [flags, fileWith(listed(flags))]), ["wide", gzipped(fileWith(wide))]];
  for (const [form, path] of lists) {
    const table = new SymbolTable();
    loadSymbolFile(table, path);
    const found = [table.describe(open + 2), table.addressOf("_ZNK5board4Gate4openEPKcj")];
    expect(found, form).toEqual([`${OPEN}+0x2`, open]);
    expect(table.describe(table.addressOf("board::twice")), form).toMatch(/board::twice<int>\(int\)$/);
    expect(table.describe(table.addressOf("_start")), form).toBe("_start");
  }
});

test("an object file puts no names on SRAM, and the user is told", async () => {
  const object = gate("unlinked", 1, "-c");
  const { gr8, gdb } = await debugGr8([gate(), "--symbols", object]);
  expect(gr8.stderr).toMatch(/kernel module have no addresses, so they are not used/);
  expect(await gdb.command("monitor symbols 4")).toContain("No symbol covers");
});

test("the demo's names do not outlive a load over it", async () => {
  const { gdb } = await debugGr8([], { elf: gate("größe", 1, "-mfpu=neon", "-mfloat-abi=hard") });
  await gdb.command("load");
  await gdb.command("monitor watch ccm.apb1_gating");
  const stop = await gdb.command("continue");
  expect(stop).toMatch(/0x000020\w\w/);
  expect(stop).not.toMatch(/0x000020\w\w </);
});

test.each([
  ["an ELF", (elf) => [elf]],
  ["a list", (elf) => [converted(elf, "ihex"), "--symbols", fileWith(runTool("arm-none-eabi-nm", [elf]))]],
])("the names from %s go when a like program is loaded, and come back with their code", async (_, argumentsFor) => {
  const elf = gate("first");
  const { gdb } = await debugGr8(argumentsFor(elf));
  const name = () => gdb.command("monitor symbols 0x2004");
  expect(await name()).toContain("<first+0x4>");
  await gdb.command(`load ${gate("second", 2)}`);
  expect(await name()).toContain("No symbol covers");
  await gdb.command(`load ${elf}`);
  await gdb.command("set *(int *)0x2008 = 0");
  expect(await name()).toContain("<first+0x4>");
});

test("a list for a program that GDB loads over the demo names it", async () => {
  const elf = gate("first", 1, "-Ttext=0");
  const { gdb } = await debugGr8(["--symbols", fileWith(runTool("arm-none-eabi-nm", [elf]))]);
  await gdb.command(`load ${elf}`);
  expect(await gdb.command("monitor symbols 4")).toContain("<first+0x4>");
});

test("names come back in the past, before the load", async () => {
  const { gdb } = await debugGr8([gate("first"), "--history", "64M"]);
  await gdb.command("stepi 2");
  await gdb.command(`load ${gate("second", 2)}`);
  await gdb.command("stepi");
  expect(await gdb.command("monitor symbols 0x2004")).toContain("No symbol covers");
  await gdb.command("reverse-continue");
  expect(await gdb.command("monitor symbols 0x2004")).toContain("<first+0x4>");
});

test("a rebuilt program's names replace the old ones, and another program's are not used", async () => {
  const path = fileWith(readFileSync(gate("first")));
  const { gdb } = await debugGr8([path, "--symbols", build(CPP, "main.cpp")]);
  expect(await gdb.command("monitor symbols 0x2004")).toContain("<first+0x4>");
  writeFileSync(path, readFileSync(gate("rebuilt", 2)));
  await gdb.command("monitor reset halt");
  expect(await gdb.command("monitor symbols 0x2004")).toContain("<rebuilt+0x4>");
  expect(await gdb.command("monitor disasm first")).toContain("not a number");
});
