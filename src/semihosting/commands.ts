// The monitor commands with which IDEs set up semihosting, under OpenOCD's names and J-Link's.
import { UserError } from "../base/user-error.ts";
import type { MonitorCommand, MonitorGroup } from "../debug/monitor/table.ts";
import type { Semihosting } from "./index.ts";

function parseEnable(word: string): boolean | undefined {
  if (/^(enable|on|1)$/i.test(word)) return true;
  if (/^(disable|off|0)$/i.test(word)) return false;
  if (word) throw new UserError(`Expected "enable" or "disable", not "${word}"`);
  return undefined;
}

export function semihostingCommands(semihosting: Semihosting): MonitorGroup {
  function turn(enabled: boolean | undefined): string {
    // An input in the past discards later history, so a command that changes nothing must send no input.
    if (enabled !== undefined && enabled !== semihosting.isOn) semihosting.change({ enabled });
    return `Semihosting is ${semihosting.isOn ? "enabled" : "disabled"}`;
  }
  function setCommandLine(commandLine: string): string {
    if (commandLine && commandLine !== semihosting.commandLine) semihosting.change({ commandLine });
    return `The program's command line is: ${semihosting.commandLine}`;
  }
  /** For a setting that has only one value here. */
  const fixed = (name: string, argument: string, truth: string): MonitorCommand => ({
    name,
    arguments: `[${argument}]`,
    summary: `Changes nothing. ${truth}`,
    run: () => `${truth}; this command changes nothing`,
  });
  const standardNumbers = "Only the standard SVC and HLT numbers are served";
  const commands: MonitorCommand[] = [
    {
      name: "arm semihosting",
      arguments: "[enable|disable]",
      summary: "Whether the guest's semihosting calls are served",
      examples: ["arm semihosting enable"],
      run: (word) => turn(parseEnable(word)),
    },
    {
      name: "arm semihosting_cmdline",
      arguments: "[NAME ARGUMENTS]",
      summary: "Set the command line that the program asks for as it starts",
      run: setCommandLine,
    },
    fixed("arm semihosting_fileio", "enable|disable", "The server does the guest's I/O, and does not pass it to GDB"),
    fixed("arm semihosting_resexit", "enable|disable", "A guest that has exited goes no further until it is reset"),
    fixed("arm semihosting_redirect", "WHERE", "Output goes to the console, which --serial routes"),
    fixed("arm semihosting_basedir", "FOLDER", "Only --semihosting-dir gives the guest a folder"),
    {
      name: "semihosting",
      arguments: "[enable|disable]",
      summary: "The same as `arm semihosting`",
      // J-Link takes the address of the SVC vector next, which only a probe needs.
      run: (words) => turn(parseEnable(words.replace(/\s+(0x)?[\da-f]+$/i, ""))),
    },
    {
      name: "semihosting setargs",
      arguments: "[NAME ARGUMENTS]",
      summary: "The same as `arm semihosting_cmdline`",
      run: setCommandLine,
    },
    fixed("semihosting ioclient", "MASK", "Output goes to the console, which --serial routes"),
    fixed("semihosting breakonerror", "0|1", "A call that fails returns its error to the guest"),
    fixed("semihosting armswi", "NUMBER", standardNumbers),
    fixed("semihosting thumbswi", "NUMBER", standardNumbers),
  ];
  return { title: "Semihosting", commands };
}
