// Continuing, stepping and halting, forwards and backwards. A signal to deliver is ignored: a bare core has none.
import { pcOf } from "../description.ts";
import type { Action } from "../non-stop.ts";
import { ONLY_LOOKS } from "../observer.ts";
import type { Focus, Motion } from "../target.ts";
import { parseThread, threadsOf } from "../threads.ts";
import { match, parseAddress, parseNumber, Reply } from "../wire.ts";
import type { Conversation, Handler, Handlers, Response } from "./handler.ts";

/**
 * GDB steps off a breakpoint by itself, so if it continues with one at the PC, it expects to hit it. Any other client,
 * such as a script, is let past a breakpoint at the PC.
 */
const continuing = ({ isGdb }: Conversation): Motion => ({ kind: "continue", hitsAgain: isGdb });

function resume(session: Conversation, actions: readonly Action[], focus: Focus | undefined): Response {
  const { nonStop, link, target } = session;
  if (nonStop) {
    link.send(Reply.ok);
    nonStop.apply(actions, continuing(session));
    return undefined;
  }
  // The one core can follow only one action. The leftmost is the most particular, and the rest continue other threads.
  const { motion } = actions[0]!;
  if (motion.kind === "stop") return Reply.malformed;
  return session.run(() => target.resume(motion.kind === "continue" ? continuing(session) : motion, focus));
}

/** For packets that name no thread. Unless `Hc` has singled one out, a step is of the thread being looked at. */
function selectedFocus({ selection: { resumed, general } }: Conversation): Focus | undefined {
  const thread = resumed ?? general;
  return thread === undefined ? undefined : { thread, alone: resumed !== undefined };
}

/** `c` and `s` take an optional address to go on from; `C` and `S` put a signal before it. */
function legacy(kind: "continue" | "step", pattern: RegExp): Handler {
  return (session, args) => {
    const { target, selection } = session;
    const [address] = match(pattern, args);
    if (address) target.writeRegister(pcOf(target.description).number, parseAddress(address));
    return resume(session, [{ motion: { kind }, thread: selection.resumed }], selectedFocus(session));
  };
}

const ADDRESS = /^(\w*)$/;
const SIGNAL_AND_ADDRESS = /^[0-9a-f]{2}(?:;(\w+))?$/i;

/** GDB expects no `OK` for these, even in non-stop mode. */
function backwards(motion: "step" | "continue"): Handler {
  return (session) => {
    const { target, nonStop } = session;
    if (!target.resumeBackwards) return Reply.unsupported;
    const focus = selectedFocus(session);
    const start = () => target.resumeBackwards?.(motion, focus);
    if (nonStop) nonStop.run(focus?.thread ?? threadsOf(target).running(), start);
    else session.run(start);
    return undefined;
  };
}

function parseAction({ target, nonStop }: Conversation, text: string): Action {
  const [letter, start, end, name] = match(/^(?:([cst]|[CS]\w\w)|r(\w+),(\w+))(?::(.*))?$/, text);
  // While the target runs, a thread can end just as the client names it.
  const thread = name === undefined ? undefined : parseThread(target, name, { mayBeGone: nonStop !== undefined });
  if (!letter) return { motion: { kind: "range", start: parseAddress(start), end: parseNumber(end) }, thread };
  return { motion: { kind: letter === "t" ? "stop" : /^c/i.test(letter) ? "continue" : "step" }, thread };
}

function vCont(session: Conversation, args: string): Response {
  const actions = args.split(";").map((text) => parseAction(session, text));
  const { thread } = actions[0]!;
  const alone = actions.every((action) => action.thread === thread);
  return resume(session, actions, thread === undefined ? undefined : { thread, alone });
}

/** An observer is told why it is refused. */
function controlling(handler: Handler): Handler {
  return (session, args) => {
    if (!session.observes) return handler(session, args);
    if (!session.nonStop) session.say(ONLY_LOOKS);
    return Reply.refused;
  };
}

export const executionPackets: Handlers = {
  "vCont;*": controlling(vCont),
  "c*": controlling(legacy("continue", ADDRESS)),
  "s*": controlling(legacy("step", ADDRESS)),
  "C*": controlling(legacy("continue", SIGNAL_AND_ADDRESS)),
  "S*": controlling(legacy("step", SIGNAL_AND_ADDRESS)),
  bs: controlling(backwards("step")),
  bc: controlling(backwards("continue")),
  vCtrlC: (session) => {
    session.link.send(Reply.ok);
    session.interrupt();
  },
};
