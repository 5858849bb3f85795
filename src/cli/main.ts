// Entry point of the gr8 command: parses the arguments and hands them to a command.
import { existsSync } from "node:fs";
import yargs from "yargs";
import manifest from "../../package.json" with { type: "json" };
import { UserError } from "../base/user-error.ts";
import { reportShortWrites } from "../host/files/standard-output.ts";
import { COMMANDS } from "./commands/index.ts";
import { exitOnError, exitOnFailedOutput } from "./exit.ts";

const WIDEST_HELP = 110;
/** yargs lays the help out on every run, and wrapping it is a good part of the time to start. */
const helpWidth = process.argv.some((word) => /^(-h|--help|help)$/.test(word))
  ? Math.min(process.stdout.columns || WIDEST_HELP, WIDEST_HELP)
  : null;

/** Where to go from a command line that does not parse. */
function remedy([first = ""]: readonly string[]): string {
  if (COMMANDS.some(({ command }) => String(command).split(" ")[0] === first)) return `See gr8 ${first} --help`;
  return existsSync(first) ? "To start that file, put run or serve before it" : "See gr8 --help";
}

process.on("uncaughtException", exitOnError);
for (const stream of [process.stdout, process.stderr]) reportShortWrites(stream);
process.stdout.on("error", exitOnFailedOutput);
// yargs exits as soon as it has printed the help, before a failure to do so is announced.
process.once("exit", (code) => code === 0 && process.stdout.errored && exitOnFailedOutput(process.stdout.errored));

const words = process.argv.slice(2);
const parser = yargs(words)
  .scriptName("gr8")
  .usage(`$0 COMMAND [OPTIONS]\n\n${manifest.description}`)
  .parserConfiguration({
    "camel-case-expansion": false,
    "dot-notation": false,
    "boolean-negation": false,
    "greedy-arrays": false,
    "parse-numbers": false,
    "parse-positional-numbers": false,
  })
  .locale("en")
  .example("$0 run", "Run the demo firmware")
  .example("$0 serve u-boot-sunxi-with-spl.bin", "Load U-Boot and wait for GDB")
  .example("$0 run --help", "See a command's options")
  .demandCommand(1, "Name a command")
  .recommendCommands()
  .strict()
  .version(manifest.version)
  .alias("help", "h")
  .wrap(helpWidth)
  .fail((message, error) => {
    if (!message) throw error;
    throw new UserError(`${message.replace(/\s*\n\s*/g, " ").replace(/([^?])$/, "$1.")} ${remedy(words)}`);
  });

for (const command of COMMANDS) parser.command(command);
// A parser that fails at once throws, and does not reject.
(async () => parser.parseAsync())().catch(exitOnError);
