// What the live board's page and its server say to each other, as JSON on a WebSocket.
//
// The page asks for each update, so one that has stopped asking costs nothing.

export const PANELS = ["keyboard", "registers", "pins", "interrupts", "diagnostics", "trace"] as const;
export type Panel = (typeof PANELS)[number];

export const DRIVES = ["release", "high", "low", "pull-up", "pull-down", "open"] as const;

/** A touch's coordinates go from 0 at the top left to this. */
export const TOUCH_SCALE = 4095;
/** The most characters in any text of a request, and the most items in any list. */
export const LONGEST_TEXT = 4096;
export const LONGEST_LIST = 64;

export type Request =
  | { readonly type: "next" | "pause" | "resume" | "lift" | "unfollow" }
  /** Each character is a byte. */
  | { readonly type: "console"; readonly bytes: string }
  | { readonly type: "key"; readonly name: string; readonly down: boolean }
  /** Keys that go down together on the USB keyboard. */
  | { readonly type: "chord"; readonly keys: readonly string[] }
  | { readonly type: "touch"; readonly x: number; readonly y: number }
  | { readonly type: "pin"; readonly name: string; readonly drive: (typeof DRIVES)[number] }
  | { readonly type: "monitor"; readonly line: string }
  | { readonly type: "follow"; readonly patterns: string }
  | View;

/** The panel in view, and the state of the register tree. */
export interface View {
  readonly type: "view";
  readonly panel: Panel;
  readonly search: string;
  /** The rows that the user has opened. */
  readonly open: readonly string[];
}

export interface Row {
  readonly id: string;
  readonly cells: readonly string[];
  /** Words for the style sheet. */
  readonly tone?: string;
  /** Only for a row that can be opened. */
  readonly isOpen?: boolean;
}

export interface Table {
  readonly rows: readonly Row[];
  /** Why there are no rows, or no more. */
  readonly note?: string | undefined;
}

export interface Status {
  readonly mode: "running" | "paused" | "halted" | "ended";
  readonly text: string;
  /** What the page's button does, if it can do anything. */
  readonly action?: "pause" | "resume";
  /** Why the machine takes no input, if it takes none. */
  readonly refusal?: string | undefined;
}

export interface Hello {
  readonly type: "hello";
  readonly board: string;
  readonly console: string;
  readonly keys: readonly string[];
  /** The rows of a built-in keyboard. Each key is the list of its names. */
  readonly keyboard: readonly (readonly (readonly string[])[])[];
  readonly commands: readonly string[];
}

/** The parts of an update that are sent whole, and only when they have changed. */
export interface Sections {
  readonly status: Status;
  readonly position: { readonly ns: number; readonly instructions: number; readonly place: string };
  readonly leds: readonly { readonly name: string; readonly pin: string; readonly isOn: boolean }[];
  readonly hasUsbKeyboard: boolean;
  readonly screen: { readonly width: number; readonly height: number; readonly caption: string };
  readonly diagnosticCount: number;
  readonly isFollowing: boolean;
  readonly registers: Table;
  readonly pins: Table;
  readonly interrupts: Table;
  readonly diagnostics: Table;
}

export interface Update extends Partial<Sections> {
  readonly type: "update";
  /** New output, in base64. */
  readonly console?: string;
  /** The binary message before this one holds whole lines of the picture as RGBA, from this line down. */
  readonly firstLine?: number;
  /** New rows. */
  readonly trace?: readonly Row[];
}

export type Message =
  | Hello
  | Update
  | { readonly type: "answer"; readonly line: string; readonly ok: boolean; readonly text: string }
  /** A request was refused. */
  | { readonly type: "notice"; readonly text: string };
