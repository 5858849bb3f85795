// Offers a session to GDB, on a TCP port or on standard input and output.
import { GdbServer } from "../../gdbstub/index.ts";
import { listenError } from "../host/system-error.ts";
import type { Address } from "./options/parsers.ts";
import type { Session } from "./session.ts";

type Listening = Pick<Session, "monitor" | "log">;
type Served = Listening & Pick<Session, "debugger" | "end" | "ending" | "keepAfterFaults" | "onGuestEnd" | "onClose">;

export function formatAddress({ host, port }: Address): string {
  return `${host.includes(":") ? `[${host}]` : host}:${port}`;
}

export function isLoopback(address: string): boolean {
  return /^((::ffff:)?127\.|::1$)/.test(address);
}

function createServer(session: Served, onDisconnect?: () => void): GdbServer {
  const { debugger: target, log } = session;
  const server = new GdbServer(target, {
    log: (level, message) => log[level](message),
    onKill: () => session.end({ status: 0, cause: "debugger", message: "Killed by the debugger" }),
    onDisconnect,
  });
  session.keepAfterFaults();
  session.onGuestEnd(({ status }) => {
    target.exited(status);
    return server.keepsProcess;
  });
  session.onClose(() => {
    target.exited(session.ending?.status ?? 0);
    return server.close();
  });
  return server;
}

/** Returns the address that it got. `folder` is the only one whose files monitor commands may touch. */
export async function listen(
  { monitor, log }: Listening,
  server: GdbServer,
  address: Address,
  folder?: string,
): Promise<Address> {
  const { files } = monitor;
  // Whether a host's name means loopback is known only once the port is bound. Until then, assume that it does not.
  files.confine(folder, true);
  const bound = await server.listen(address.host, address.port).catch((error) => {
    files.confine(undefined, false);
    throw listenError("--gdb", formatAddress(address), error);
  });
  if (isLoopback(bound.host)) files.confine(folder, false);
  else log.warn(`Whoever can reach ${formatAddress(bound)} controls this machine: the protocol has no password`);
  return bound;
}

export function listenForGdb(session: Served, address: Address, folder?: string): Promise<Address> {
  return listen(session, createServer(session), address, folder);
}

/** The terminal's output shows in GDB. */
export function serveOnStdio(
  session: Pick<Session, "monitor" | "terminal" | "stdioTaken">,
  server: GdbServer,
  folder?: string,
): void {
  const { monitor, terminal } = session;
  monitor.files.confine(folder, false);
  session.stdioTaken = true;
  if (terminal) terminal.output = (bytes) => server.print(bytes);
  server.serve(process.stdin, process.stdout);
}

/** The session ends when GDB leaves. */
export function serveGdbOnStdio(session: Served & Pick<Session, "terminal" | "stdioTaken">, folder?: string): void {
  const leave = () => session.end({ status: 0, cause: "debugger", message: "GDB has gone" });
  serveOnStdio(session, createServer(session, leave), folder);
}
