// The queries that LLDB adds to the protocol.
import type { Target } from "../target.ts";
import { PROCESS, parseThread, threadsOf } from "../threads.ts";
import { Reply } from "../wire.ts";
import type { Handlers } from "./handler.ts";

/** LLDB insists on a number of watchpoint slots. There is no real limit. */
const WATCHPOINT_SLOTS = 65536;

function pairs(fields: Readonly<Record<string, string | number | undefined>>): string {
  return Object.entries(fields)
    .map(([key, value]) => (value === undefined ? "" : `${key}:${value};`))
    .join("");
}

function platform({ description }: Target): string {
  return pairs({ triple: Buffer.from(description.triple).toString("hex"), endian: "little", ptrsize: 4 });
}

export const lldbPackets: Handlers = {
  qHostInfo: ({ target }) => platform(target) + pairs({ watchpoint_exceptions_received: "before" }),
  qProcessInfo: ({ target, attached }) => (attached ? pairs({ pid: PROCESS }) + platform(target) : Reply.noProcess),
  "qWatchpointSupportInfo*": () => pairs({ num: WATCHPOINT_SLOTS }),
  "qThreadStopInfo*": (session, thread) => {
    const id = parseThread(session.target, thread);
    const sleeps = id !== undefined && threadsOf(session.target).sleeper(id);
    return sleeps ? `T00thread:${id.toString(16)};` : session.status();
  },
};
