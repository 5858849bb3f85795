// A serial line on standard input and output. A terminal is put in raw mode, so that the guest gets every key.
import { CARRIAGE_RETURN, NEWLINE, type SerialLine } from "./line.ts";

const CTRL_A = 1;
export const TERMINAL_HELP = "Ctrl-A x quits; Ctrl-A Ctrl-A sends Ctrl-A";

export interface TerminalCommands {
  quit(): void;
  help(): void;
}

/** Takes the commands out of what is typed. Ctrl-A and any other key both go to the guest. */
function escapeFilter({ quit, help }: TerminalCommands): (typed: Buffer) => Uint8Array {
  const commands: Readonly<Record<string, () => void>> = { x: quit, X: quit, h: help, "?": help };
  let escaped = false;
  return (typed) =>
    Uint8Array.from(
      [...typed].flatMap((key) => {
        const wasEscaped = escaped;
        escaped = !escaped && key === CTRL_A;
        if (!wasEscaped) return escaped ? [] : [key];
        const command = commands[String.fromCharCode(key)];
        command?.();
        if (command) return [];
        return key === CTRL_A ? [key] : [CTRL_A, key];
      }),
    );
}

let isMidLine = false;

/** Call before writing to stderr: it leaves any line that the guest has begun there, or on the same terminal. */
export function startFreshLine(): void {
  if (isMidLine) process.stderr.write("\n");
  isMidLine = false;
}

function show(line: SerialLine, stream: NodeJS.WriteStream): void {
  line.writeTo(stream);
  const write = line.output!;
  line.output = (bytes) => {
    // Standard error is where the log goes, so a line begun there matters even in a file.
    const isBegun = bytes.findLast((byte) => byte !== CARRIAGE_RETURN) !== NEWLINE;
    if (stream === process.stderr || (stream.isTTY && process.stderr.isTTY)) isMidLine = isBegun;
    write(bytes);
  };
}

export function attachStderr(line: SerialLine): void {
  show(line, process.stderr);
}

/** Returns the function that gives the terminal back. */
export function attachStdio(line: SerialLine, commands: TerminalCommands): () => void {
  const { stdin, stdout } = process;
  show(line, stdout);
  // Input that cannot be read has ended, which does not end the run.
  stdin.on("error", () => {});
  if (stdin.isTTY) {
    stdin.setRawMode(true);
    line.leaveRawMode = () => stdin.setRawMode(false);
  }
  line.readFrom(stdin, stdin.isTTY ? escapeFilter(commands) : undefined);
  return () => {
    if (stdin.isTTY) stdin.setRawMode(false);
    stdin.pause();
  };
}
