// The guests and drivers that other tests rely on, checked mostly on QEMU, apart from the emulator's faults.
import { readFileSync } from "node:fs";
import { beforeAll, describe, expect, test } from "vitest";
import { qemuFirmwareArguments, qemuLinuxArguments } from "../../scripts/lib/qemu.js";
import { startProgram } from "../support/cli.ts";
import { compileFirmware, runFirmware, runFirmwareOnQemu, symbolsOf } from "../support/firmware.ts";
import { debugGr8, startGdb } from "../support/gdb.ts";
import { changedDtb, compileLinuxProgram, guests, initramfs, runTool } from "../support/guests.ts";
import { waitForShell } from "../support/linux.ts";

describe.each([false, true])("firmware, with thumb %s", (thumb) => {
  test("prints, handles exceptions and exits with main's result", async () => {
    const source = String.raw`
      void on_svc(struct frame *frame) { frame->r[0] += 1; }
      void on_undefined(struct frame *frame) { puts("undefined"); frame->pc += frame->cpsr & 32 ? 2 : 4; }
      int main(void) {
        register int value asm("r0") = 41;
        asm volatile("svc 0; udf 0" : "+r"(value) : : "lr");
        printf("%d %04x %s %lld\n", value, 0xabu, "text", -5000000000ll);
        return 7;
      }`;
    const { stdout, exitCode } = await runFirmwareOnQemu(source, { thumb });
    expect({ stdout, exitCode }).toEqual({ stdout: "undefined\n42 00ab text -5000000000\n", exitCode: 7 });
  });
});

test("firmware has a console on gr8's UART1", async () => {
  const { stdout, exitCode } = await runFirmware('int main(void) { puts("key?"); return getchar(); }', { input: "A" });
  expect({ stdout, exitCode }).toEqual({ stdout: "key?\n", exitCode: 65 });
});

test("firmware may be assembly", async () => {
  const { exitCode } = await runFirmwareOnQemu("function main\n movs r0, #3\n bx lr", { language: "assembly" });
  expect(exitCode).toBe(3);
});

const TURNING = "volatile int turns;\nint main(void) { for (;;) turns++; }";

test("GDB finds a firmware's source", async () => {
  const elf = compileFirmware(TURNING, { memory: "dram", flags: ["-DSEMIHOSTING_CONSOLE"] });
  const gdb = await startGdb(elf);
  const qemu = qemuFirmwareArguments(elf).join(" ").replace("stdio,", "null,");
  await gdb.connect(`| exec setpriv --pdeathsig KILL qemu-system-arm ${qemu} -S -gdb stdio`);
  await gdb.command("tbreak *main");
  expect(await gdb.command("continue")).toContain("for (;;) turns++");
  expect(await gdb.evaluate("$pc")).toBe(symbolsOf(elf).main);
});

// Not on QEMU, which drops a Ctrl-C that GDB sends just ahead of the resumption.
test("a Ctrl-C on the heels of continue always stops the guest", async () => {
  const elf = compileFirmware(TURNING);
  const { gdb } = await debugGr8([elf], { elf });
  for (let round = 0; round < 300; round++) {
    await gdb.resume();
    expect(await gdb.interrupt()).toContain("SIGINT");
  }
});

test("a device tree fragment may use the board's labels", () => {
  const dtb = changedDtb(guests.linux().dtbs["gr8-evb"], '&spi0 { status = "okay"; vdd-supply = <&reg_vcc3v3>; };');
  const property = (...path) => runTool("fdtget", [dtb, ...path]).trim();
  expect(property("/soc/spi@1c05000", "status")).toBe("okay");
  expect(property("/soc/spi@1c05000", "vdd-supply")).toBe(property("/vcc3v3", "phandle"));
});

describe("an initramfs", () => {
  let shell: ReturnType<typeof startProgram>;
  beforeAll(async () => {
    const hello = compileLinuxProgram('#include <stdio.h>\nint main(void) { puts("hello"); }', { dynamic: true });
    const initrd = initramfs({
      files: { "/bin/hello": readFileSync(hello) },
      modules: ["vfat"],
      packages: ["i2c-tools"],
    });
    const { kernel, dtbs } = guests.linux();
    const append = "console=ttyS0,115200";
    shell = startProgram("qemu-system-arm", qemuLinuxArguments({ kernel, dtb: dtbs.cubieboard, initrd, append }));
    await waitForShell(shell);
  });

  test("runs added programs and packages", async () => {
    expect(await shell.command("hello")).toBe("hello");
    expect(await shell.command("/usr/sbin/i2cdetect -V")).toMatch(/^i2cdetect version/);
  });

  test("loads a module with those it depends on", async () => {
    expect(await shell.command("modprobe vfat && cut -d' ' -f1 /proc/modules")).toBe("vfat\nfat");
  });

  test("passes Ctrl-C to the running command", async () => {
    shell.send("sh -c 'echo $((6 * 7)); exec sleep 1000'\n");
    await shell.waitFor("42\n");
    shell.send("\x03");
    await shell.waitForPrompt();
    expect(await shell.command("echo $?")).toBe("130");
  });

  test("shuts down in order for a reboot", async () => {
    shell.send("reboot\n");
    expect((await shell.waitFor(/Requesting system reboot|Kernel panic/))[0]).toContain("reboot");
  });
});
