// The two emulators behind one interface, so that a suite is written once.
import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { guests } from "../guests/catalog.js";
import { SHELL_PROMPT } from "../guests/initramfs.js";
import { Gdb } from "../lib/gdb.js";
import { qemuFirmwareArguments, qemuLinuxArguments } from "../lib/qemu.js";
import { Session } from "../lib/session.js";
import { projectRoot } from "../lib/tools.js";

const MEMORY_SAMPLE_MS = 100;
// QEMU's board cannot have as little RAM as ours, so the kernel is told.
const KERNEL_COMMAND_LINE = "console=ttyS0,115200 mem=256M";
/** Above this size an initramfs outgrows the kernel's default limit for tmpfs, and goes into ramfs, which has none. */
const LARGEST_TMPFS = 24e6;
const QEMU_GDB_SOCKET = "socket,id=gdb,host=127.0.0.1,port=0,server=on,wait=on,nodelay=on";

const commandLineFor = (initrd) =>
  KERNEL_COMMAND_LINE + (statSync(initrd).size > LARGEST_TMPFS ? " rootfstype=ramfs" : "");

const running = new Set();

/** An emulator's process, with its age and its memory. */
class Machine extends Session {
  #started;
  #frozenAt;
  #peakKibibytes = 0;

  constructor(program, args) {
    const started = performance.now();
    super(program, args);
    this.#started = started;
    stopLater(this);
    // The figure goes with the process, which may exit before it is asked.
    const sampler = setInterval(() => this.peakMegabytes(), MEMORY_SAMPLE_MS);
    this.child.on("exit", () => clearInterval(sampler));
  }

  /** Time spent frozen does not count. */
  get ageMs() {
    return (this.#frozenAt ?? performance.now()) - this.#started;
  }

  freeze() {
    this.child.kill("SIGSTOP");
    this.#frozenAt ??= performance.now();
    return this;
  }

  thaw() {
    this.#started = performance.now() - this.ageMs;
    this.#frozenAt = undefined;
    this.child.kill("SIGCONT");
  }

  /** On all of its threads, to the kernel's tick of 10 ms. */
  get processorMs() {
    const [user, system] = readFileSync(`/proc/${this.child.pid}/stat`, "utf8").split(") ")[1].split(" ").slice(11);
    return (Number(user) + Number(system)) * 10;
  }

  /** The most that has been resident, including whatever guest RAM has been touched. */
  peakMegabytes() {
    try {
      this.#peakKibibytes = Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${this.child.pid}/status`, "utf8"))[1]);
    } catch {
      // It has exited; the last sample stands.
    }
    return (this.#peakKibibytes * 1024) / 1e6;
  }
}

export function stopLater(session) {
  running.add(session);
  return session;
}

export async function stopAll() {
  await Promise.all([...running].map((session) => session.stop()));
  running.clear();
}

export const startGr8Command = (...args) => new Machine(process.execPath, [join(projectRoot, "dist/gr8.js"), ...args]);
/** A later `--speed` in the arguments wins. */
export const startGr8 = (command, ...args) => startGr8Command(command, "--speed", "max", ...args);
const startQemu = (...args) => new Machine("qemu-system-arm", args);

export async function attachGdb(machine, ...files) {
  const gdb = stopLater(new Gdb(files));
  await gdb.waitForPrompt();
  await gdb.connect(`127.0.0.1:${await machine.gdbPort()}`);
  return gdb;
}

export function gr8LinuxArguments(initrd, kernel = guests.linux().kernel) {
  const { dtbs } = guests.linux();
  return ["--kernel", kernel, "--dtb", dtbs["chip-pro"], "--initrd", initrd, "--append", commandLineFor(initrd)];
}

export async function atShell(machine) {
  await machine.waitFor(SHELL_PROMPT);
  return machine;
}

/** `run` starts bare-metal firmware, and `serve` holds it for GDB on gdbPort(). */
export const emulators = {
  gr8: {
    name: "gr8",
    run: (elf) => startGr8("run", elf, "--semihosting"),
    serve: (elf) => startGr8("serve", elf, "--semihosting", "--gdb", "0"),
    startLinux: (initrd, ...args) => startGr8("run", ...gr8LinuxArguments(initrd), ...args),
  },
  qemu: {
    name: "qemu",
    run: (elf) => startQemu(...qemuFirmwareArguments(elf)),
    serve: (elf) => startQemu(...qemuFirmwareArguments(elf), "-S", "-chardev", QEMU_GDB_SOCKET, "-gdb", "chardev:gdb"),
    startLinux(initrd) {
      const { kernel, dtbs } = guests.linux();
      const boot = { kernel, dtb: dtbs.cubieboard, initrd, append: commandLineFor(initrd) };
      return startQemu(...qemuLinuxArguments(boot));
    },
  },
};
