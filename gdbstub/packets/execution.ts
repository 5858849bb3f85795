// Continuing and stepping, forwards and backwards. A signal to deliver is ignored: a bare core has none.
import { coreRegisters } from "../description.ts";
import type { Motion } from "../target.ts";
import { checkThread } from "../threads.ts";
import { match, parseAddress, parseNumber, Reply } from "../wire.ts";
import type { Conversation, Handler, Handlers } from "./handler.ts";

/**
 * Only GDB announces `vContSupported`. GDB steps off a breakpoint by itself, so if it continues with one at the PC, it
 * expects to hit it. Any other client, such as a script, is let past a breakpoint at the PC.
 */
function resume(session: Conversation, motion: Motion): void {
  const hitsAgain = session.clientFeatures.has("vContSupported+");
  session.run(() => session.target.resume(motion.kind === "continue" ? { ...motion, hitsAgain } : motion));
}

/** `c` and `s` take an optional address to go on from; `C` and `S` put a signal before it. */
function legacy(kind: "continue" | "step", pattern: RegExp): Handler {
  return (session, args) => {
    const { target } = session;
    const [address] = match(pattern, args);
    const pc = coreRegisters(target.description).find((register) => register.generic === "pc");
    if (address && pc) target.writeRegister(pc.number, parseAddress(address));
    resume(session, { kind });
  };
}

const ADDRESS = /^(\w*)$/;
const SIGNAL_AND_ADDRESS = /^[0-9a-f]{2}(?:;(\w+))?$/i;

function backwards(motion: "step" | "continue"): Handler {
  return (session) => {
    const { target } = session;
    return target.resumeBackwards ? session.run(() => target.resumeBackwards?.(motion)) : Reply.unsupported;
  };
}

/** The leftmost action that names a thread applies to it, and there is only one thread. */
function parseAction(args: string): Motion {
  const [letter, start, end] = match(/^(?:([cs]|[CS]\w\w)|r(\w+),(\w+))(?:[:;]|$)/, args);
  if (!letter) return { kind: "range", start: parseAddress(start), end: parseNumber(end) };
  return { kind: /^c/i.test(letter) ? "continue" : "step" };
}

export const executionPackets: Handlers = {
  "vCont;*": (session, args) => {
    const motion = parseAction(args);
    for (const [, thread] of args.matchAll(/:([^;]*)/g)) checkThread(thread!);
    resume(session, motion);
  },
  "c*": legacy("continue", ADDRESS),
  "s*": legacy("step", ADDRESS),
  "C*": legacy("continue", SIGNAL_AND_ADDRESS),
  "S*": legacy("step", SIGNAL_AND_ADDRESS),
  bs: backwards("step"),
  bc: backwards("continue"),
};
