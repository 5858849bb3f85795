// The files that a session boots: reads them into the ROM's plan, and again at a debugger's reset if they were rebuilt.

import { statSync } from "node:fs";
import { UserError } from "../base/user-error.ts";
import { unpacked } from "../boot/formats/checks.ts";
import { isElf } from "../boot/formats/elf.ts";
import { misplacedStart } from "../boot/formats/recognise.ts";
import { packAdditions, versionOfAddition } from "../boot/initrd-additions.ts";
import { overlayPath, readOverlay } from "../boot/overlays.ts";
import { planBoot } from "../boot/plan.ts";
import type { BootRom } from "../boot/rom.ts";
import type { Gr8 } from "../chip/gr8.ts";
import type { SymbolTable } from "../debug/index.ts";
import { elfSymbolFile } from "../debug/symbols/files.ts";
import { Presence } from "../debug/symbols/presence.ts";
import type { History } from "../history/history.ts";
import { readInputFile } from "../host/input-file.ts";
import type { Log } from "../host/log.ts";

type MachineView = Pick<Gr8, "bus" | "cpu" | "inputs" | "memories" | "once">;

export interface BootOptions {
  readonly image?: string;
  readonly kernel?: string;
  readonly dtb?: string;
  readonly dtbo?: readonly string[];
  readonly initrd?: string;
  readonly initrdAdd?: readonly string[];
  readonly append?: string;
  readonly load?: readonly { readonly path: string; readonly address: number }[];
  readonly entry?: number;
}

interface Parts {
  readonly machine: MachineView;
  readonly rom: BootRom;
  readonly symbols: SymbolTable;
  readonly history: Pick<History, "replaying" | "startOver">;
  readonly log: Log;
  /** Set if a snapshot or a recording takes the place of power-on. */
  readonly resume: unknown;
}

/** Whether the options say what to run. Raw files alone do not. */
export function namesProgram({ image, kernel, entry, dtb, dtbo, initrd, initrdAdd, append }: BootOptions): boolean {
  return (image ?? kernel ?? entry ?? dtb ?? dtbo?.[0] ?? initrd ?? initrdAdd?.[0] ?? append) !== undefined;
}

/** Changes when any of the files does. Undefined if one is gone, or is a pipe, which cannot be read twice. */
function versionOf({
  image,
  kernel,
  dtb,
  dtbo = [],
  initrd,
  initrdAdd = [],
  load = [],
}: BootOptions): string | undefined {
  const paths = [image, kernel, dtb, ...dtbo.map(overlayPath), initrd, ...load.map(({ path }) => path)].filter(
    (path) => path !== undefined,
  );
  try {
    const statuses = paths.map((path) => statSync(path));
    if (!statuses.every((status) => status.isFile())) return undefined;
    const versions = statuses.map(({ ino, size, mtimeMs }) => `${ino} ${size} ${mtimeMs}`);
    return [...versions, ...initrdAdd.map(versionOfAddition)].join();
  } catch {
    return undefined;
  }
}

export class BootFiles {
  /** The path of the program's ELF, if it has one that GDB can read. GDB cannot read a gzipped one. */
  elf: string | undefined;
  private loaded: { readonly options: BootOptions; version: string | undefined } | undefined;

  constructor(private readonly parts: Parts) {
    parts.rom.onRefresh(() => this.refresh());
  }

  /** Plans the next boot. Call it after the boot media are attached. If a file is refused, the old plan stays. */
  load(options: BootOptions): void {
    const { machine, rom, symbols, log } = this.parts;
    symbols.presence ??= new Presence(machine, rom, symbols);
    symbols.warn = (message) => log.warn(message);
    const version = versionOf(options);
    this.plan(options, false);
    this.loaded = { options, version };
  }

  /** Stops picking up files that are rebuilt, until the next `load`. */
  freeze(): void {
    this.loaded = undefined;
  }

  private refresh(): void {
    const { loaded } = this;
    const { machine, history, log } = this.parts;
    if (!loaded || history.replaying) return;
    const version = versionOf(loaded.options);
    if (version === undefined || version === loaded.version) return;
    loaded.version = version;
    try {
      this.plan(loaded.options, true);
      log.info("The boot files have changed, and were read again");
      // Going back to before this reset and forwards again would boot the new program where the old one ran.
      machine.once("reset", () => history.startOver());
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      log.error(`${error.message}. Booting the files as they were`);
    }
  }

  private plan(options: BootOptions, isRebuilt: boolean): void {
    const { machine, rom, symbols, log, resume } = this.parts;
    const { image, kernel, dtb, dtbo, initrd, initrdAdd, append, load = [] } = options;
    const read = (path: string | undefined) => (path === undefined ? undefined : readInputFile(path));
    const [imageFile, kernelFile] = [image, kernel].map(read).map((file) => file && unpacked(file));
    const files = {
      image: imageFile,
      kernel: kernelFile,
      dtb: read(dtb),
      dtbo: dtbo?.map(readOverlay),
      initrd: read(initrd),
      initrdAdd: initrdAdd?.length ? packAdditions(initrdAdd) : undefined,
    };
    const placed = load.map(({ path, address }) => ({ file: readInputFile(path), address }));
    // With nothing else to run, the first raw file is run, unless a medium boots.
    const first = namesProgram(options) || resume ? undefined : placed[0];
    const [entry, fallbackEntry] =
      rom.media.length > 0 ? [options.entry, first?.address] : [options.entry ?? first?.address];
    const plan = { ...planBoot({ ...files, load: placed, append, entry }, machine.memories), fallbackEntry };
    const elf = [kernelFile, imageFile].find((file) => file && isElf(file.bytes));
    symbols.setProgram(elf && elfSymbolFile(elf), isRebuilt);
    this.elf = elf?.wasGzipped ? undefined : elf?.name;
    rom.plan = plan;
    symbols.presence?.boots(plan);
    const started = placed.find(({ address }) => address === entry);
    const mistake = started && misplacedStart(started.file);
    if (mistake) log.warn(mistake);
  }
}
