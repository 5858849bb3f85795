// The debug communications channel (DCC): a word each way between a program and the host, through CP14.

import { type Op, PC } from "../isa/op.ts";
import { registerSlot } from "../layout.ts";
import type { DebugChannel } from "../ports.ts";
import type { RoutineContext } from "../routine.ts";
import { undefinedInstruction } from "./exceptions.ts";

const DBGDSCR = "14 0 0 1 0";
/** DBGDTRRX when read, and DBGDTRTX when written. */
const DBGDTR = "14 0 0 5 0";
/** The host takes each word at once, so TXfull, the bit below, stays clear. */
const RX_FULL = 1 << 30;
const FLAGS = 0xf0000000;

function setRegister({ state }: RoutineContext, t: number, value: number): void {
  if (t === PC) state.cpsr = (state.cpsr & ~FLAGS) | (value & FLAGS);
  else state.set(registerSlot(t), value);
}

function using(use: (channel: DebugChannel, cpu: RoutineContext, operand: number) => void) {
  return (cpu: RoutineContext, operand: number) => {
    const channel = cpu.hooks.debugChannel;
    if (channel?.isConnected()) use(channel, cpu, operand);
    else undefinedInstruction(cpu);
  };
}

const readStatus = using((channel, cpu, t) => setRegister(cpu, t, channel.hasInput() ? RX_FULL : 0));
const receive = using((channel, cpu, t) => setRegister(cpu, t, channel.receive()));
const send = using((channel, _, word) => channel.send(word));

/**
 * Translates an MRC or MCR on one of the channel's registers, which User mode may use too. False for any other
 * register.
 */
export function accessDebugChannel(op: Op, address: string, reads: boolean, t: number): boolean {
  if (address === DBGDSCR && reads) op.finishWith(readStatus, t);
  else if (address !== DBGDTR || t === PC) return false;
  else if (reads) op.finishWith(receive, t);
  else op.finishWith(send, op.reg(t));
  return true;
}
