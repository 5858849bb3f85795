// What is loaded and run.
import { optionGroup } from "./group.ts";
import { address, repeated, single, text } from "./values.ts";

function placedFile(value: string): { path: string; address: number } {
  const at = value.lastIndexOf("@");
  if (at < 1 && /\.(elf|i?hex|srec|s19|s28|s37|mot|itb|fit)$/i.test(value))
    throw new Error("expected FILE@ADDRESS. A file that holds its own addresses is given as IMAGE, without an option");
  if (at < 1) throw new Error("expected FILE@ADDRESS, such as code.bin@0x40000000");
  return { path: value.slice(0, at), address: address(value.slice(at + 1)) };
}

export const boot = optionGroup({
  title: "Booting",
  options: {
    kernel: single("kernel", "FILE: boot Linux directly, from a zImage, uImage, FIT, Image or vmlinux", text),
    dtb: single("dtb", "FILE: its device tree", text),
    initrd: single("initrd", "FILE: its initial RAM disk", text),
    append: single("append", "TEXT: its command line", text),
    load: repeated("load", "FILE@ADDRESS: put a raw file in RAM", placedFile),
    entry: single("entry", "ADDRESS: start there; odd for Thumb", address),
  },
  async apply(session, args) {
    const { loadBootFiles } = await import("../../session/boot.ts");
    loadBootFiles(session, args);
  },
});
