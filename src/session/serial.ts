// Sends each UART, and the serial gadget on the OTG port, where the options say.
import { UserError } from "../base/user-error.ts";
import { OTG_PORT } from "../chip/wiring/usb.ts";
import { SerialLine } from "../host/serial/line.ts";
import { attachStdio, TERMINAL_HELP } from "../host/serial/stdio.ts";
import { attachTcp } from "../host/serial/tcp.ts";
import type { Route } from "./options/parsers.ts";
import type { Session } from "./session.ts";

type Parts = Pick<Session, "machine" | "loop" | "log" | "outputs" | "serial" | "console" | "terminal" | "onClose">;

/** Plugs a computer into the OTG port. Returns the line that leads to the guest's serial gadget. */
function attachUsbCable({ machine, loop }: Parts): SerialLine {
  const { sockets, serial } = machine.usb;
  sockets[OTG_PORT].fit("cable");
  return new SerialLine("USB serial", serial, loop);
}

function attachFile(session: Parts, line: SerialLine, name: string): void {
  const stream = session.outputs.open({ name, role: `--serial (${line.name})` });
  line.writeTo(stream);
  session.onClose(() => stream.end());
}

/** Of two routes for one UART, the last counts. This also chooses the session's terminal. */
export async function routeSerialLines(session: Parts, given: readonly Route[]): Promise<void> {
  const routes = new Map(given.map(({ uart, to }) => [uart, to]));
  const onStdio = [...routes].filter(([, { kind }]) => kind === "stdio").map(([uart]) => uart);
  if (onStdio.length > 1)
    throw new UserError(`--serial: UARTs ${onStdio.join(" and ")} cannot share stdio. Use tcp:PORT or file:PATH`);
  if (!routes.has(session.machine.board.console)) session.terminal = session.console;
  for (const [uart, to] of routes) {
    if (uart === "usb" && to.kind === "none") continue;
    const line = uart === "usb" ? attachUsbCable(session) : session.serial[uart]!;
    if (to.kind === "stdio") session.terminal = line;
    else if (to.kind === "file") attachFile(session, line, to.path);
    else if (to.kind === "tcp") session.onClose(await attachTcp(line, to.port, session.log));
  }
}

/** Puts the session's terminal on standard input and output, unless GDB has those. */
export function connectTerminal(session: Pick<Session, "terminal" | "stdioTaken" | "log" | "end" | "onClose">): void {
  const { terminal, log } = session;
  if (!terminal || session.stdioTaken) return;
  const help = () => log.info(TERMINAL_HELP);
  const quit = () => session.end({ status: 0, cause: "user", message: "Quit" });
  session.onClose(attachStdio(terminal, { quit, help }));
  if (process.stdin.isTTY) help();
}
