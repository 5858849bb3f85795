// What a packet handler is, and what it may do to the session.
import type { Link } from "../link.ts";
import type { NonStop } from "../non-stop.ts";
import type { Target, View } from "../target.ts";
import type { Experiment } from "../tracing/experiment.ts";
import type { Frame } from "../tracing/frame.ts";
import { Reply } from "../wire.ts";

export type Log = (level: "info" | "warn" | "error", message: string) => void;

/** What the client has chosen to look at or resume. With no thread chosen, it is the one that is running. */
export interface Selection {
  /** The thread for registers and memory. */
  general?: number | undefined;
  /** The thread for the packets that resume and do not name one. */
  resumed?: number | undefined;
  /** A frame of the trace buffer, which takes the place of the live registers and memory. */
  traced?: { readonly number: number; readonly frame: Frame } | undefined;
}

export interface Conversation {
  readonly target: Target;
  readonly link: Link;
  readonly log: Log;
  /** Whether the client is attached to a program. */
  readonly attached: boolean;
  readonly selection: Selection;
  /** The registers and memory that the client has chosen to look at. */
  readonly view: View;
  /** Whether the client is GDB, which alone announces `vContSupported`. */
  readonly isGdb: boolean;
  /** Whether the client may only look. */
  readonly observes: boolean;
  /** Present in non-stop mode. */
  readonly nonStop: NonStop | undefined;
  /** Present if the client can have tracepoints. */
  readonly experiment: Experiment | undefined;
  /** The rest of a list of tracepoints or variables that the client is reading. */
  upload: string[];
  /** Whether the client has had a reply to `g`. */
  hasSeenCore: boolean;
  extended: boolean;
  /** From the client's `qSupported`, as written there: `swbreak+`. */
  clientFeatures: ReadonlySet<string>;
  attach(): void;
  release(options: { resume: boolean }): void;
  /** Sends the reply, and outside extended mode ends the session and the server. */
  kill(reply: string): undefined;
  /** The reply that describes the latest stop. */
  status(): string;
  /** Sets the target going. The reply follows when it stops. */
  run(start: () => void): undefined;
  interrupt(): void;
  /** The target must be halted. */
  setNonStop(isOn: boolean): void;
  /** Shows text at once. GDB takes it only before the reply to a resumption or a monitor command. */
  say(text: string): void;
  /** Runs a monitor command and shows its output. False if it failed. */
  command(line: string): Promise<boolean>;
}

/** The reply's body; undefined if the packet has no reply, or gets it some other way. */
export type Response = string | Promise<string> | undefined;

export type Handler = (session: Conversation, args: string) => Response;

/** The handler of a packet that is supported only where there can be tracepoints. */
export function tracing(handler: (experiment: Experiment, args: string, session: Conversation) => string): Handler {
  return (session, args) => (session.experiment ? handler(session.experiment, args, session) : Reply.unsupported);
}

/**
 * A key is a whole packet, or a prefix followed by `*`. The handler receives what the `*` stands for. The first key that
 * matches is taken.
 */
export type Handlers = Readonly<Record<string, Handler>>;
