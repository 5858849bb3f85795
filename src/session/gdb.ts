// Offers a session to GDB, on a TCP port or on standard input and output.
import { GdbServer } from "../../gdbstub/index.ts";
import { listenError } from "../host/system-error.ts";
import type { Session } from "./session.ts";

export interface Address {
  readonly host: string;
  readonly port: number;
}

export function formatAddress({ host, port }: Address): string {
  return `${host.includes(":") ? `[${host}]` : host}:${port}`;
}

export function isLoopback(address: string): boolean {
  return /^((::ffff:)?127\.|::1$)/.test(address);
}

function createServer(session: Session, onDisconnect?: () => void): GdbServer {
  const server = new GdbServer(session.debugger, {
    log: (level, message) => session.log[level](message),
    onKill: () => session.end({ status: 0, cause: "debugger", message: "Killed by the debugger" }),
    onDisconnect,
  });
  session.outlivesFaults = true;
  session.outlivesGuest = (status) => {
    session.debugger.exited(status);
    return server.keepsProcess;
  };
  session.onClose(() => {
    session.debugger.exited(session.ending?.status ?? 0);
    return server.close();
  });
  return server;
}

/** Returns the address that it got. `folder` is the only one whose files monitor commands may touch. */
export async function listen(session: Session, server: GdbServer, address: Address, folder?: string): Promise<Address> {
  const { files } = session.debugger.commands;
  // Only the bound address tells what a host's name stands for.
  files.confine(folder, true);
  const bound = await server.listen(address.host, address.port).catch((error) => {
    files.confine(undefined, false);
    throw listenError("--gdb", formatAddress(address), error);
  });
  if (isLoopback(bound.host)) files.confine(folder, false);
  else
    session.log.warn(`Whoever can reach ${formatAddress(bound)} controls this machine: the protocol has no password`);
  return bound;
}

export function listenForGdb(session: Session, address: Address, folder?: string): Promise<Address> {
  return listen(session, createServer(session), address, folder);
}

/** GDB shows the console, and the session ends when GDB leaves. */
export function serveGdbOnStdio(session: Session, folder?: string): void {
  session.debugger.commands.files.confine(folder, false);
  const server = createServer(session, () => session.end({ status: 0, cause: "debugger", message: "GDB has gone" }));
  session.stdioTaken = true;
  if (session.terminal) session.terminal.output = (bytes) => server.print(bytes);
  server.serve(process.stdin, process.stdout);
}
