// The Unix socket behind the Ethernet cable, which has one peer at a time.
import { once } from "node:events";
import { connect, createServer, type Server, type Socket } from "node:net";
import { UserError } from "../../base/user-error.ts";
import type { Log } from "../log.ts";
import { systemCause } from "../system-error.ts";
import { Peer } from "./peer.ts";

export interface SocketAddress {
  readonly listens: boolean;
  readonly path: string;
}

/** How long a closing socket waits for its peer to take the last frames. */
const LINGER_MS = 500;

export class NetworkSocket {
  /** The latest, which may have ended. */
  peer: Peer | undefined;
  private socket: Socket | undefined;
  private server: Server | undefined;

  /** `changed` runs when a peer comes, goes or has sent something. */
  constructor(
    private readonly log: Pick<Log, "info" | "warn">,
    private readonly changed: () => void,
  ) {}

  async open({ listens, path: given }: SocketAddress): Promise<void> {
    // Node would take a name of digits for a port.
    const path = given.includes("/") ? given : `./${given}`;
    try {
      if (listens) await this.listen(path);
      else {
        const socket = connect({ path });
        await once(socket, "connect");
        this.accept(socket);
      }
    } catch (error) {
      const isTaken = (error as NodeJS.ErrnoException).code === "EADDRINUSE";
      const [cause, remedy] = isTaken
        ? ["it exists", "Remove it if nothing is using it, or choose another path"]
        : [systemCause(error), listens ? "Check the folder and its permissions" : "Start the peer first"];
      throw new UserError(`--net: cannot ${listens ? "listen on" : "connect to"} ${given}: ${cause}. ${remedy}`);
    }
  }

  async close(): Promise<void> {
    const { socket } = this;
    this.server?.close();
    this.socket = undefined;
    if (!socket) return;
    const impatience = setTimeout(() => socket.destroy(), LINGER_MS);
    await new Promise((resolve) => socket.on("close", resolve).end(() => socket.destroy()));
    clearTimeout(impatience);
  }

  private async listen(path: string): Promise<void> {
    const server = createServer((socket) => this.accept(socket));
    await once(server.listen({ path }), "listening");
    server.on("error", (error) => this.log.warn(`Ethernet could not accept a peer: ${systemCause(error)}`));
    this.server = server;
    this.log.info({ path }, `Ethernet waits for a peer on ${path}`);
  }

  private accept(socket: Socket): void {
    socket.on("error", () => socket.destroy());
    if (this.socket) {
      this.log.warn("Ethernet already has a peer, so another was turned away");
      socket.destroy();
      return;
    }
    this.socket = socket;
    this.peer = new Peer(socket, (message) => this.log.warn(`Ethernet: ${message}`));
    socket.on("readable", this.changed).on("close", () => {
      if (this.socket === socket) this.log.info("Ethernet's peer has gone");
      this.socket = undefined;
      this.changed();
    });
    this.log.info("Ethernet has a peer");
    this.changed();
  }
}
