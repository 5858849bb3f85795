// The handler of a `qXfer` read.
import { READ_LENGTH } from "../limits.ts";
import { match, parseSpan, Reply } from "../wire.ts";
import type { Conversation, Handler } from "./handler.ts";

/** Serves a document in the pieces that the client asks for. */
export function document(annex: string, content: (session: Conversation) => string): Handler {
  return (session, args) => {
    const [name, span] = match(/^([^:]*):(.*)$/, args);
    if (name !== annex) return Reply.malformed;
    const { address: offset, length } = parseSpan(span);
    const text = content(session);
    const end = offset + Math.min(length, READ_LENGTH);
    return (end < text.length ? "m" : "l") + text.slice(offset, end);
  };
}
