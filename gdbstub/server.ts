// Offers a target over TCP or any pair of streams: to one debugger at a time, and to any observers that it allows.
import { once } from "node:events";
import { type AddressInfo, createServer, type Server, type Socket } from "node:net";
import type { Readable, Writable } from "node:stream";
import { setImmediate as nextTurn } from "node:timers/promises";
import { framePacket } from "./framing.ts";
import { hangUp } from "./link.ts";
import { observing } from "./observer.ts";
import type { Log } from "./packets/handler.ts";
import { Session } from "./session.ts";
import type { Observatory, Target } from "./target.ts";
import { Experiment } from "./tracing/experiment.ts";

export interface ServerOptions {
  readonly log?: Log;
  /** The client killed the program, and was not in extended mode. */
  readonly onKill?: () => void;
  readonly onDisconnect?: () => void;
}

export class GdbServer {
  private session: Session | undefined;
  private readonly observers = new Set<Session>();
  /** It is kept from one client to the next only if the first asks for that. */
  private experiment: Experiment | undefined;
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

  /** Talks to the debugger at the other end of two streams. If another has the target, this one can only observe. */
  serve(input: Readable, output: Writable): void {
    const { target } = this;
    if (this.session) {
      if (target.observers && this.observers.size < target.observers.limit) this.admit(target.observers, input, output);
      else this.refuse(input, output);
      return;
    }
    this.experiment ??= target.probes && new Experiment(target, target.probes);
    this.session = new Session(target, input, output, {
      log: this.log,
      observes: false,
      experiment: this.experiment,
      killed: () => this.options.onKill?.(),
      closed: () => {
        this.session = undefined;
        if (!this.experiment?.outlivesClient) this.endExperiment();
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
    this.session?.close();
    this.endExperiment();
    const links = Array.from(this.observers, ({ link }) => link);
    for (const link of links) link.close();
    await Promise.all([this.lastFinished, ...links.map(({ finished }) => finished)]);
  }

  private endExperiment(): void {
    this.experiment?.clear();
    this.experiment = undefined;
  }

  private admit(observatory: Observatory, input: Readable, output: Writable): void {
    const observer = new Session(observing(this.target, observatory), input, output, {
      log: this.log,
      observes: true,
      killed: () => {},
      closed: () => {
        this.observers.delete(observer);
        this.log("info", "Observer disconnected");
      },
    });
    this.observers.add(observer);
    this.log("info", "Observer connected");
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
    const reason =
      'Another debugger is already connected; detach that one first, or give it "monitor observers on" to look on';
    this.log("warn", "Refused a second debugger");
    output.write(`+${framePacket(`E.${reason}`)}`);
    hangUp(input, output);
  }
}
