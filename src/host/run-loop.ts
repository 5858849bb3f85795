// Runs a machine in slices of a few milliseconds, between which Node serves sockets and signals. Pacing only adds sleep.
import type { RunEnd, RunLimits } from "../machine/machine.ts";

/** What the loop drives: a Machine, or a layer over one that records and replays it. */
export interface Runnable {
  readonly cpu: { readonly instructions: number; readonly waiting: boolean };
  readonly clock: { readonly now: number; readonly next: number };
  /** True while it goes over what has happened before. It is then not paced, fed or heard. */
  readonly replaying?: boolean;
  /** True while its inputs come from a record. It is then not fed. */
  readonly scripted?: boolean;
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

const NS_PER_MS = 1e6;
const SLICE_MS = 4;
/** Between looks at the wall clock: enough to hide the cost of a look, few enough to be brief in slow code. */
const STRIDE = 100_000;
/** A guest that fell further behind than this does not make it up, or its next sleep would end early. */
const LONGEST_LAG = 20 * NS_PER_MS;
const SHORTEST_SLEEP_MS = 2;
const LONGEST_SLEEP_MS = 60_000;

const wallTime = () => performance.now() * NS_PER_MS;

export class RunLoop {
  running = false;
  private readonly clients: LoopClient[] = [];
  private readonly stopListeners: (() => void)[] = [];
  private holds = 0;
  /** Wall time less the guest time that it allows. */
  private origin = 0;
  private immediate: NodeJS.Immediate | undefined;
  private timer: NodeJS.Timeout | undefined;

  constructor(
    readonly subject: Runnable,
    private readonly speed: Speed,
  ) {}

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
    return fed;
  }

  flush(): void {
    for (const client of this.clients) client.flush();
  }

  private resume(): void {
    this.origin = wallTime() - this.subject.clock.now;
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
    const outcome = this.advance();
    this.flush();
    if (!this.running) return;
    if (outcome === "stopped") {
      this.pause();
      for (const listener of this.stopListeners) listener();
    } else if (outcome === "busy") this.wake();
    else if (this.holds === 0 && !this.immediate) this.timer = setTimeout(() => this.slice(), this.sleepMs());
  }

  private advance(): "busy" | "ahead" | "stopped" {
    const { subject } = this;
    const { cpu, clock, replaying } = subject;
    const paced = this.speed === "real" && !replaying;
    const began = wallTime();
    const time = paced ? Math.floor(began - this.origin) : Number.POSITIVE_INFINITY;
    do {
      const end = subject.run({ instructions: cpu.instructions + STRIDE, time });
      if (end === "stopped" || end === "off" || !this.running) return "stopped";
      const fed = this.feed();
      if (end === "idle" || clock.now >= time) return fed ? "busy" : "ahead";
    } while (wallTime() - began < SLICE_MS * NS_PER_MS && subject.replaying === replaying);
    const onTime = wallTime() - clock.now;
    this.origin = paced ? Math.max(this.origin, onTime - LONGEST_LAG) : onTime;
    return "busy";
  }

  private sleepMs(): number {
    const { cpu, clock } = this.subject;
    const due = cpu.waiting ? clock.next : clock.now;
    const wait = Math.ceil((due + this.origin - wallTime()) / NS_PER_MS);
    const behind = wallTime() - this.origin - due > SHORTEST_SLEEP_MS * NS_PER_MS;
    return behind ? 0 : Math.min(Math.max(wait, SHORTEST_SLEEP_MS), LONGEST_SLEEP_MS);
  }
}
