// Serves the live board, and says where it is.
import { listenError } from "../host/system-error.ts";
import { isWildcard } from "../web/gate.ts";
import { LiveBoard, type LiveBoardOptions } from "../web/live-board.ts";
import type { Parts } from "../web/parts.ts";
import { PageServer } from "../web/server.ts";
import { formatAddress, isLoopback } from "./gdb.ts";
import type { Address } from "./options/parsers.ts";
import type { Session } from "./session.ts";

export async function serveLiveBoard(
  session: Parts & Pick<Session, "onClose" | "onPowerOn" | "webUrl">,
  address: Address,
  options: Omit<LiveBoardOptions, "isRemote">,
): Promise<void> {
  const { log } = session;
  const server = await PageServer.listen(address.host, address.port).catch((error) => {
    throw listenError("--web", formatAddress(address), error);
  });
  session.onClose(() => server.close());
  const { address: host, port } = server.bound;
  const isRemote = !isLoopback(host);
  const board = new LiveBoard(session, { ...options, isRemote });
  session.onClose(() => board.close());

  const url = `http://${formatAddress({ host: isWildcard(host) ? "127.0.0.1" : host, port })}${server.gate.root}`;
  session.webUrl = url;
  session.onPowerOn(() => {
    server.onSocket = (socket) => board.admit(socket);
    // The log is the only place where the command's user can learn the secret.
    const level = options.isDriven || log.isLevelEnabled("info") ? "info" : "warn";
    log[level]({ url }, `Live board at ${url}`);
    if (isRemote) log.warn("The live board is not encrypted: whoever can read its traffic controls this machine");
  });
}
