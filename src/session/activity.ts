// Says what the CPU is doing when time runs out. It runs no instruction to find out.

import { hex } from "../base/numbers.ts";
import { polledRegisters } from "../checks/misuse.ts";
import { GuestCode } from "../debug/index.ts";
import { MemoryView } from "../debug/memory.ts";
import type { LoopClient } from "../host/run-loop.ts";
import type { Session } from "./session.ts";

export type Observed = Pick<Session, "machine" | "loop" | "ending" | "serial" | "places" | "guestConsole">;

const SAMPLES = 4;
/** In bytes. */
const LONGEST_SPIN = 64;

export class Activity implements LoopClient {
  /** Whether the session's loop was running the machine when the session ended. */
  wasRunning = false;
  /** Where the CPU was at the end of the last few slices. */
  private readonly samples: number[] = [];
  private sampledAt = 0;

  constructor(private readonly session: Observed) {
    session.loop.serve(this);
    session.loop.onStop(() => this.flush());
  }

  feed(): boolean {
    return false;
  }

  flush(): void {
    const { machine, loop, ending } = this.session;
    const { state, instructions } = machine.cpu;
    if (!ending) this.wasRunning = loop.running;
    if (instructions === this.sampledAt) return;
    this.sampledAt = instructions;
    if (this.samples.push(state.pc) > SAMPLES) this.samples.shift();
  }

  /** A sentence without its full stop. */
  describe(): string {
    const { machine, serial, places, guestConsole: console } = this.session;
    const { cpu } = machine;
    const at = `at ${places.name(cpu.state.pc)}`;
    if (machine.isOff) return `The CPU is off ${at}`;
    if (cpu.waiting) return `The CPU is asleep ${at}`;
    if (console.isStarved)
      return `The CPU is ${console.line.hasEnded ? "reading past the end of its input" : "waiting for input"} ${at}`;
    const polled = polledRegisters(machine);
    if (polled.length === 0) {
      const doing = this.isSpinning ? "spinning in a short loop" : "running";
      return `The CPU is ${doing} ${at}${console.hasSeenEnd ? ", after reading the end of its input" : ""}`;
    }
    const names = polled.map(({ name, value }) => `${name} (${hex(value)})`).join(" and ");
    const line = serial.find(({ name }) => polled.some(({ device }) => device === name));
    return `The CPU is polling ${names} ${at}${line?.hasEnded ? ", past the end of its input" : ""}`;
  }

  private get isSpinning(): boolean {
    const { machine } = this.session;
    const { pc, thumb } = machine.cpu.state;
    const staysNear = this.samples.length > 1 && this.samples.every((sample) => Math.abs(sample - pc) <= LONGEST_SPIN);
    return staysNear || new GuestCode(new MemoryView(machine)).follow(pc, thumb) === "endless-loop";
  }
}
