// What a packet handler is, and what it may do to the session.
import type { Link } from "../link.ts";
import type { Target, View } from "../target.ts";
import type { Selection } from "../threads.ts";

export type Log = (level: "info" | "warn" | "error", message: string) => void;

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
  /** Runs a monitor command and shows its output. False if it failed. */
  command(line: string): Promise<boolean>;
}

/** The reply's body; undefined if the packet has no reply, or gets it some other way. */
export type Response = string | Promise<string> | undefined;

export type Handler = (session: Conversation, args: string) => Response;

/** A key is a whole packet, or a prefix followed by `*`. The handler receives what the `*` stands for. */
export type Handlers = Readonly<Record<string, Handler>>;
