// Runs a machine in slices of a few milliseconds, between which Node serves sockets and signals. Pacing only adds sleep.
import type { RunEnd, RunLimits } from "../machine/machine.ts";
import { NS_PER_MS, Pace, wallTime } from "./pace.ts";

/** What the loop drives: a Machine, or a layer over one that records and replays it. */
export interface Runnable {
  readonly cpu: { readonly instructions: number; readonly waiting: boolean };
  readonly clock: { readonly now: number; readonly next: number };
  /** True while it repeats its own past. It then runs at full speed, gets no input, and its output is dropped. */
  readonly replaying?: boolean;
  /** True while its inputs come from its history or a recording. It then gets none from the host. */
  readonly scripted?: boolean;
  /** True while it is in a polling loop that only input can end. */
  readonly awaitsInput?: boolean;
  run(limits: RunLimits): RunEnd;
}

/** A connection to the host that the loop serves while the machine is between instructions. */
export interface LoopClient {
  /** Hands waiting input to the machine. True if it took any. */
  feed(): boolean;
  /** Passes on the output gathered so far. */
  flush(): void;
}

export type Speed = "real" | "max";

const SLICE_MS = 4;
/**
 * Instructions between readings of the wall clock. Each reading unwinds the guest's calls, and a long stride makes a slice
 * too long if the guest slows down. So the stride doubles while it takes less than `QUICK_STRIDE_MS`.
 */
const STRIDE = { shortest: 100_000, longest: 800_000 };
const QUICK_STRIDE_MS = 0.6;
const SHORTEST_SLEEP_MS = 2;
/**
 * Waking costs the host more than a guest that polls does, so a light guest that has had no input for a while is run
 * less often. Its output may then be late by the first of these times, or by the second if no event brings it.
 */
const DOZE_MS = { withEvents: 16, withNone: 50 };
const DOZE_AFTER_MS = 250;
const LONGEST_SLEEP_MS = 60_000;

export class RunLoop {
  running = false;
  private readonly clients: LoopClient[] = [];
  private readonly stopListeners: (() => void)[] = [];
  private holds = 0;
  private stride = STRIDE.shortest;
  private readonly pace = new Pace();
  /** The wall time at which the guest was last started or given input. */
  private rousedAt = 0;
  private immediate: NodeJS.Immediate | undefined;
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly subject: Runnable,
    private readonly speed: Speed,
  ) {}

  /** True while the guest goes over its past, whose output the host has had already. */
  get replaying(): boolean {
    return this.subject.replaying === true;
  }

  /** True while someone holds the guest back. */
  get isHeld(): boolean {
    return this.holds > 0;
  }

  serve(client: LoopClient): void {
    this.clients.push(client);
  }

  /** The listener runs when the machine asked to stop or went off, and the loop has paused itself. */
  onStop(listener: () => void): void {
    this.stopListeners.push(listener);
  }

  start(): void {
    if (this.running) return;
    this.running = true;
    this.resume();
  }

  /** Called during a slice, it takes effect once the machine's run returns, and no stop is announced. */
  pause(): void {
    this.running = false;
    this.cancel();
  }

  /** Holds the guest back, without stopping it in a debugger's eyes. Returns the function that lets go. */
  hold(): () => void {
    this.holds++;
    this.cancel();
    return () => {
      this.holds--;
      this.resume();
    };
  }

  /** Ends a sleep. Call it when input is waiting, or after changing the machine from outside. */
  wake(): void {
    if (!this.running || this.holds > 0 || this.immediate) return;
    this.cancel();
    this.immediate = setImmediate(() => this.slice());
  }

  /** Hands over waiting input, as the loop itself does between runs. True if the machine took any. */
  feed(): boolean {
    let fed = false;
    const { replaying, scripted } = this.subject;
    if (!replaying && !scripted) for (const client of this.clients) fed = client.feed() || fed;
    if (fed) this.rousedAt = wallTime();
    return fed;
  }

  flush(): void {
    for (const client of this.clients) client.flush();
  }

  private resume(): void {
    this.rousedAt = wallTime();
    this.pace.restart(this.subject.clock.now);
    this.wake();
  }

  private cancel(): void {
    clearImmediate(this.immediate);
    clearTimeout(this.timer);
    this.immediate = undefined;
    this.timer = undefined;
  }

  private slice(): void {
    this.cancel();
    const [began, from] = [wallTime(), this.subject.clock.now];
    const outcome = this.advance(began);
    this.flush();
    if (!this.running) return;
    if (outcome === "stopped") {
      this.pause();
      for (const listener of this.stopListeners) listener();
    } else if (outcome === "busy") this.wake();
    else if (this.holds === 0 && !this.immediate) {
      const timesRealSpeed = (this.subject.clock.now - from) / Math.max(wallTime() - began, 1);
      this.timer = setTimeout(() => this.slice(), this.sleepMs(timesRealSpeed));
    }
  }

  /** Even at full speed, a poll that only input can end is paced. Skipping it would make months of guest time pass. */
  private get isPaced(): boolean {
    const { replaying, awaitsInput } = this.subject;
    return !replaying && (this.speed === "real" || awaitsInput === true);
  }

  private advance(began: number): "busy" | "ahead" | "stopped" {
    const { subject } = this;
    const { cpu, clock } = subject;
    const paced = this.isPaced;
    const time = paced ? Math.floor(this.pace.allowed) : Number.POSITIVE_INFINITY;
    let now = began;
    do {
      const { stride } = this;
      const end = subject.run(paced ? { effort: stride, time } : { instructions: cpu.instructions + stride });
      if (end === "stopped" || end === "off" || !this.running) return "stopped";
      const fed = this.feed();
      if (end === "idle" || clock.now >= time) return fed ? "busy" : "ahead";
      const before = now;
      now = wallTime();
      this.stride = now - before < QUICK_STRIDE_MS * NS_PER_MS ? Math.min(stride * 2, STRIDE.longest) : STRIDE.shortest;
    } while (now - began < SLICE_MS * NS_PER_MS && this.isPaced === paced);
    if (paced) this.pace.forgiveLag(clock.now);
    else this.pace.restart(clock.now);
    return "busy";
  }

  private sleepMs(timesRealSpeed: number): number {
    const { cpu, clock } = this.subject;
    const msUntil = (time: number) => (time - this.pace.allowed) / NS_PER_MS;
    let wait = msUntil(cpu.waiting ? clock.next : clock.now);
    if (wait < -SHORTEST_SLEEP_MS) return 0;
    if (!cpu.waiting && wallTime() - this.rousedAt > DOZE_AFTER_MS * NS_PER_MS) {
      // The guest must be able to make up for the sleep well within one slice, or it would lose time.
      const affordable = (timesRealSpeed * SLICE_MS) / 2;
      wait = Math.max(wait, Math.min(Math.max(msUntil(clock.next), DOZE_MS.withEvents), DOZE_MS.withNone, affordable));
    }
    return Math.min(Math.max(Math.ceil(wait), SHORTEST_SLEEP_MS), LONGEST_SLEEP_MS);
  }
}
