// Monitor commands for symbols and the kernel's log.

import { resolve } from "node:path";
import { columns } from "../base/columns.ts";
import { hex, parseNumber } from "../base/numbers.ts";
import { UserError } from "../base/user-error.ts";
import { parseAddress } from "../debug/monitor/arguments.ts";
import type { MonitorGroup } from "../debug/monitor/table.ts";
import type { SymbolFile } from "../debug/symbols/file.ts";
import { asModuleName, ModuleFile } from "../debug/symbols/module-file.ts";
import type { Workbench } from "../debug/workbench.ts";
import { demangle } from "../host/demangle.ts";
import { filesOf } from "../host/files/host-files.ts";
import { addModuleSymbols, quotedPath, UNPLACED } from "./gdb-commands.ts";
import type { Image } from "./image.ts";
import type { Module } from "./modules.ts";
import { formatRecord, readLog } from "./printk.ts";
import { writeSymbolFile } from "./symbol-file.ts";
import { type KernelTracker, NOT_RUNNING } from "./tracker.ts";
import type { WaitingKernel } from "./waiting.ts";

type WorkbenchView = Pick<Workbench, "machine" | "memory" | "places" | "symbols">;

const NO_KERNEL = "No Linux kernel with intact kallsyms tables was found in memory";
const MOST_MATCHES = 100;

/** Takes each piece at its first place, so that no pattern can be slow. */
function matchesGlob(pieces: readonly string[], name: string): boolean {
  if (pieces.length === 1) return name === pieces[0];
  if (!name.startsWith(pieces[0]!)) return false;
  let at = pieces[0]!.length;
  for (const piece of pieces.slice(1, -1)) {
    at = name.indexOf(piece, at);
    if (at < 0) return false;
    at += piece.length;
  }
  return name.slice(at).endsWith(pieces.at(-1)!);
}

function remarkOn(file: SymbolFile, modules: readonly Module[]): string {
  if (!(file instanceof ModuleFile)) return file.offset ? `moved by ${hex(file.offset)}` : "a file";
  const module = modules.find(({ name }) => name === file.moduleName);
  const state = !module ? "which is not loaded" : module.build ? "which is loaded" : "but another build is loaded";
  return `for module ${file.moduleName}, ${state}`;
}

export function linuxCommands(workbench: WorkbenchView, tracker: KernelTracker, waiting: WaitingKernel): MonitorGroup {
  const { symbols, places } = workbench;

  async function images(): Promise<Image[]> {
    const kernel = tracker.searchAgain() ?? (await waiting.find());
    return kernel ? [kernel, ...tracker.modules()] : [];
  }

  async function list(): Promise<string> {
    const [kernel] = await images();
    const modules = tracker.modules();
    const rows = [
      ...symbols.files.map((file) => [file.name, file.count, remarkOn(file, modules)]),
      ...(kernel ? [[kernel.name, kernel.symbols.length, tracker.kernel ? "running" : "not running yet"]] : []),
      ...modules.map((module) => [module.name, module.symbols.length, "a module"]),
    ];
    if (rows.length === 0) return `${NO_KERNEL}, and no file was given with --symbols`;
    return columns(rows.map(([name, count, note]) => [`${name}`, `${count} symbols`, `${note}`])).join("\n");
  }

  async function lookUp(text: string): Promise<string> {
    if (text.startsWith("$") || parseNumber(text) !== undefined) {
      const address = parseAddress(text, workbench);
      const name = symbols.describe(address) ?? (await images()).flatMap((image) => image.describe(address) ?? [])[0];
      if (!name) throw new UserError(`No symbol covers ${hex(address)}`);
      return `${hex(address)} <${name}>`;
    }
    const inFile = symbols.files.length > 0 && !tracker.kernel ? symbols.addressOf(text) : undefined;
    if (inFile !== undefined) return `${hex(inFile)}  ${demangle(text)}`;
    const pieces = text.split(/\*+/);
    const rows = (await images()).flatMap((image) =>
      image.symbols
        .filter(({ name }) => matchesGlob(pieces, name))
        .map((one) => [hex(one.address), demangle(one.name), image.name]),
    );
    if (rows.length === 0) return places.name(parseAddress(text, workbench));
    const rest = rows.length > MOST_MATCHES ? [`and ${rows.length - MOST_MATCHES} more`] : [];
    return [...columns(rows.sort().slice(0, MOST_MATCHES)), ...rest].join("\n");
  }

  async function write(file: string): Promise<string> {
    const all = await images();
    if (all.length === 0) throw new UserError(`${NO_KERNEL}. If a boot loader will load one, "monitor catch kernel"`);
    const path = resolve(file.replace(/^"(.*)"$/, "$1"));
    writeSymbolFile(filesOf(workbench.machine), path, all);
    const count = all.reduce((total, image) => total + image.symbols.length, 0);
    const command = `symbol-file ${quotedPath(path)}`;
    return `Wrote ${count} symbols of ${all.map(({ name }) => name).join(", ")}. To load them:\n${command}`;
  }

  function modules(name: string): string {
    if (!tracker.searchAgain()) throw new UserError(NOT_RUNNING);
    const found = tracker.modules().filter((module) => !name || module.name === asModuleName(name));
    if (name && found.length === 0) throw new UserError(`No module "${name}" is loaded; "monitor modules" lists them`);
    const lines = found.map((module) => addModuleSymbols(module) ?? `${module.name}: ${UNPLACED}`);
    return lines.join("\n") || "No modules are loaded";
  }

  function log(countText: string): string {
    const count = countText ? parseNumber(countText) : Number.POSITIVE_INFINITY;
    if (!count) throw new UserError(`The count must be a number from 1, not "${countText}"`);
    const kernel = tracker.searchAgain();
    if (!kernel) throw new UserError(NOT_RUNNING);
    const records = readLog(tracker.memory, kernel);
    if (!records) throw new UserError("The kernel's log was not found: it is damaged, or from before Linux 5.10");
    return records.slice(-count).map(formatRecord).join("\n") || "The kernel has logged nothing yet";
  }

  return {
    title: "Symbols and Linux",
    commands: [
      {
        name: "symbols",
        arguments: "[NAME|ADDRESS]",
        summary: "List the sources of symbols, or look one up; a kernel's names may have *",
        examples: ["symbols $pc", "symbols sun4i_timer*"],
        looks: true,
        run: (text) => (text ? lookUp(text) : list()),
      },
      {
        name: "symbols write",
        arguments: "FILE",
        summary: "Write the symbols of the kernel and its modules as an ELF file for GDB",
        examples: ["symbols write /tmp/kernel.elf"],
        run: write,
      },
      {
        name: "modules",
        arguments: "[NAME]",
        summary: "The command that loads the symbols of each of the kernel's modules into GDB",
        looks: true,
        run: modules,
      },
      { name: "dmesg", looks: true, arguments: "[COUNT]", summary: "The kernel's log, or its last messages", run: log },
    ],
  };
}
