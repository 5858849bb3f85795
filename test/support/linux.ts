// Boots Debian's kernel to a BusyBox shell through the built command.
import { atFullSpeed, startGr8 } from "./cli.ts";
import { changedDtb, guests, initramfs, SHELL_PROMPT } from "./guests.ts";

/**
 * The arguments, for `run` or `serve`, of a direct kernel boot.
 * - `board`: "chip-pro" or "gr8-evb". `dts`: a fragment for changedDtb. `append`: more of the kernel's command line.
 * - `modules`, `files`, `packages`: as for initramfs. Modules are there for modprobe, and not yet loaded.
 * - `load`: modules that are also loaded, in order, before the shell starts.
 * - `stock`: boot the zImage, with the kernel's cryptographic self-tests, which takes ten times the instructions.
 * - `linux`: the files of another kernel than Debian's.
 * - `args`: more of gr8's arguments.
 */
export function linuxArguments(options = {}) {
  const { board = "chip-pro", dts, append = "", modules = [], load = [], files, packages, args = [] } = options;
  const { kernel: zImage, image, dtbs } = options.linux ?? guests.linux();
  const [kernel, shortcut] = options.stock ? [zImage, ""] : [image, " cryptomgr.notests"];
  // The line editor would otherwise wrap the echo of a long command.
  const rc = ["stty cols 2000", ...load.map((name) => `modprobe ${name}`), files?.["/etc/rc"] ?? ""].join("\n");
  return [
    ...["--board", board, "--kernel", kernel],
    ...["--dtb", dts ? changedDtb(dtbs[board], dts) : dtbs[board]],
    ...["--initrd", initramfs({ modules: [...modules, ...load], files: { ...files, "/etc/rc": rc }, packages })],
    ...["--append", `console=ttyS0,115200${shortcut} ${append}`.trim()],
    ...atFullSpeed(args),
  ];
}

/** Waits for the first prompt, and returns the boot log. A panic fails at once. */
export async function waitForShell(gr8, options = {}) {
  const match = await gr8.waitFor(new RegExp(`${SHELL_PROMPT}|Kernel panic.*\n`), options);
  if (match[0] !== SHELL_PROMPT) throw new Error(`${match.before.slice(-4000)}${match[0]}`);
  return match.before;
}

/** Returns a Session at the prompt, ready for command(), with the console so far in `bootLog`. */
export async function bootLinux(options = {}) {
  const gr8 = startGr8(["run", ...linuxArguments(options)]);
  gr8.bootLog = await waitForShell(gr8);
  return gr8;
}
