// Negotiation, the documents that describe the target, its one thread, and monitor commands.
import { MEMORY_MAP_XML, targetXml } from "../description.ts";
import { PACKET_SIZE, READ_LENGTH } from "../limits.ts";
import { checkThread, THREAD } from "../threads.ts";
import { match, parseBytes, parseSpan, Reply } from "../wire.ts";
import type { Conversation, Handler, Handlers } from "./handler.ts";

const FEATURES = [
  `PacketSize=${PACKET_SIZE.toString(16)}`,
  "QStartNoAckMode+",
  "qXfer:features:read+",
  "qXfer:threads:read+",
  "swbreak+",
  "hwbreak+",
  "vContSupported+",
  "ConditionalBreakpoints+",
  "binary-upload+",
];
const REVERSE_FEATURES = ["ReverseStep+", "ReverseContinue+"];

const supported: Handler = (session, args) => {
  session.clientFeatures = new Set(args.split(";"));
  return [...FEATURES, ...(session.target.resumeBackwards ? REVERSE_FEATURES : [])].join(";");
};

/** Serves a document in the pieces that the client asks for. */
function document(annex: string, content: (session: Conversation) => string): Handler {
  return (session, args) => {
    const [name, span] = match(/^([^:]*):(.*)$/, args);
    if (name !== annex) return Reply.malformed;
    const { address: offset, length } = parseSpan(span);
    const text = content(session);
    const end = offset + Math.min(length, READ_LENGTH);
    return (end < text.length ? "m" : "l") + text.slice(offset, end);
  };
}

export const queryPackets: Handlers = {
  qSupported: supported,
  "qSupported:*": supported,
  QStartNoAckMode: ({ link }) => {
    link.send(Reply.ok);
    link.stopAcknowledging();
  },
  "vCont?": () => "vCont;c;C;s;S;r",

  "qXfer:features:read:*": document("target.xml", ({ target }) => targetXml(target.description)),
  // The memory map is served but not announced in `qSupported`. Once GDB has a map, it refuses the user's `mem`
  // regions, and addresses that it has sign-extended.
  "qXfer:memory-map:read:*": document("", () => MEMORY_MAP_XML),

  // GDB lists the threads after every step. This query takes one packet, where `qfThreadInfo` and `qsThreadInfo` take
  // two.
  "qXfer:threads:read:*": document(
    "",
    ({ attached }) => `<threads>${attached ? `<thread id="${THREAD}"/>` : ""}</threads>`,
  ),
  qfThreadInfo: ({ attached }) => (attached ? `m${THREAD}` : "l"),
  qsThreadInfo: () => "l",
  qC: () => `QC${THREAD}`,
  // A letter for the kind of operation comes before the thread.
  "H*": (_, args) => {
    checkThread(args.slice(1));
    return Reply.ok;
  },
  "T*": ({ attached }, thread) => {
    checkThread(thread);
    return attached ? Reply.ok : Reply.noProcess;
  },
  // "Attached to an existing process": quitting GDB then detaches, and does not kill.
  "qAttached*": () => "1",
  "qSymbol:*": () => Reply.ok,

  "qRcmd,*": async (session, args) => ((await session.command(parseBytes(args).toString())) ? Reply.ok : Reply.refused),
};
