// Runs a command at the guest's prompt, in a POSIX shell or in U-Boot's, and picks out its output and status.
//
// It needs to know nothing of the prompt. The shell is made to print a marker before the command and another after it.
// A marker is typed with two spaces where `echo` prints one, so the terminal's echo of the typed line never matches it.
import { must, text } from "../base/arguments.ts";
import type { CommandResult } from "./public.d.ts";
import type { Transcript } from "./transcript.ts";

/** U-Boot drops a key each time that it looks for Ctrl-C, and one to stop its countdown. These are there to be lost. */
const PADDING = " ".repeat(8);
/** Line editors and terminals limit the length of a line, BusyBox's to 1,024 bytes. */
const PIECES = /[ -~\n]{1,128}|[^ -~\n]{1,16}/gu;

/** A line editor would act on a tab or a control character, and may drop what is not ASCII, so printf makes those. */
function quotedPiece(piece: string): string {
  if (/^[ -~\n]/.test(piece)) return `'${piece.replaceAll("'", "'\\''")}'`;
  return `"$(printf '${Array.from(Buffer.from(piece), (byte) => `\\${byte.toString(8)}`).join("")}')"`;
}

/** Through `command eval`, a comment, a final `&` or a syntax error cannot keep the last marker from being printed. */
const forPosixShell = (command: string) => `command eval ${command.match(PIECES)!.map(quotedPiece).join("\\\n")}`;

/** U-Boot has no `eval`, and throws away input while a command runs, so all must go on one line. */
const forUBoot = (command: string) =>
  command
    .replace(/^\s+|[\s;]+$/g, "")
    .replace(/[\s;]*\n\s*/g, "; ")
    .replaceAll("\t", " ");

export function checkCommand(command: string): void {
  must(/\S/.test(text("The command", command)) && !command.includes("\0"), "The command", "text with no NUL", command);
}

export class Shell {
  private commands = 0;

  /** `interrupt` ends the guest's current stretch of running, so that what was typed reaches it at once. */
  constructor(private readonly interrupt: () => void) {}

  /** Calls `done` once the command has finished. Returns the function that gives up. */
  run(transcript: Transcript, command: string, done: (result: CommandResult) => void): () => void {
    const number = ++this.commands;
    const echo = (marker: string) => `echo gr8  ${marker} ${number}`;
    const printed = (marker: string) => `gr8 ${marker} ${number}`;
    const type = (line: string) => {
      transcript.line.type(Buffer.from(`${PADDING}${line}\n`));
      this.interrupt();
    };
    const awaitStatus = (output: string) =>
      transcript.awaitLine(/\d+$/, ([status]) => done({ output, status: Number(status) }));
    const end = `${printed("end")} `;
    const awaitEnd = () => transcript.awaitText(end, (output) => awaitStatus(output.slice(0, -end.length)));

    // Every POSIX shell sets PPID, and U-Boot does not.
    type(`${echo("shell")} $PPID`);
    return transcript.awaitLine(new RegExp(`${printed("shell")}\\b *(\\d*)`), ([, parent]) => {
      type(`${echo("begin")}; ${parent ? forPosixShell(command) : forUBoot(command)}; ${echo("end")} $?`);
      transcript.awaitText(`${printed("begin")}\n`, awaitEnd);
    });
  }
}
