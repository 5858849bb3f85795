// Negotiation, the documents that describe the target, and monitor commands.
import { librariesXml, MEMORY_MAP_XML, targetXml } from "../description.ts";
import { PACKET_SIZE } from "../limits.ts";
import { match, parseBytes, Reply } from "../wire.ts";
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
  "QNonStop+",
];
const REVERSE_FEATURES = ["ReverseStep+", "ReverseContinue+"];
const TRACE_FEATURES = [
  "ConditionalTracepoints+",
  "TraceStateVariables+",
  "TracepointSource+",
  "EnableDisableTracepoints+",
  "InstallInTrace+",
  "DisconnectedTracing+",
  "QTBuffer:size+",
  "tracenz+",
  "qXfer:traceframe-info:read+",
];

const supported: Handler = (session, args) => {
  session.clientFeatures = new Set(args.split(";"));
  const { resumeBackwards, libraries } = session.target;
  return [
    ...FEATURES,
    ...(resumeBackwards ? REVERSE_FEATURES : []),
    ...(libraries ? ["qXfer:libraries:read+"] : []),
    ...(session.experiment ? TRACE_FEATURES : []),
  ].join(";");
};

export const queryPackets: Handlers = {
  qSupported: supported,
  "qSupported:*": supported,
  QStartNoAckMode: ({ link }) => {
    link.send(Reply.ok);
    link.stopAcknowledging();
  },
  "vCont?": () => "vCont;c;C;s;S;r;t",
  "QNonStop:*": (session, args) => {
    const [isOn] = match(/^([01])$/, args);
    if (session.nonStop?.isRunning) return isOn === "1" ? Reply.ok : Reply.busy;
    session.setNonStop(isOn === "1");
    return Reply.ok;
  },

  "qXfer:features:read:*": document("target.xml", ({ target }) => targetXml(target.description)),
  // The memory map is served but not announced in `qSupported`. Once GDB has a map, it refuses the user's `mem`
  // regions, and addresses that it has sign-extended.
  "qXfer:memory-map:read:*": document("", () => MEMORY_MAP_XML),

  "qXfer:libraries:read:*": document("", ({ target: { libraries } }) => {
    libraries?.markRead?.();
    return librariesXml(libraries?.list() ?? []);
  }),

  // "Attached to an existing process": quitting GDB then detaches, and does not kill.
  "qAttached*": () => "1",
  "qSymbol:*": () => Reply.ok,

  "qRcmd,*": async (session, args) => ((await session.command(parseBytes(args).toString())) ? Reply.ok : Reply.refused),
};
