// What the tests of the cache checks share: machines with the checks on, and the reports that they give.
import { open } from "../../api/support.ts";
import { guests, initramfs, SHELL_PROMPT } from "../../support/guests.ts";

const OF_CACHES = /^CPU: (?!.*is not modelled)/;
const PATIENCE = { withinMs: 60_000 };

/** A machine of the library. Its `reports` are the CPU's warnings so far. */
export async function checked(options, kinds = "all") {
  const reports = [];
  const onLog = ({ level, message }) => level === "warn" && OF_CACHES.test(message) && reports.push(message);
  const machine = await open({ ...options, onLog });
  await machine.monitor(`check ${kinds}`);
  return { machine, reports };
}

/** `autoboot` is the text at which a key must be pressed. */
async function atPrompt(options, prompt, autoboot) {
  // Any mistake at all, of any kind, fails the run.
  const { machine, reports } = await checked({ failOn: "misuse", ...options });
  const command = (line) => {
    machine.type(line);
    return machine.runUntilText(prompt, PATIENCE);
  };
  if (autoboot) await machine.runUntilText(autoboot, PATIENCE);
  await command(autoboot ? " " : "");
  return { machine, reports, command: (line) => command(`${line}\n`) };
}

export function checkedUBoot({ image, elf }, options = {}) {
  return atPrompt({ image, symbols: elf ? [elf] : [], ephemeral: true, ...options }, "\n=> ", "stop autoboot");
}

/** `modules` are loaded before the shell starts. */
export function checkedLinux({ board = "chip-pro", dtb, modules = [], packages, ...options } = {}) {
  const { image, dtbs } = guests.linux();
  const rc = ["stty cols 2000", ...modules.map((name) => `modprobe ${name}`)].join("\n");
  const initrd = initramfs({ modules, packages, files: { "/etc/rc": rc } });
  const append = "console=ttyS0,115200 cryptomgr.notests quiet";
  return atPrompt({ board, kernel: image, dtb: dtb ?? dtbs[board], initrd, append, ...options }, SHELL_PROMPT);
}
