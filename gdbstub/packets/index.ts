// The table from packet prefix to handler. Any other packet gets the empty reply, which means "not supported".
import { breakpointPackets } from "./breakpoints.ts";
import { executionPackets } from "./execution.ts";
import type { Handler, Handlers } from "./handler.ts";
import { lifecyclePackets } from "./lifecycle.ts";
import { lldbPackets } from "./lldb.ts";
import { memoryPackets } from "./memory.ts";
import { queryPackets } from "./queries.ts";
import { registerPackets } from "./registers.ts";
import { threadPackets } from "./threads.ts";
import { traceFramePackets } from "./trace-frames.ts";
import { tracepointPackets } from "./tracepoints.ts";

interface Entry {
  readonly prefix: string;
  readonly takesArguments: boolean;
  readonly needsProcess: boolean;
  readonly handler: Handler;
}

function entries(groups: readonly Handlers[], needsProcess: boolean): Entry[] {
  return groups.flatMap(Object.entries<Handler>).map(([key, handler]) => ({
    prefix: key.replace(/\*$/, ""),
    takesArguments: key.endsWith("*"),
    needsProcess,
    handler,
  }));
}

const TABLE = [
  ...entries([memoryPackets, executionPackets, registerPackets, breakpointPackets], true),
  ...entries([queryPackets, threadPackets, lifecyclePackets, lldbPackets, tracepointPackets, traceFramePackets], false),
];

export function findHandler(body: string): Entry | undefined {
  return TABLE.find(({ prefix, takesArguments }) => (takesArguments ? body.startsWith(prefix) : body === prefix));
}
