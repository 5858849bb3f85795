// Spells a stop as a stop reply packet.
import { coreRegisters } from "./description.ts";
import { hexByte } from "./framing.ts";
import type { Stop, Target } from "./target.ts";
import { threadsOf } from "./threads.ts";
import { spellRegister } from "./wire.ts";

/** A halt that the client asked for in non-stop mode. */
export interface Pause {
  readonly reason: "pause";
}

export const Signal = { pause: 0, interrupt: 2, trap: 5, kill: 9 } as const;

const BREAKPOINT_KEYS = { software: "swbreak", hardware: "hwbreak" } as const;
const WATCH_KEYS = { write: "watch", read: "rwatch", access: "awatch" } as const;

function cause(stop: Stop | Pause, clientFeatures: ReadonlySet<string>): string {
  switch (stop.reason) {
    case "breakpoint": {
      const key = BREAKPOINT_KEYS[stop.kind];
      return clientFeatures.has(`${key}+`) ? `${key}:;` : "";
    }
    case "watchpoint":
      return `${WATCH_KEYS[stop.kind]}:${stop.address.toString(16)};`;
    case "history":
      return `replaylog:${stop.edge};`;
    case "libraries":
      return "library:;";
    default:
      return "";
  }
}

export function stopReply(
  stop: Stop | Pause,
  thread: number,
  target: Target,
  clientFeatures: ReadonlySet<string>,
): string {
  if (stop.reason === "exit") return `W${hexByte(stop.status)}`;
  const signal = stop.reason === "interrupt" || stop.reason === "pause" ? Signal[stop.reason] : Signal.trap;
  let reply = `T${hexByte(signal)}${cause(stop, clientFeatures)}thread:${thread.toString(16)};`;
  const view = threadsOf(target).sleeper(thread) ?? target;
  // With the core registers in hand, the client needs no `g` after a step.
  for (const register of coreRegisters(target.description)) {
    const value = view.readRegister(register.number);
    if (value !== undefined) reply += `${hexByte(register.number)}:${spellRegister(register, value)};`;
  }
  return reply;
}
