// Monitor commands that show and fill memory, under the names that they have in OpenOCD, J-Link and QEMU.
import { hex } from "../../base/numbers.ts";
import { UserError } from "../../base/user-error.ts";
import { ramWindowAt } from "../../chip/memories.ts";
import { MemoryView } from "../memory.ts";
import type { Workbench } from "../workbench.ts";
import { parseAddress, splitWords } from "./arguments.ts";
import { listInstructions, parseCount } from "./memory.ts";
import type { MonitorCommand, MonitorGroup } from "./table.ts";

type WorkbenchView = Pick<Workbench, "changes" | "machine" | "memory" | "places" | "symbols">;

const OPENOCD_SIZES = { w: 4, h: 2, b: 1, d: 8 };
const QEMU_SIZES: Readonly<Record<string, number>> = { b: 1, h: 2, w: 4, g: 8 };
const LARGEST_DUMP = 2 ** 16;
const LARGEST_FILL = 2 ** 24;

type Format = (value: bigint, size: number) => string;

const digits: Format = (value, size) => value.toString(16).padStart(size * 2, "0");

const QEMU_FORMATS: Readonly<Record<string, Format>> = {
  x: (value, size) => `0x${digits(value, size)}`,
  d: (value, size) => `${BigInt.asIntN(size * 8, value)}`,
  u: (value) => `${value}`,
  o: (value) => `0${value.toString(8)}`,
  c: (value) => `'${value >= 0x20n && value < 0x7fn ? String.fromCharCode(Number(value)) : `\\x${digits(value, 1)}`}'`,
};

/** Little-endian. */
function parseBytes(text: string, size: number): Buffer {
  if (!/^(0x[\da-f]+|\d+)$/i.test(text)) throw new UserError(`"${text}" is not a number such as 26 or 0x1a`);
  if (BigInt(text) >> BigInt(size * 8) !== 0n) throw new UserError(`${text} does not fit in ${size * 8} bits`);
  return Buffer.from(digits(BigInt(text), size), "hex").reverse();
}

function read(memory: MemoryView, address: number, length: number): Uint8Array {
  const bytes = memory.read(address, length);
  if (bytes.length < length) throw new UserError(`There is no memory at ${hex(address + bytes.length)}`);
  return bytes;
}

function dump(bytes: Uint8Array, address: number, size: number, perLine: number, format: Format): string {
  let text = "";
  for (let at = 0; at < bytes.length; at += size) {
    if (at % (size * perLine) === 0) text += `\n${hex(address + at)}:`;
    const value = bytes.subarray(at, at + size).reduceRight((sum, byte) => (sum << 8n) | BigInt(byte), 0n);
    text += ` ${format(value, size)}`;
  }
  return text.trimStart();
}

export function dumpCommands(workbench: WorkbenchView): MonitorGroup {
  const { machine, memory, changes } = workbench;
  const physical = new MemoryView(machine);
  physical.physical = true;

  /** The view that a leading `phys` chooses, the address, and the words after that. */
  function parsePlace(args: string, most: number) {
    const rest = args.replace(/^phys(\s+|$)/i, "");
    const [place, ...words] = splitWords(rest, most);
    if (!place) throw new UserError('An address must follow "phys"');
    return { view: rest === args ? memory : physical, address: parseAddress(place, workbench), words };
  }

  function display(args: string, size: number): string {
    const { view, address, words } = parsePlace(args, 2);
    const count = parseCount(words[0] ?? "1", LARGEST_DUMP / size);
    return dump(read(view, address, count * size), address, size, 32 / size, digits);
  }

  function fill(args: string, size: number): string {
    const { view, address, words } = parsePlace(args, 3);
    if (!words[0]) throw new UserError("A value must follow the address");
    const bytes = Buffer.alloc(parseCount(words[1] ?? "1", LARGEST_FILL / size) * size, parseBytes(words[0], size));
    read(view, address, bytes.length);
    for (const write of view.planWrite(address, bytes)!) {
      // A device must see accesses of the width that was asked for.
      const step = ramWindowAt(write.address) ? write.bytes.length : size;
      for (let at = 0; at < write.bytes.length; at += step) {
        changes.writeMemory({ address: write.address + at, bytes: write.bytes.slice(at, at + step) });
      }
    }
    return "";
  }

  function examine(args: string, view: MemoryView): string | Promise<string> {
    const [, count, letters = "", place] = /^(?:\/(\d+)?([xduocibhwg]*)\s+)?([^/\s]\S*)$/.exec(args) ?? [];
    if (!place)
      throw new UserError("Write /COUNT, one of x, d, u, o, c or i, one of b, h, w or g, and then an address");
    const address = parseAddress(place, workbench);
    const format = /[xduoci]/.exec(letters)?.[0] ?? "x";
    if (format === "i") return listInstructions(workbench, view, address, count ?? "1");
    const size = format === "c" ? 1 : QEMU_SIZES[/[bhwg]/.exec(letters)?.[0] ?? "w"]!;
    const bytes = read(view, address, parseCount(count ?? "1", LARGEST_DUMP / size) * size);
    return dump(bytes, address, size, Math.min(8, 16 / size), QEMU_FORMATS[format]!);
  }

  const openOcd = Object.entries(OPENOCD_SIZES).flatMap(([letter, size]): MonitorCommand[] => [
    {
      name: `md${letter}`,
      arguments: "ADDRESS [COUNT]",
      summary: `Show ${size * 8}-bit values; "phys" before the address bypasses the MMU`,
      examples: [`md${letter} phys 0x01c20000 4`],
      minor: letter !== "w",
      looks: true,
      run: (args) => display(args, size),
    },
    {
      name: `mw${letter}`,
      arguments: "ADDRESS VALUE [COUNT]",
      summary: `Write a ${size * 8}-bit value, or fill memory with it; it takes "phys" too`,
      minor: letter !== "w",
      run: (args) => fill(args, size),
    },
  ]);
  const jLink = [1, 2, 4].map(
    (size): MonitorCommand => ({
      name: `memu${size * 8}`,
      arguments: "ADDRESS [= VALUE]",
      summary: `Show or write one ${size * 8}-bit value`,
      minor: true,
      looks: /^[^\s=]+$/,
      run: (args) => {
        const words = splitWords(args.replace("=", " ").trim(), 2);
        return (words.length > 1 ? fill : display)(words.join(" "), size);
      },
    }),
  );
  const qemu = Object.entries({ xp: physical, x: memory }).map(
    ([name, view]): MonitorCommand => ({
      name,
      arguments: "[/FORMAT] ADDRESS",
      summary: `Show ${view === physical ? "physical" : "virtual"} memory, in a format like that of GDB's x`,
      examples: [`${name} /4xw 0x01c20000`],
      minor: view !== physical,
      looks: true,
      run: (args) => examine(args, view),
    }),
  );
  return { title: "Memory", commands: [...openOcd, ...jLink, ...qemu] };
}
