// The host controller of a computer whose programs are outside the machine. It enumerates the device on the OTG port's
// cable, and then carries out the transfers that it is given. After a NAK it sleeps until the device does something.
import type { PartContext, Timer } from "../kit/index.ts";
import { busTime, FRAME, MICROFRAME, type Token, transact, type UsbPort } from "./bus.ts";
import { Delay, follow, type KnownDevice, learn, nextRequest, packetSizeOf, unknownDevice } from "./enumeration.ts";
import { IN, parseSetup, Request, RequestType, setupPacket } from "./requests.ts";
import { advance, beginTransfer, type Outcome, pipeOf, type Transfer, type TransferRequest } from "./transfer.ts";

/** From the device doing something to the host's next try. */
const RETRY = 1000;
/** The ID of the host's own requests. */
const OWN = -1;

/** Hears of what happens while the machine runs, and must not change it. */
export interface RemoteListener {
  /** `data` is what crossed, whichever way it went. */
  completed(id: number, outcome: Outcome, data: Uint8Array): void;
  /** The device has become ready, or has left. */
  changed(): void;
}

export class RemoteHost {
  listener: RemoteListener | undefined;
  private readonly state;
  private readonly timer: Timer;

  constructor(
    private readonly context: PartContext,
    private readonly port: UsbPort,
  ) {
    // The computer outlasts a reset of the board, and then fails the transfers that were waiting.
    this.state = context.persistentState("host", () => ({
      step: "absent" as "absent" | "reset" | "enumerating" | "ready" | "refused",
      device: unknownDevice(),
      own: null as Transfer | null,
      queue: [] as Transfer[],
      /** By OUT endpoint, the last packet that the device accepted, until its driver has read that. */
      unread: {} as Record<number, Uint8Array>,
    }));
    this.timer = context.timer("turn", () => this.takeTurn());
    port.onChange(() => this.wake());
    context.onReset(() => this.drop());
  }

  /** Undefined until the device is ready for transfers. */
  get device(): KnownDevice | undefined {
    return this.state.step === "ready" ? this.state.device : undefined;
  }

  /** Whether a device is there, but not yet ready. */
  get isEnumerating(): boolean {
    return this.state.step === "reset" || this.state.step === "enumerating";
  }

  get hasTransfers(): boolean {
    return this.state.queue.length > 0;
  }

  /** A few words on how far it has got. */
  get status(): string {
    const { step, device } = this.state;
    if (step === "ready") return `device offered at ${device.speed} speed`;
    if (step === "refused") return "the gadget refused to be set up";
    return step === "absent" ? "no gadget" : "enumerating";
  }

  submit(request: TransferRequest): void {
    const transfer = beginTransfer(request);
    this.state.queue.push(transfer);
    if (this.state.step === "absent") this.complete(transfer, "gone");
    this.wake();
  }

  /** Forgets one transfer, or with null all of them. The listener hears nothing of it. */
  cancel(id: number | null): void {
    this.state.queue = this.state.queue.filter((transfer) => id !== null && transfer.id !== id);
    this.wake();
  }

  /** Resets the device and enumerates it again. Transfers wait meanwhile. */
  resetDevice(): void {
    if (this.state.step !== "ready") return;
    this.state.step = "reset";
    this.timer.after(FRAME);
  }

  /** Takes the device as gone. Call it when one device has replaced another with no moment between. */
  drop(): void {
    const { state } = this;
    if (state.step !== "absent") {
      Object.assign(state, { step: "absent", own: null, unread: {} });
      this.timer.cancel();
      for (const transfer of state.queue) this.complete(transfer, "gone");
      this.listener?.changed();
    }
    if (!this.port.device) return;
    state.step = "reset";
    this.timer.after(Delay.DEBOUNCE);
  }

  private wake(): void {
    const { state, timer } = this;
    if (state.step === "absent" || !this.port.device) this.drop();
    else if (!timer.pending && (state.own || state.queue.length > 0 || Object.keys(state.unread).length > 0))
      timer.after(RETRY);
  }

  private takeTurn(): void {
    const { state } = this;
    const { device } = this.port;
    if (!device) return;
    if (state.step === "ready") this.carry();
    else if (state.step === "enumerating") this.enumerate();
    else if (state.step === "reset") {
      Object.assign(state, { step: "enumerating", device: { ...unknownDevice(), speed: device.speed }, unread: {} });
      device.reset(device.speed);
      this.ask(Delay.RESET_RECOVERY);
    }
  }

  private ask(delay: number): void {
    const request = nextRequest(this.state.device);
    const endpoint = request.isRead ? IN : 0;
    this.state.own = beginTransfer({ id: OWN, endpoint, setup: setupPacket(request), data: request.length });
    this.timer.after(delay);
  }

  private enumerate(): void {
    const transfer = this.state.own!;
    const result = this.tryPacket(transfer);
    // A gadget is silent until its driver has set the new address.
    if (result === "nak" || result === "silent") return;
    if (result === "more") this.timer.after(MICROFRAME);
    else this.conclude(transfer, result === "done");
  }

  private conclude({ setup: packet, data, length }: Transfer, wasAccepted: boolean): void {
    const { state } = this;
    const setup = parseSetup(packet!)!;
    const succeeded = wasAccepted && (!setup.isRead || learn(state.device, data.slice(0, length)));
    if (succeeded) follow(state.device, setup);
    if (succeeded && setup.request !== Request.SET_CONFIGURATION) {
      this.ask(Delay.BETWEEN_REQUESTS);
      return;
    }
    Object.assign(state, { step: succeeded ? "ready" : "refused", own: null });
    if (succeeded) this.timer.after(FRAME);
    else this.context.report.note("warn", `On the OTG port's cable, ${this.status}`);
    this.listener?.changed();
  }

  /** Tries one packet on each pipe that has a transfer. */
  private carry(): void {
    const { state } = this;
    const tried: number[] = [];
    let busyFor = 0;
    this.resendFlushed();
    for (const transfer of state.queue) {
      const pipe = pipeOf(transfer.endpoint);
      if (tried.includes(pipe)) continue;
      tried.push(pipe);
      const before = transfer.length;
      const result = this.tryPacket(transfer);
      // A write to a register by FEL can make the device leave.
      if (state.step !== "ready") return;
      if (result === "nak") continue;
      busyFor += pipe === 0 ? MICROFRAME : busTime(state.device.speed, transfer.length - before);
      if (result !== "more") this.complete(transfer, result);
    }
    if (busyFor > 0) this.timer.after(busyFor);
  }

  private tryPacket(transfer: Transfer) {
    const packetSize = packetSizeOf(this.state.device, pipeOf(transfer.endpoint));
    if (packetSize === 0) return "no-endpoint";
    return advance(transfer, packetSize, (token, packet) => this.exchange(transfer.endpoint & ~IN, token, packet));
  }

  private exchange(endpoint: number, token: Token, packet: Uint8Array) {
    const { device } = this.port;
    const answer = transact(device, { address: this.state.device.address, endpoint, token }, packet);
    if (token === "out" && endpoint !== 0 && typeof answer !== "string" && device?.fate)
      this.state.unread[endpoint] = packet;
    return answer;
  }

  /** Linux flushes the FIFO whenever it has run out of buffers, which would lose a packet that came early. */
  private resendFlushed(): void {
    const { unread } = this.state;
    for (const key in unread) {
      const endpoint = Number(key);
      const packet = unread[endpoint]!;
      const fate = this.port.device?.fate?.(endpoint);
      if (fate === "waiting") continue;
      delete unread[endpoint];
      if (fate === "flushed") this.exchange(endpoint, "out", packet);
    }
  }

  private complete(transfer: Transfer, outcome: Outcome): void {
    const { state } = this;
    const setup = outcome === "done" && transfer.setup && parseSetup(transfer.setup);
    state.queue = state.queue.filter((other) => other !== transfer);
    if (setup && setup.type === RequestType.STANDARD && !setup.isRead) {
      follow(state.device, setup);
      // Each of these requests restarts endpoints, whose drivers then flush them on purpose.
      state.unread = {};
    }
    this.listener?.completed(transfer.id, outcome, transfer.data.subarray(0, transfer.length));
  }
}
