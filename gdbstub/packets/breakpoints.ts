// Inserting and removing breakpoints and watchpoints.
import { compileCondition, UnusableExpression } from "../agent/expression.ts";
import { ADDRESS_SPACE } from "../limits.ts";
import type { BreakpointKind, WatchKind } from "../target.ts";
import { MalformedPacket, match, parseBytecode, parseSpan, Reply } from "../wire.ts";
import type { Conversation, Handler, Handlers } from "./handler.ts";

/** `XLENGTH,BYTECODE`, once for each of GDB's breakpoints at the address. GDB puts nothing between them. */
function parseExpressions(list: string): Uint8Array[] {
  const [before, ...items] = list.replaceAll(";", "").split("X");
  if (before) throw new MalformedPacket();
  return items.map(parseBytecode);
}

function parseCondition({ target, log }: Conversation, list: string): (() => boolean) | undefined {
  try {
    const conditions = parseExpressions(list).map((bytecode) => compileCondition(bytecode, target));
    return conditions.length > 1 ? () => conditions.some((holds) => holds()) : conditions[0];
  } catch (error) {
    if (!(error instanceof UnusableExpression)) throw error;
    // GDB tests the condition again at each stop, so stopping every time is slower but still right.
    log("warn", `A breakpoint condition is left to the debugger: ${error.message}`);
    return undefined;
  }
}

/** For a breakpoint, the packet's length field is the client's guess at the instruction set. It is ignored. */
function breakpoint(kind: BreakpointKind, insert: boolean): Handler {
  return (session, args) => {
    const [span, conditions] = match(/^([^;]*)(.*)$/, args);
    const { address } = parseSpan(span);
    if (insert) session.target.insertBreakpoint(kind, address, parseCondition(session, conditions!));
    else session.target.removeBreakpoint(kind, address);
    return Reply.ok;
  };
}

function watchpoint(kind: WatchKind, insert: boolean): Handler {
  return ({ target }, args) => {
    const { address, length } = parseSpan(args);
    if (length === 0 || address + length > ADDRESS_SPACE) return Reply.malformed;
    if (insert) target.insertWatchpoint({ kind, address, length });
    else target.removeWatchpoint({ kind, address, length });
    return Reply.ok;
  };
}

export const breakpointPackets: Handlers = {
  "Z0,*": breakpoint("software", true),
  "z0,*": breakpoint("software", false),
  "Z1,*": breakpoint("hardware", true),
  "z1,*": breakpoint("hardware", false),
  "Z2,*": watchpoint("write", true),
  "z2,*": watchpoint("write", false),
  "Z3,*": watchpoint("read", true),
  "z3,*": watchpoint("read", false),
  "Z4,*": watchpoint("access", true),
  "z4,*": watchpoint("access", false),
};
