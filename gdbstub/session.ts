// One client's conversation: its state, and the routing of its packets to their handlers.
import type { Readable, Writable } from "node:stream";
import { Backlog } from "./backlog.ts";
import { LINGER_TIME } from "./limits.ts";
import { Link } from "./link.ts";
import { NonStop } from "./non-stop.ts";
import type { Conversation, Log, Response, Selection } from "./packets/handler.ts";
import { findHandler } from "./packets/index.ts";
import { stopReply } from "./stop-reply.ts";
import type { Client, Stop, Target, View } from "./target.ts";
import { threadsOf } from "./threads.ts";
import type { Experiment } from "./tracing/experiment.ts";
import { PacketError, Reply } from "./wire.ts";

/**
 * - `connected`: nothing has been said yet. A port probe gets no further, and so does not halt the target.
 * - `idle`: packets are answered. The target is halted, unless this is non-stop mode or the client is an observer.
 * - `running`: a stop reply is owed, and only Ctrl-C is heard.
 * - `commanding`: a monitor command is at work, and its output goes out as it comes.
 * - `released`: the client detached from the program, killed it or saw it exit, but is still there.
 */
type State = "connected" | "idle" | "running" | "commanding" | "released" | "disconnected";

export interface SessionOptions {
  readonly log: Log;
  readonly observes: boolean;
  readonly experiment?: Experiment | undefined;
  killed(): void;
  closed(): void;
}

export class Session implements Conversation, Client {
  extended = false;
  clientFeatures: ReadonlySet<string> = new Set();
  selection: Selection = {};
  upload: string[] = [];
  hasSeenCore = false;
  nonStop: NonStop | undefined;
  readonly observes: boolean;
  readonly experiment: Experiment | undefined;
  readonly link: Link;
  readonly log: Log;
  private state: State = "connected";
  private lastStop: Stop = { reason: "trap" };
  /** The thread that the latest stop was reported in, unless that was the running one. */
  private lastThread: number | undefined;
  private interruptQueued = false;
  private isClosing = false;
  private flushScheduled = false;
  private readonly backlog = new Backlog();

  constructor(
    readonly target: Target,
    input: Readable,
    output: Writable,
    private readonly options: SessionOptions,
  ) {
    this.log = options.log;
    this.observes = options.observes;
    this.experiment = options.experiment;
    this.link = new Link(input, output, {
      packet: (body) => this.answer(body),
      interrupt: () => this.interrupt(),
      drained: () => this.trickle(),
      closed: () => this.disconnect(),
    });
  }

  get attached(): boolean {
    return this.state === "idle" || this.state === "running" || this.state === "commanding";
  }

  get view(): View {
    const { general, traced } = this.selection;
    if (traced && this.experiment) return this.experiment.viewOf(traced.frame);
    return (general !== undefined && threadsOf(this.target).sleeper(general)) || this.target;
  }

  get isGdb(): boolean {
    return this.clientFeatures.has("vContSupported+");
  }

  get followsLibraries(): boolean {
    return this.isGdb;
  }

  attach(): void {
    if (this.nonStop?.isRunning) this.release({ resume: false });
    if (!this.attached) this.target.attach(this);
    this.state = "idle";
    this.lastStop = { reason: "trap" };
    this.lastThread = undefined;
    this.selection = {};
    this.setNonStop(this.nonStop !== undefined);
  }

  setNonStop(isOn: boolean): void {
    const { target, link } = this;
    this.nonStop = isOn
      ? new NonStop(target, {
          spell: (stop, thread) => stopReply(stop, thread, target, this.clientFeatures),
          notify: (reply) => link.notify(`Stop:${reply}`),
        })
      : undefined;
  }

  release(options: { resume: boolean }): void {
    if (!this.attached) return;
    this.state = "released";
    this.lastStop = { reason: "exit", status: 0 };
    this.nonStop?.abandon();
    this.target.detach(options);
    if (options.resume) this.target.forgetSettings();
  }

  kill(reply: string): undefined {
    this.release({ resume: false });
    this.link.send(reply);
    if (this.extended) return;
    this.link.close();
    this.options.killed();
  }

  /** In non-stop mode, GDB believes that the program has exited only once it has asked for further stops. */
  close(): void {
    this.isClosing = true;
    if (this.nonStop?.hasUnreadReports) setTimeout(() => this.link.close(), LINGER_TIME).unref();
    else this.link.close();
  }

  status(): string {
    // The client is asking why the target is halted. This reply also answers any Ctrl-C that it sent while connecting.
    this.interruptQueued = false;
    const thread = this.lastThread ?? threadsOf(this.target).running();
    return stopReply(this.lastStop, thread, this.target, this.clientFeatures);
  }

  run(start: () => void): undefined {
    this.state = "running";
    if (this.interruptQueued) this.stopped({ reason: "interrupt" });
    else start();
    this.trickle();
  }

  stopped(stop: Stop, thread?: number): void {
    if (this.nonStop?.isRunning) this.nonStop.stopped(stop, thread);
    else if (this.state === "running") this.answerResumption(stop, thread);
    else return;
    if (stop.reason !== "exit") return;
    this.release({ resume: false });
    this.lastStop = stop;
  }

  print(output: Uint8Array | string): void {
    this.backlog.add(output);
    // Send a monitor command's output at once. The command may block the event loop for a long time, and GDB gives up
    // on one that is silent.
    if (this.state === "commanding") this.flushOutput();
    if (this.state !== "running" || this.flushScheduled) return;
    // A UART delivers single bytes; one packet for each would cost more than the emulation.
    this.flushScheduled = true;
    setImmediate(() => {
      this.flushScheduled = false;
      this.trickle();
    });
  }

  say(text: string): void {
    this.backlog.add(text);
    this.flushOutput();
  }

  async command(line: string): Promise<boolean> {
    this.flushOutput();
    if (this.state === "idle") this.state = "commanding";
    try {
      const { ok, text, lenient } = await this.target.monitor(line, this.selection.general);
      this.backlog.add(text);
      return ok || lenient === true;
    } finally {
      if (this.state === "commanding") this.state = "idle";
      this.flushOutput();
    }
  }

  /**
   * A Ctrl-C can arrive just after the target has stopped. It is then kept for the next resumption. Otherwise it would
   * be lost whenever GDB stops and resumes repeatedly without telling the user.
   */
  interrupt(): void {
    if (this.state === "running" || this.nonStop?.isRunning) this.target.interrupt();
    else if (!this.nonStop) this.interruptQueued = true;
  }

  private answerResumption(stop: Stop, thread: number | undefined): void {
    this.state = "idle";
    this.lastStop = stop;
    this.lastThread = thread;
    // GDB takes the thread of a stop reply to be selected.
    this.selection.general = thread;
    this.flushOutput();
    this.link.send(this.status());
  }

  private flushOutput(): void {
    while (!this.backlog.empty) this.link.send(this.backlog.take());
  }

  private trickle(): void {
    while (this.state === "running" && !this.backlog.empty && !this.link.congested) this.link.send(this.backlog.take());
  }

  private answer(body: string): void {
    try {
      const response = this.dispatch(body);
      if (typeof response === "string") this.link.send(response);
      else if (response) {
        const reply = response.catch((error) => this.failure(body, error));
        this.link.holdUntil(reply.then((text) => this.link.send(text)));
      }
    } catch (error) {
      if (this.state === "running") this.state = "idle";
      this.link.send(this.failure(body, error));
    }
    if (this.isClosing && !this.nonStop?.hasUnreadReports) this.link.close();
  }

  private dispatch(body: string): Response {
    if (this.state === "running") return Reply.busy;
    if (this.state === "connected") this.attach();
    const found = findHandler(body);
    if (!found) return Reply.unsupported;
    if (found.needsProcess && !this.attached) return Reply.noProcess;
    return found.handler(this, body.slice(found.prefix.length));
  }

  private failure(body: string, error: unknown): string {
    if (error instanceof PacketError) return error.reply;
    const cause = error instanceof Error ? error.message : String(error);
    this.log("error", `GDB packet ${JSON.stringify(body.slice(0, 40))} failed: ${cause}`);
    return Reply.internalError;
  }

  private disconnect(): void {
    this.release({ resume: false });
    if (this.state !== "connected") this.target.forgetSettings();
    this.state = "disconnected";
    this.options.closed();
  }
}
