// Gives a session its program: reads the files that the user named, or falls back on the demo firmware.
import { existsSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { UserError } from "../base/user-error.ts";
import { unpacked } from "../boot/formats/checks.ts";
import { isElf } from "../boot/formats/elf.ts";
import { misplacedStart } from "../boot/formats/recognise.ts";
import { planBoot } from "../boot/plan.ts";
import { elfSymbolFile } from "../debug/symbols/files.ts";
import { Presence } from "../debug/symbols/presence.ts";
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

/** If so, the first raw file is run, unless a medium boots. */
function needsProgram({ resume }: Session, { image, kernel, entry, dtb, initrd, append }: BootOptions): boolean {
  return (image ?? kernel ?? entry ?? dtb ?? initrd ?? append ?? resume) === undefined;
}

function withDemo(session: Session, options: BootOptions): BootOptions {
  const { machine, rom, log } = session;
  if (!needsProgram(session, options) || rom.media.length > 0 || options.load?.[0]) return options;
  // Not before power-on, so that a mistake in another option is all that is said.
  machine.once("reset", () => log.info("No image was given, so this is the demo firmware"));
  return { image: demoPath() };
}

function readAndPlan(session: Session, options: BootOptions, isRebuilt = false): void {
  const { rom, symbols, log } = session;
  const { image, kernel, dtb, initrd, append, load = [] } = options;
  const read = (path: string | undefined) => (path === undefined ? undefined : readInputFile(path));
  const [imageFile, kernelFile] = [image, kernel].map(read).map((file) => file && unpacked(file));
  const files = { image: imageFile, kernel: kernelFile, dtb: read(dtb), initrd: read(initrd) };
  const placed = load.map(({ path, address }) => ({ file: readInputFile(path), address }));
  const first = needsProgram(session, options) ? placed[0] : undefined;
  const [entry, fallbackEntry] =
    rom.media.length > 0 ? [options.entry, first?.address] : [options.entry ?? first?.address];
  const plan = { ...planBoot({ ...files, load: placed, append, entry }, session.machine.memories), fallbackEntry };
  const elf = [kernelFile, imageFile].find((file) => file && isElf(file.bytes));
  symbols.setProgram(elf && elfSymbolFile(elf), isRebuilt);
  // GDB cannot read a gzipped one.
  session.elf = elf?.wasGzipped ? undefined : elf?.name;
  rom.plan = plan;
  symbols.presence?.boots(plan);
  const started = placed.find(({ address }) => address === entry);
  const mistake = started && misplacedStart(started.file);
  if (mistake) log.warn(mistake);
}

/** Changes when any of the files does. Undefined if one is gone, or is a pipe, which cannot be read twice. */
function versionOf({ image, kernel, dtb, initrd, load = [] }: BootOptions): string | undefined {
  const paths = [image, kernel, dtb, initrd, ...load.map(({ path }) => path)].filter((path) => path !== undefined);
  try {
    const statuses = paths.map((path) => statSync(path));
    if (!statuses.every((status) => status.isFile())) return undefined;
    return statuses.map(({ ino, size, mtimeMs }) => `${ino} ${size} ${mtimeMs}`).join();
  } catch {
    return undefined;
  }
}

/** Plans the boot, after any boot media were added. A debugger's reset picks up files that were rebuilt meanwhile. */
export function loadBootFiles(session: Session, given: BootOptions): void {
  session.rom.refreshPlan = planFromFiles(session, withDemo(session, given));
}

/** Returns the function that plans again if the files have changed. */
export function planFromFiles(session: Session, options: BootOptions): () => void {
  const { machine, rom, symbols, loop, log } = session;
  symbols.presence ??= new Presence(machine, rom, symbols);
  symbols.warn = (message) => log.warn(message);
  let loaded = versionOf(options);
  readAndPlan(session, options);
  return () => {
    const version = versionOf(options);
    if (version === undefined || version === loaded || loop.subject.replaying) return;
    loaded = version;
    try {
      readAndPlan(session, options, true);
      log.info("The boot files have changed, and were read again");
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      log.error(`${error.message}. Booting the files as they were`);
    }
  };
}
