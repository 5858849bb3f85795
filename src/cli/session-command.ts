// What `run` and `serve` share: the image argument and every group of options.
import type { CommandModule } from "yargs";
import { OPTION_GROUPS } from "./options/index.ts";

interface SessionCommand {
  readonly name: string;
  readonly describe: string;
  /** Whether the guest waits for a debugger. */
  readonly halted: boolean;
  readonly defaults?: Readonly<Record<string, string>>;
  readonly examples: readonly [string, string][];
}

export function sessionCommand({ name, describe, halted, defaults = {}, examples }: SessionCommand): CommandModule {
  return {
    command: `${name} [image]`,
    describe,
    builder(parser) {
      parser.positional("image", {
        type: "string",
        describe: "An ELF, eGON (SPL, with or without U-Boot), uImage or zImage file. Without one, the demo firmware",
      });
      for (const { title, options } of OPTION_GROUPS) {
        for (const [key, option] of Object.entries(options)) {
          const ownDefault = key in defaults ? { default: defaults[key] } : {};
          parser.option(key, { group: `${title}:`, ...option, ...ownDefault });
        }
      }
      return parser.example([
        ...examples,
        [`$0 ${name} hello.elf --semihosting -- one two`, "Give a program arguments"],
      ]);
    },
    async handler(args) {
      const { launch } = await import("./launch.ts");
      await launch(args, halted);
    },
  };
}
