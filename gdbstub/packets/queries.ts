// Negotiation, the documents that describe the target, and monitor commands.
import { librariesXml, MEMORY_MAP_XML, targetXml } from "../description.ts";
import { PACKET_SIZE } from "../limits.ts";
import { parseBytes, Reply } from "../wire.ts";
import { document } from "./document.ts";
import type { Handler, Handlers } from "./handler.ts";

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
  const { resumeBackwards, libraries } = session.target;
  return [FEATURES, resumeBackwards ? REVERSE_FEATURES : [], libraries ? "qXfer:libraries:read+" : []].flat().join(";");
};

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

  "qXfer:libraries:read:*": document("", ({ target }) => librariesXml(target.libraries?.read() ?? [])),

  // "Attached to an existing process": quitting GDB then detaches, and does not kill.
  "qAttached*": () => "1",
  "qSymbol:*": () => Reply.ok,

  "qRcmd,*": async (session, args) => ((await session.command(parseBytes(args).toString())) ? Reply.ok : Reply.refused),
};
