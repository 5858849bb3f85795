// Offers a target to one debugger at a time, over TCP or any pair of streams.
import { once } from "node:events";
import { type AddressInfo, createServer, type Server, type Socket } from "node:net";
import type { Readable, Writable } from "node:stream";
import { setImmediate as nextTurn } from "node:timers/promises";
import { framePacket } from "./framing.ts";
import { hangUp } from "./link.ts";
import type { Log } from "./packets/handler.ts";
import { Session } from "./session.ts";
import type { Target } from "./target.ts";

export interface ServerOptions {
  readonly log?: Log;
  /** The client killed the program, and was not in extended mode. */
  readonly onKill?: () => void;
  readonly onDisconnect?: () => void;
}

export class GdbServer {
  private session: Session | undefined;
  private lastFinished = Promise.resolve();
  private listener: Server | undefined;
  private readonly log: Log;

  constructor(
    private readonly target: Target,
    private readonly options: ServerOptions = {},
  ) {
    this.log = options.log ?? (() => {});
  }

  /** True while an extended-remote client is connected: it may run the program again after it ends. */
  get keepsProcess(): boolean {
    return this.session?.extended ?? false;
  }

  /** Rejects with the system's error, such as EADDRINUSE. */
  async listen(host: string, port: number): Promise<{ host: string; port: number }> {
    // Half-open, so that a client which sends its packets and shuts its side still gets the replies.
    const listener = createServer({ noDelay: true, allowHalfOpen: true }, (socket) => this.accept(socket));
    await once(listener.listen(port, host), "listening");
    listener.on("error", (error) => this.log("warn", `Could not accept a debugger: ${error.message}`));
    this.listener = listener;
    const bound = listener.address() as AddressInfo;
    return { host: bound.address, port: bound.port };
  }

  /** Talks to the debugger at the other end of two streams, unless another has the target. */
  serve(input: Readable, output: Writable): void {
    if (this.session) {
      this.refuse(input, output);
      return;
    }
    this.session = new Session(this.target, input, output, {
      log: this.log,
      killed: () => this.options.onKill?.(),
      closed: () => {
        this.session = undefined;
        this.log("info", "Debugger disconnected");
        this.options.onDisconnect?.();
      },
    });
    this.lastFinished = this.session.link.finished;
    this.log("info", "Debugger connected");
  }

  /** Shows output in the debugger's console, if one is connected. */
  print(output: Uint8Array | string): void {
    this.session?.print(output);
  }

  /** Stops listening, and resolves when the client has been sent all that it is owed. */
  async close(): Promise<void> {
    this.listener?.close();
    this.listener = undefined;
    this.session?.link.close();
    await this.lastFinished;
  }

  private async accept(socket: Socket): Promise<void> {
    socket.on("error", () => socket.destroy());
    // When a client disconnects and reconnects at once, the new connection may be reported before the old one's end.
    // Wait a few turns of the event loop for that.
    for (let turn = 0; turn < 4 && this.session; turn++) await nextTurn();
    if (this.listener && !socket.destroyed) this.serve(socket, socket);
    else socket.destroy();
  }

  /** GDB takes this as the answer to its first packet, and prints it. */
  private refuse(input: Readable, output: Writable): void {
    const reason = "Another debugger is already connected; detach that one first";
    this.log("warn", "Refused a second debugger");
    output.write(`+${framePacket(`E.${reason}`)}`);
    hangUp(input, output);
  }
}
