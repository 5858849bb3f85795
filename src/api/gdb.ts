// A GDB server that borrows a library's machine, and gives it back halted.
import { EventEmitter, once } from "node:events";
import { GdbServer } from "../../gdbstub/index.ts";
import { listen } from "../session/gdb.ts";
import type { Session } from "../session/session.ts";
import { integer, onlyKeys, text } from "./checks.ts";
import type { GdbOptions, GdbServer as PublicServer } from "./public.d.ts";

const LAST_PORT = 2 ** 16 - 1;

export type Loan = Omit<PublicServer, typeof Symbol.asyncDispose>;

export async function lendToGdb(session: Session, options: GdbOptions): Promise<Loan> {
  onlyKeys("The options", options, ["host", "port", "monitorFolder"]);
  const { host = "127.0.0.1", port = 0, monitorFolder } = options;
  const { loop, log, debugger: target } = session;
  const events = new EventEmitter().setMaxListeners(0);
  const halt = () => {
    loop.pause();
    events.emit("disconnect");
  };
  const server = new GdbServer(target, { log: (level, message) => log[level](message), onDisconnect: halt });
  const address = { host: text("host", host), port: integer("port", port, 0, LAST_PORT) };
  const folder = monitorFolder === undefined ? undefined : text("monitorFolder", monitorFolder);
  const bound = await listen(session, server, address, folder);
  return {
    ...bound,
    waitForDisconnect: async () => void (await once(events, "disconnect")),
    async close() {
      await server.close();
      // The library's runs are not heard while they go over the past.
      target.history.timeline.cut("The debugger left the machine at a moment in the past");
      target.commands.files.confine(undefined, false);
      halt();
    },
  };
}
