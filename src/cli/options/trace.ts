// The trace of bus accesses, interrupts and resets.
import { UserError } from "../../base/user-error.ts";
import { optionGroup } from "./group.ts";
import { repeated, single, text } from "./values.ts";

export const trace = optionGroup({
  title: "Debugging",
  options: {
    trace: single("trace", "FILE or -: trace MMIO as JSON Lines (gzip for .gz), or as readable text on stderr", text),
    "trace-filter": repeated("trace-filter", "PATTERNS: what to trace, such as 'ccm.pll*,uart1,!read'", text),
  },
  async apply(session, args) {
    const patterns = args["trace-filter"]?.join(",");
    if (!args.trace && !("gdb" in args)) {
      if (patterns) throw new UserError("--trace-filter: the trace goes nowhere. Add --trace FILE, or --trace -");
      return;
    }
    const { addTracer } = await import("../../session/trace.ts");
    addTracer(session, { output: args.trace, patterns });
  },
});
