// One open page: its requests, and how much of the machine it has been shown.
import type { WebSocket } from "ws";
import { printable } from "../base/printable.ts";
import { UserError } from "../base/user-error.ts";
import type { Commands } from "./commands.ts";
import type { Console } from "./console.ts";
import type { Control } from "./control.ts";
import type { Parts } from "./parts.ts";
import type { Message, Panel, Request, Sections } from "./protocol.ts";
import { parseRequest } from "./requests.ts";
import type { Stimuli } from "./stimuli.ts";
import type { Diagnostics } from "./views/diagnostics.ts";
import { RegisterTree } from "./views/register-tree.ts";
import type { Screen } from "./views/screen.ts";
import { interruptTable, pinTable } from "./views/signals.ts";
import { Tail } from "./views/tail.ts";

/** A page that has not asked for an update for this long is not reading. */
const STALLED_MS = 1000;
/** More than the largest update. A page that leaves this much unread is dropped. */
const LARGEST_BACKLOG = 24 * 2 ** 20;
const POLICY_VIOLATION = 1008;

/** What all pages have in common. */
export interface Shared {
  readonly parts: Parts;
  readonly control: Control;
  readonly commands: Commands;
  readonly console: Console;
  readonly stimuli: Stimuli;
  readonly screen: Screen;
  readonly diagnostics: Diagnostics;
  /** Call it when a page has become ready for an update. */
  serveSoon(): void;
  /** Reports a bug of ours. */
  fail(error: unknown): void;
}

export class Visitor {
  private hasAsked = false;
  /** Until the last update has left this process. A page cannot make updates pile up by asking without reading. */
  private isSending = false;
  private panel: Panel | undefined;
  private readonly shown = { console: 0, picture: 0, sections: new Map<string, string>() };
  private readonly tree: RegisterTree;
  private readonly tail: Tail;
  private stall: NodeJS.Timeout | undefined;

  constructor(
    private readonly socket: WebSocket,
    private readonly shared: Shared,
  ) {
    this.tree = new RegisterTree(shared.parts.machine);
    this.tail = new Tail(shared.parts);
    socket.on("message", (data, isBinary) => this.receive(isBinary ? undefined : parseRequest(String(data))));
    socket.on("close", () => {
      clearTimeout(this.stall);
      this.tail.stop();
      shared.stimuli.releaseAllOf(this);
    });
  }

  get isReady(): boolean {
    return this.hasAsked && !this.isSending;
  }

  send(message: Message, sent?: () => void): void {
    if (this.socket.bufferedAmount > LARGEST_BACKLOG) this.socket.terminate();
    else this.socket.send(JSON.stringify(message), sent);
  }

  /** Sends what has changed, if anything has. */
  update(common: Partial<Sections>): void {
    const { shown, tail } = this;
    const { console, screen } = this.shared;
    const sections = Object.entries({ ...common, ...this.table(), isFollowing: tail.isFollowing });
    const news = sections.filter(([name, section]) => {
      const [before, json] = [shown.sections.get(name), JSON.stringify(section)];
      shown.sections.set(name, json);
      return json !== before;
    });
    const output = console.count > shown.console ? console.since(shown.console).toString("base64") : undefined;
    const lines = screen.changesSince(shown.picture);
    const trace = tail.take(common.status?.mode === "running");
    if (news.length === 0 && !output && !lines && trace.length === 0) return;

    Object.assign(shown, { console: console.count, picture: screen.version });
    if (output) screen.rouse();
    if (lines) this.socket.send(lines.pixels);
    this.hasAsked = false;
    this.isSending = true;
    const { firstLine } = lines ?? {};
    this.send({ type: "update", ...Object.fromEntries(news), console: output, firstLine, trace }, () => {
      this.isSending = false;
      this.noteReadiness();
    });
    this.watchForStall();
  }

  private watchForStall(): void {
    if (this.tail.isFollowing && !this.isReady)
      this.stall ??= setTimeout(() => this.tail.suspend(), STALLED_MS).unref();
  }

  private noteReadiness(): void {
    if (!this.isReady || this.socket.readyState !== this.socket.OPEN) return;
    clearTimeout(this.stall);
    this.stall = undefined;
    this.tail.listen();
    this.shared.serveSoon();
  }

  private table(): Partial<Sections> {
    const { parts, diagnostics } = this.shared;
    switch (this.panel) {
      case "registers":
        return { registers: this.tree.table };
      case "pins":
        return { pins: pinTable(parts.machine) };
      case "interrupts":
        return { interrupts: interruptTable(parts.machine) };
      case "diagnostics":
        return { diagnostics: diagnostics.table };
      default:
        return {};
    }
  }

  private receive(request: Request | undefined): void {
    if (this.socket.readyState !== this.socket.OPEN) return;
    try {
      if (request) this.obey(request);
      else this.socket.close(POLICY_VIOLATION, "Not a request");
    } catch (error) {
      if (error instanceof UserError) this.send({ type: "notice", text: printable(error.message) });
      else this.shared.fail(error);
    }
  }

  private obey(request: Request): void {
    const { control, commands, console, stimuli, screen } = this.shared;
    if (request.type !== "next") screen.rouse();
    switch (request.type) {
      case "next":
        this.hasAsked = true;
        this.noteReadiness();
        break;
      case "view":
        this.panel = request.panel;
        this.tree.show(request);
        break;
      case "pause":
      case "resume":
        control[request.type]();
        break;
      case "console":
        if (control.refusal) throw new UserError(control.refusal);
        console.type(Buffer.from(request.bytes, "latin1"));
        break;
      case "key":
        if (request.down) stimuli.press(this, request.name);
        else stimuli.release(request.name);
        break;
      case "chord":
        stimuli.strike(request.keys);
        break;
      case "touch":
        stimuli.touch(this, request.x, request.y);
        break;
      case "lift":
        stimuli.release();
        break;
      case "pin":
        stimuli.drive(request.name, request.drive);
        break;
      case "monitor":
        void commands
          .run(request.line)
          .then(({ ok, text }) => this.send({ type: "answer", line: request.line, ok, text }));
        break;
      case "follow":
        this.tail.follow(request.patterns);
        clearTimeout(this.stall);
        this.stall = undefined;
        this.watchForStall();
        break;
      case "unfollow":
        this.tail.stop();
        break;
    }
  }
}
