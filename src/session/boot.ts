// Gives a session its program: reads the files that the user named, or falls back on the demo firmware.
import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { isElf, readElfSymbols } from "../boot/formats/elf.ts";
import { planBoot } from "../boot/plan.ts";
import { readInputFile } from "../host/input-file.ts";
import type { Session } from "./session.ts";

export interface BootOptions {
  readonly image?: string;
  readonly kernel?: string;
  readonly dtb?: string;
  readonly initrd?: string;
  readonly append?: string;
  readonly load?: readonly { readonly path: string; readonly address: number }[];
  readonly entry?: number;
}

const DEMO = "examples/demo/demo.elf";

/** This module lies at one depth in the sources and another in the bundle. */
function demoPath(): string {
  let folder = dirname(fileURLToPath(import.meta.url));
  while (!existsSync(join(folder, DEMO)) && folder !== dirname(folder)) folder = dirname(folder);
  return join(folder, DEMO);
}

/** Plans the next reset's boot, after any boot media were added. Returns the ELF that will run, if it is one. */
export function loadBootFiles({ rom, symbols, log }: Session, options: BootOptions): string | undefined {
  const { kernel, dtb, initrd, append, load = [] } = options;
  const hasProgram = (options.image ?? kernel ?? options.entry) !== undefined || rom.media.length > 0;
  const usesDemo = !hasProgram && load.length === 0 && (dtb ?? initrd ?? append) === undefined;
  const read = (path: string | undefined) => (path === undefined ? undefined : readInputFile(path));
  const files = {
    image: read(usesDemo ? demoPath() : options.image),
    kernel: read(kernel),
    dtb: read(dtb),
    initrd: read(initrd),
    append,
    load: load.map(({ path, address }) => ({ file: readInputFile(path), address })),
    entry: hasProgram ? options.entry : load[0]?.address,
  };
  rom.plan = planBoot(files);
  if (usesDemo) log.info("No image was given, so this is the demo firmware");

  const elf = [files.kernel, files.image].find((file) => file && isElf(file.bytes));
  if (elf) symbols.add(readElfSymbols(elf), elf.name);
  return elf?.name;
}
