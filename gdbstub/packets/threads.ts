// Listing threads and choosing one.
import { threadsXml } from "../description.ts";
import { parseThread, threadsOf } from "../threads.ts";
import { Reply } from "../wire.ts";
import { document } from "./document.ts";
import type { Conversation, Handlers } from "./handler.ts";

const listed = ({ attached, target }: Conversation) => (attached ? threadsOf(target).list() : []);

export const threadPackets: Handlers = {
  // GDB lists the threads after every step. This query takes one packet, where `qfThreadInfo` and `qsThreadInfo` take
  // two, and it brings the names too.
  "qXfer:threads:read:*": document("", (session) => threadsXml(listed(session))),
  qfThreadInfo: (session) => (session.attached ? `m${listed(session).map(({ id }) => id.toString(16))}` : "l"),
  qsThreadInfo: () => "l",
  qC: ({ target }) => `QC${threadsOf(target).running().toString(16)}`,

  // A letter for the kind of operation comes before the thread.
  "H*": ({ target, selection }, args) => {
    const purpose = args.startsWith("c") ? "resumed" : "general";
    // GDB ignores an error here, and must not be left looking at the thread that it chose before.
    selection[purpose] = undefined;
    selection[purpose] = parseThread(target, args.slice(1));
    return Reply.ok;
  },
  "T*": ({ attached, target }, thread) => {
    const id = parseThread(target, thread);
    return attached && (id === undefined || threadsOf(target).has(id)) ? Reply.ok : Reply.noProcess;
  },
};
