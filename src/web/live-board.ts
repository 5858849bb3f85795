// The live board of one machine: its open pages, and when they are brought up to date.
import type { WebSocket } from "ws";
import { printable } from "../base/printable.ts";
import { Budget } from "./budget.ts";
import { Commands, type FileRules } from "./commands.ts";
import { Console } from "./console.ts";
import { Control } from "./control.ts";
import type { Parts } from "./parts.ts";
import type { Hello, Sections } from "./protocol.ts";
import { Stimuli } from "./stimuli.ts";
import { Diagnostics } from "./views/diagnostics.ts";
import { Screen } from "./views/screen.ts";
import { type Shared, Visitor } from "./visitor.ts";

const MOST_PAGES = 16;
const UPDATE_MS = 40;
/** The parts of a busy guest's time that all pages together may take. */
const SHARES = { updates: 0.02, picture: 0.03 };
const TRY_AGAIN_LATER = 1013;

export interface LiveBoardOptions extends FileRules {
  /** Given if a program runs the machine. It says whether the program is doing so now. */
  readonly isDriven: (() => boolean) | undefined;
}

export class LiveBoard implements Shared {
  readonly control: Control;
  readonly commands: Commands;
  readonly console: Console;
  readonly stimuli: Stimuli;
  readonly screen: Screen;
  readonly diagnostics: Diagnostics;
  private readonly visitors = new Set<Visitor>();
  private readonly budgets = { updates: new Budget(SHARES.updates), picture: new Budget(SHARES.picture) };
  /** Set only while a page is ready for an update. */
  private timer: NodeJS.Timeout | undefined;
  private hasFailed = false;

  constructor(
    readonly parts: Parts,
    options: LiveBoardOptions,
  ) {
    this.control = new Control(parts, options.isDriven);
    this.commands = new Commands(parts, this.control, options);
    this.console = new Console(parts);
    this.stimuli = new Stimuli(parts, this.control);
    this.screen = new Screen(parts);
    this.diagnostics = new Diagnostics(parts);
  }

  admit(socket: WebSocket): void {
    // The socket closes itself after an error.
    socket.on("error", () => {});
    if (this.visitors.size === MOST_PAGES) {
      socket.close(TRY_AGAIN_LATER, `${MOST_PAGES} pages are open already`);
      return;
    }
    const visitor = new Visitor(socket, this);
    this.visitors.add(visitor);
    socket.on("close", () => this.visitors.delete(visitor));
    visitor.send(this.hello());
  }

  serveSoon(): void {
    this.timer ??= setTimeout(() => this.serve(), UPDATE_MS).unref();
  }

  /** The run goes on, since the machine is not at fault. Only the first is logged, as it may recur with each update. */
  fail(error: unknown): void {
    if (this.hasFailed) return;
    this.hasFailed = true;
    this.parts.log.error(`The live board failed, by a bug in gr8: ${error instanceof Error ? error.message : error}`);
  }

  /** Shows every page how the run ended, whether or not it has asked. */
  close(): void {
    clearTimeout(this.timer);
    const visitors = [...this.visitors];
    this.visitors.clear();
    if (visitors.length === 0) return;
    this.guarded(() => this.screen.draw());
    this.guarded(() => this.update(visitors));
  }

  private serve(): void {
    const { screen, budgets } = this;
    this.timer = undefined;
    const ready = [...this.visitors].filter(({ isReady }) => isReady);
    if (ready.length === 0) return;
    if (budgets.updates.allowsWork) {
      if (screen.isStale && budgets.picture.allowsWork) budgets.picture.spend(() => this.guarded(() => screen.draw()));
      budgets.updates.spend(() => this.guarded(() => this.update(ready)));
    }
    if (ready.some(({ isReady }) => isReady)) this.serveSoon();
  }

  private guarded(work: () => void): void {
    try {
      work();
    } catch (error) {
      this.fail(error);
    }
  }

  private update(visitors: readonly Visitor[]): void {
    const { machine, debugger: target } = this.parts;
    const { cpu, clock, pins } = machine;
    const common: Partial<Sections> = {
      status: this.control.status,
      position: { ns: clock.now, instructions: cpu.instructions, place: printable(target.places.name(cpu.state.pc)) },
      leds: pins.leds,
      hasUsbKeyboard: this.stimuli.usbKeyboard !== undefined,
      screen: this.screen.about,
      diagnosticCount: this.diagnostics.count,
    };
    for (const visitor of visitors) visitor.update(common);
  }

  private hello(): Hello {
    const { machine, debugger: target } = this.parts;
    const { board, keys } = machine;
    const matrices = (board.parts ?? []).filter(({ type }) => type === "tca8418");
    const keyboard = matrices
      .flatMap(({ rows }) => rows as string[][])
      .map((row) => row.filter(Boolean).map((names) => names.split(" ")));
    const onKeyboard = new Set(keyboard.flat(2));
    return {
      type: "hello",
      board: board.description ?? board.name,
      console: this.console.line.name,
      keys: keys.names.filter((name) => !onKeyboard.has(name)),
      keyboard,
      commands: target.commands.commands.flatMap(({ name, minor }) => (minor ? [] : name)).sort(),
    };
  }
}
