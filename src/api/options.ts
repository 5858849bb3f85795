// Checks the library's options against the table of options, and makes a configuration of them.
import { callable, must, onlyKeys, text } from "../base/arguments.ts";
import { type Configuration, configurationFrom, OPTION_LIST } from "../session/options/configuration.ts";
import { type Option, parseValue, type Valued } from "../session/options/kinds.ts";
import type { MachineOptions, Program } from "./public.d.ts";

const PROGRAM_KEYS = [
  "image",
  "kernel",
  "dtb",
  "dtbo",
  "initrd",
  "initrdAdd",
  "append",
  "load",
  "entry",
  "symbols",
  "args",
] as const;
const MEDIA_KEYS = ["sd", "emmc", "nand", "spiNor", "usbStorage"] as const;
/** This compiles only if public.d.ts declares every option in the table. */
const MACHINE_KEYS: readonly (keyof MachineOptions)[] = [...OPTION_LIST.map(([name]) => name), "media", "onLog"];

function oneValue(name: string, option: Valued<unknown>, given: unknown): unknown {
  const { takesNumber, convert } = option;
  if (typeof given === "string" || (takesNumber && typeof given === "number"))
    return parseValue(name, option, `${given}`);
  must(convert, name, takesNumber ? "a number or a string" : "a string", given);
  return convert(name, given);
}

function valueFor(name: string, option: Option, given: unknown): unknown {
  if (given === undefined || given === null) return undefined;
  if (option.kind === "flag") {
    must(typeof given === "boolean", name, "true or false", given);
    return given;
  }
  if (option.kind === "single") return oneValue(name, option, given);
  // One string of arguments would be taken for a single word, which is seldom what was meant.
  must(name !== "args" || Array.isArray(given), name, "an array", given);
  return [given].flat().map((one) => oneValue(name, option, one));
}

function parsed(options: MachineOptions): Configuration {
  return configurationFrom((name, option) => valueFor(name, option, options[name]));
}

/** `{ semihosting: { folder } }` is another way to write `semihostingDir`. */
function withoutFolder(options: MachineOptions): MachineOptions {
  const { semihosting, semihostingDir } = options;
  if (typeof semihosting !== "object" || semihosting === null) return options;
  const folder = text("semihosting.folder", onlyKeys("semihosting", semihosting, ["folder"]).folder);
  must(semihostingDir === undefined, "semihostingDir", "left out when semihosting names a folder", semihostingDir);
  return { ...options, semihosting: true, semihostingDir: folder };
}

/** `{ media: { sd } }` is another way to write `sd`. Images that are given in both ways are all fitted. */
function withMedia(configuration: Configuration, media: MachineOptions["media"] = {}): Configuration {
  onlyKeys("media", media, MEDIA_KEYS);
  const images = MEDIA_KEYS.map((kind) => {
    const paths = [media[kind] ?? []].flat().map((path) => text(`media.${kind}`, path));
    return [kind, [...paths, ...(configuration[kind] ?? [])]];
  });
  return { ...configuration, ...Object.fromEntries(images) };
}

export function machineConfiguration(options: MachineOptions): Configuration {
  const { media, onLog } = onlyKeys("The options", options, MACHINE_KEYS);
  if (onLog !== undefined) callable("onLog", onLog);
  return withMedia(parsed(withoutFolder(options)), media);
}

export function programConfiguration(program: Program): Configuration {
  return parsed(onlyKeys("The program", program, PROGRAM_KEYS));
}
