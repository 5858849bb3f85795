// The packets that start and end the debugging of a program: detach, kill, and extended mode's run and attach.
import { hexByte } from "../framing.ts";
import { Signal } from "../stop-reply.ts";
import { Reply } from "../wire.ts";
import type { Conversation, Handlers } from "./handler.ts";

function restart(session: Conversation): undefined {
  session.attach();
  session.target.restart();
}

export const lifecyclePackets: Handlers = {
  "?": (session) => (session.attached && session.nonStop ? session.nonStop : session).status(),
  vStopped: ({ nonStop }) => nonStop?.nextReport() ?? Reply.ok,

  "!": (session) => {
    session.extended = true;
    return Reply.ok;
  },

  "D*": (session) => {
    session.release({ resume: true });
    session.link.send(Reply.ok);
    if (!session.extended) session.link.close();
  },

  "vKill;*": (session) => session.kill(Reply.ok),
  // GDB prefers vKill. LLDB sends this, and waits to hear how the program ended.
  k: (session) => session.kill(`X${hexByte(Signal.kill)}`),

  "R*": restart,
  // The file name and arguments are ignored: the program is whatever the target was started with.
  "vRun;*": (session) => {
    restart(session);
    return session.status();
  },
  "vAttach;*": (session) => {
    session.attach();
    if (!session.nonStop) return session.status();
    session.link.send(Reply.ok);
    session.link.notify(`Stop:${session.nonStop.status()}`);
    return undefined;
  },
};
