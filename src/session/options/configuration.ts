// A configuration is the options that were given, parsed and checked. The command and the library each make one.
import type { NamedFile } from "../../host/files/host-files.ts";
import type { Option, ValueOf } from "./kinds.ts";
import { OPTIONS } from "./table.ts";

export type OptionName = keyof typeof OPTIONS;
export type Configuration = { readonly [Name in OptionName]?: ValueOf<(typeof OPTIONS)[Name]> };

export const OPTION_LIST = Object.entries(OPTIONS) as readonly [OptionName, Option][];

/** `spiNor` gives `spi-nor`. */
export function flagName(name: string): string {
  return name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
}

/** `parsed` gives each option's parsed value, or undefined if it was left out. */
export function configurationFrom(parsed: (name: OptionName, option: Option) => unknown): Configuration {
  const entries = OPTION_LIST.map(([name, option]) => [name, parsed(name, option)]);
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
}

/** The files that the options read whole. Images of media and the board's file are noted where they are opened. */
export function inputsOf(configuration: Configuration): NamedFile[] {
  return OPTION_LIST.flatMap(([name, option]) => {
    const given = configuration[name];
    if (given === undefined || option.kind === "flag") return [];
    const values = option.kind === "repeated" ? (given as readonly unknown[]) : [given];
    const role = name === "image" ? "the program" : `--${flagName(name)}`;
    return values.flatMap((value) => (option.reads ? { name: option.reads(value), role } : []));
  });
}
