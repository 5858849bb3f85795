// A GDB server that borrows a library's machine, and gives it back halted.
import { EventEmitter, once } from "node:events";
import { GdbServer } from "../../gdbstub/index.ts";
import { integer, onlyKeys, text } from "../base/arguments.ts";
import { listen, serveOnStdio } from "../session/gdb.ts";
import type { Address } from "../session/options/parsers.ts";
import type { Session } from "../session/session.ts";
import type { GdbOptions, GdbServer as PublicServer } from "./public.d.ts";

const LAST_PORT = 2 ** 16 - 1;

export type Loan = Omit<PublicServer, typeof Symbol.asyncDispose>;

export interface LoanTerms {
  readonly place: Address | "stdio";
  /** The only folder whose files the debugger's monitor commands may touch. */
  readonly folder: string | undefined;
}

export function termsOf(options: GdbOptions): LoanTerms {
  onlyKeys("The options", options, ["host", "port", "monitorFolder"]);
  const { host = "127.0.0.1", port = 0, monitorFolder } = options;
  return {
    place: { host: text("host", host), port: integer("port", port, 0, LAST_PORT) },
    folder: monitorFolder === undefined ? undefined : text("monitorFolder", monitorFolder),
  };
}

export async function lendToGdb(
  session: Pick<Session, "debugger" | "monitor" | "history" | "loop" | "log" | "terminal" | "stdioTaken">,
  { place, folder }: LoanTerms,
): Promise<Loan> {
  const { loop, log, history, debugger: target } = session;
  const events = new EventEmitter().setMaxListeners(0);
  const halt = () => {
    loop.pause();
    events.emit("disconnect");
  };
  const server = new GdbServer(target, { log: (level, message) => log[level](message), onDisconnect: halt });
  if (place === "stdio") serveOnStdio(session, server, folder);
  const bound = place === "stdio" ? { host: place, port: 0 } : await listen(session, server, place, folder);
  return {
    ...bound,
    waitForDisconnect: async () => void (await once(events, "disconnect")),
    async close() {
      await server.close();
      // A machine that repeats its past prints nothing, so the library's waits would miss that output.
      if (history.replaying) history.timeline.cut("The debugger left the machine at a moment in the past");
      halt();
    },
  };
}
