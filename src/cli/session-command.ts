// What `run` and `serve` share: a flag for each entry in the table of options.
import type { Arguments, CommandModule, Options } from "yargs";
import { configurationFrom, flagName, OPTION_LIST, type OptionName } from "../session/options/configuration.ts";
import type { Option } from "../session/options/kinds.ts";
import { OPTIONS } from "../session/options/table.ts";
import { flag, repeated, single } from "./values.ts";

interface SessionCommand {
  readonly name: string;
  readonly describe: string;
  /** Whether the guest waits for a debugger. */
  readonly halted: boolean;
  readonly defaults?: Readonly<Partial<Record<OptionName, string>>>;
  readonly examples: readonly [string, string][];
}

function declaration(name: string, option: Option): Options {
  if (option.kind === "flag") return flag(option.help);
  const { kind, usage, help, namesItsValues, parse, mayBeEmpty } = option;
  return { single, repeated }[kind](name, namesItsValues ? help : `${usage}: ${help}`, parse, mayBeEmpty);
}

/** yargs has parsed each value already. `_` is the command's name and then the words after `--`. */
const configurationOf = (args: Arguments) =>
  configurationFrom((name) => (name === "args" ? args._.slice(1) : args[flagName(name)]));

export function sessionCommand({ name, describe, halted, defaults = {}, examples }: SessionCommand): CommandModule {
  return {
    command: `${name} [image]`,
    describe,
    builder(parser) {
      parser.positional("image", { type: "string", describe: OPTIONS.image.help });
      for (const [key, option] of OPTION_LIST) {
        if (option.kind !== "flag" && option.isPositional) continue;
        const ownDefault = key in defaults ? { default: defaults[key] } : {};
        parser.option(flagName(key), {
          group: `${option.group}:`,
          ...declaration(flagName(key), option),
          ...ownDefault,
        });
      }
      return parser.example([
        ...examples,
        [`$0 ${name} hello.elf --semihosting -- one two`, "Give a program arguments"],
      ]);
    },
    async handler(args) {
      const { launch } = await import("./launch.ts");
      await launch(configurationOf(args), halted);
    },
  };
}
