// Continuing and stepping, forwards and backwards. A signal to deliver is ignored: a bare core has none.
import { coreRegisters } from "../description.ts";
import type { Focus, Motion } from "../target.ts";
import { parseThread } from "../threads.ts";
import { match, parseAddress, parseNumber, Reply } from "../wire.ts";
import type { Conversation, Handler, Handlers } from "./handler.ts";

/**
 * GDB steps off a breakpoint by itself, so if it continues with one at the PC, it expects to hit it. Any other client,
 * such as a script, is let past a breakpoint at the PC.
 */
function resume(session: Conversation, motion: Motion, focus: Focus | undefined): void {
  const hitsAgain = session.isGdb;
  session.run(() => session.target.resume(motion.kind === "continue" ? { ...motion, hitsAgain } : motion, focus));
}

/** For packets that name no thread. Unless `Hc` has singled one out, a step is of the thread being looked at. */
function selectedFocus({ selection: { resumed, general } }: Conversation): Focus | undefined {
  const thread = resumed ?? general;
  return thread === undefined ? undefined : { thread, alone: resumed !== undefined };
}

/** `c` and `s` take an optional address to go on from; `C` and `S` put a signal before it. */
function legacy(kind: "continue" | "step", pattern: RegExp): Handler {
  return (session, args) => {
    const { target } = session;
    const [address] = match(pattern, args);
    const pc = coreRegisters(target.description).find((register) => register.generic === "pc");
    if (address && pc) target.writeRegister(pc.number, parseAddress(address));
    resume(session, { kind }, selectedFocus(session));
  };
}

const ADDRESS = /^(\w*)$/;
const SIGNAL_AND_ADDRESS = /^[0-9a-f]{2}(?:;(\w+))?$/i;

function backwards(motion: "step" | "continue"): Handler {
  return (session) => {
    const { target } = session;
    if (!target.resumeBackwards) return Reply.unsupported;
    return session.run(() => target.resumeBackwards?.(motion, selectedFocus(session)));
  };
}

function parseMotion(args: string): Motion {
  const [letter, start, end] = match(/^(?:([cs]|[CS]\w\w)|r(\w+),(\w+))(?::|$)/, args);
  if (!letter) return { kind: "range", start: parseAddress(start), end: parseNumber(end) };
  return { kind: /^c/i.test(letter) ? "continue" : "step" };
}

export const executionPackets: Handlers = {
  "vCont;*": (session, args) => {
    const actions = args.split(";").map((action) => {
      const [, thread] = action.split(":");
      return {
        motion: parseMotion(action),
        thread: thread === undefined ? thread : parseThread(session.target, thread),
      };
    });
    // The one core can follow only one action. The leftmost is the most particular, and the rest continue other threads.
    const { motion, thread } = actions[0]!;
    const alone = actions.every((action) => action.thread === thread);
    resume(session, motion, thread === undefined ? undefined : { thread, alone });
  },
  "c*": legacy("continue", ADDRESS),
  "s*": legacy("step", ADDRESS),
  "C*": legacy("continue", SIGNAL_AND_ADDRESS),
  "S*": legacy("step", SIGNAL_AND_ADDRESS),
  bs: backwards("step"),
  bc: backwards("continue"),
};
