// A serial line on a loopback TCP port, for one client at a time.
import { once } from "node:events";
import { type AddressInfo, createServer, type Socket } from "node:net";
import type { Log } from "../log.ts";
import { listenError, systemCause } from "../system-error.ts";
import type { SerialLine } from "./line.ts";

const HOST = "127.0.0.1";
/** So much of the latest output is kept for the next client while there is none. */
const BACKLOG = 64 * 1024;

/** Returns the function that closes the port once its client has all the output. */
export async function attachTcp(line: SerialLine, port: number, log: Log): Promise<() => Promise<void>> {
  let client: Socket | undefined;
  let backlog = Buffer.alloc(0);
  const keep = (bytes: Buffer) => {
    backlog = Buffer.concat([backlog, bytes]).subarray(-BACKLOG);
  };

  const accept = (socket: Socket) => {
    socket.on("error", () => socket.destroy());
    if (client && !client.readableEnded) {
      socket.end(`${line.name} already has a client\r\n`, () => socket.destroy());
      return;
    }
    // A client that has shut its sending side may be listening or gone. We cannot tell, so the new one replaces it.
    client?.destroy();
    client = socket;
    socket.on("close", () => {
      if (client !== socket) return;
      client = undefined;
      line.output = keep;
    });
    socket.write(backlog);
    backlog = Buffer.alloc(0);
    line.writeTo(socket);
    line.readFrom(socket);
  };

  const server = createServer({ noDelay: true, allowHalfOpen: true }, accept);
  await once(server.listen(port, HOST), "listening").catch((error) => {
    throw listenError("--serial", `${HOST}:${port}`, error);
  });
  server.on("error", (error) => log.warn(`${line.name} could not accept a client: ${systemCause(error)}`));
  line.output = keep;
  const bound = (server.address() as AddressInfo).port;
  log.info({ uart: line.name, host: HOST, port: bound }, `${line.name} is on ${HOST}:${bound}`);

  return async () => {
    server.close();
    const last = client;
    if (last) await new Promise((resolve) => last.on("close", resolve).end(() => last.destroy()));
  };
}
