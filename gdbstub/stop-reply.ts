// Spells a stop as a stop reply packet.
import { coreRegisters } from "./description.ts";
import { hexByte } from "./framing.ts";
import type { Stop, Target } from "./target.ts";
import { THREAD } from "./threads.ts";
import { spellRegister } from "./wire.ts";

export const Signal = { interrupt: 2, trap: 5, kill: 9 } as const;

const BREAKPOINT_KEYS = { software: "swbreak", hardware: "hwbreak" } as const;
const WATCH_KEYS = { write: "watch", read: "rwatch", access: "awatch" } as const;

function cause(stop: Stop, clientFeatures: ReadonlySet<string>): string {
  switch (stop.reason) {
    case "breakpoint": {
      const key = BREAKPOINT_KEYS[stop.kind];
      return clientFeatures.has(`${key}+`) ? `${key}:;` : "";
    }
    case "watchpoint":
      return `${WATCH_KEYS[stop.kind]}:${stop.address.toString(16)};`;
    case "history":
      return `replaylog:${stop.edge};`;
    default:
      return "";
  }
}

export function stopReply(stop: Stop, target: Target, clientFeatures: ReadonlySet<string>): string {
  if (stop.reason === "exit") return `W${hexByte(stop.status)}`;
  const signal = stop.reason === "interrupt" ? Signal.interrupt : Signal.trap;
  let reply = `T${hexByte(signal)}${cause(stop, clientFeatures)}thread:${THREAD};`;
  // With the core registers in hand, the client needs no `g` after a step.
  for (const register of coreRegisters(target.description)) {
    reply += `${hexByte(register.number)}:${spellRegister(register, target.readRegister(register.number))};`;
  }
  return reply;
}
