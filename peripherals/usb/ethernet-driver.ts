// The built-in computer's driver for an Ethernet gadget. It moves frames over the bulk endpoints, a packet each way at a
// time, and sleeps while the gadget has nothing to give or take.
import type { PartContext, Timer } from "../kit/index.ts";
import { busTime, NO_DATA, type Speed, type Token, transact, type UsbPort } from "./bus.ts";
import type { ClassDriver, ControlRequest } from "./class-driver.ts";
import { type EthernetFunction, findEthernetFunction, openingRequests } from "./ethernet-function.ts";
import { LONGEST_TRANSFER, PROTOCOLS } from "./ethernet-protocols.ts";
import { Request } from "./requests.ts";

const MOST_QUEUED = 32;
const ETHERNET_HEADER = 14;

const closed = () => ({
  claim: null as EthernetFunction | null,
  requestsMade: 0,
  isOpen: false,
  address: 0,
  speed: "full" as Speed,
  /** When the packets of the last turn have had their time on the bus. */
  busyUntil: 0,
  /** Transfers for the gadget, and how much of the first one its driver has read. */
  queue: [] as Uint8Array[],
  offset: 0,
  /** The gadget has accepted the packet at `offset`, but its driver has yet to read it. */
  isUnread: false,
  sequence: 0,
  /** The gadget's transfer so far. Past the longest that is allowed, only its length is kept. */
  packets: [] as Uint8Array[],
  length: 0,
});

export class EthernetDriver implements ClassDriver {
  /** Runs for each frame that the guest sends. */
  onTransmit: (frame: Uint8Array) => void = () => {};
  private readonly state;
  private readonly timer: Timer;

  constructor(
    private readonly context: PartContext,
    readonly port: UsbPort,
  ) {
    this.state = context.state("link", closed);
    this.timer = context.timer("turn", () => this.takeTurn());
    port.onChange(() => this.wake());
  }

  get hasClaim(): boolean {
    return this.state.claim !== null;
  }

  get request(): ControlRequest | undefined {
    const { claim, requestsMade } = this.state;
    return claim ? openingRequests(claim)[requestsMade] : undefined;
  }

  get status(): string | undefined {
    const { claim, isOpen, speed } = this.state;
    return isOpen ? `Ethernet (${claim!.protocol}) is open at ${speed} speed` : undefined;
  }

  /** False while a frame would go unheard. */
  get isListening(): boolean {
    return this.state.isOpen;
  }

  /** False while the next frame should be held back. */
  get hasRoom(): boolean {
    return this.state.queue.length < MOST_QUEUED;
  }

  survey(configuration: readonly number[]): void {
    if (this.context.has("usb-ethernet")) this.state.claim = findEthernetFunction(configuration);
  }

  /** A gadget may do without the class's requests, but it has no endpoints unless it takes the alternate setting. */
  conclude(succeeded: boolean): void {
    if (!succeeded && this.request?.request === Request.SET_INTERFACE) this.stop();
    else this.state.requestsMade++;
  }

  start(address: number, speed: Speed): void {
    if (!this.hasClaim) return;
    Object.assign(this.state, { isOpen: true, address, speed });
    this.wake();
  }

  stop(): void {
    Object.assign(this.state, closed());
    this.timer.cancel();
  }

  /** A frame for the guest, without its checksum. */
  receive(frame: Uint8Array): void {
    const { state } = this;
    if (!state.isOpen || !this.hasRoom) return;
    const { protocol, packetSize } = state.claim!;
    const wrapped = PROTOCOLS[protocol].wrap(frame, state.sequence++);
    const spare = PROTOCOLS[protocol].pads && wrapped.length % packetSize === 0 ? 1 : 0;
    const transfer = new Uint8Array(wrapped.length + spare);
    transfer.set(wrapped);
    state.queue.push(transfer);
    this.wake();
  }

  private wake(): void {
    const { state, timer } = this;
    if (!state.isOpen) return;
    this.settle(state.claim!);
    // Each turn interrupts the CPU's run, which is dear, so none is taken in vain.
    if (timer.pending || !((state.queue.length > 0 && !state.isUnread) || this.port.device?.hasNews)) return;
    timer.at(Math.max(state.busyUntil, this.context.now() + busTime(state.speed, 0)));
  }

  /** Linux flushes the FIFO when it has run out of buffers. The packet is then sent again, so that no frame is torn. */
  private settle({ out, packetSize }: EthernetFunction): void {
    const { state } = this;
    const fate = state.isUnread ? (this.port.device?.fate?.(out) ?? "read") : "waiting";
    if (fate === "waiting") return;
    state.isUnread = false;
    if (fate === "flushed") return;
    state.offset += packetSize;
    if (state.offset <= state.queue[0]!.length) return;
    state.queue.shift();
    state.offset = 0;
  }

  private transact(token: Token, endpoint: number, packet = NO_DATA) {
    const answer = transact(this.port.device, { address: this.state.address, endpoint, token }, packet);
    return typeof answer === "string" ? undefined : answer;
  }

  private takeTurn(): void {
    const { state } = this;
    const { claim } = state;
    if (!claim) return;
    // Notices say nothing that matters here, but U-Boot waits until they have been taken.
    const notice = claim.notify === null ? undefined : this.transact("in", claim.notify);
    const next = state.isUnread ? undefined : state.queue[0]?.subarray(state.offset, state.offset + claim.packetSize);
    const sent = next && this.transact("out", claim.out, next);
    if (sent) state.isUnread = true;
    const packet = this.transact("in", claim.in);
    if (packet) this.gather(claim, packet);
    const crossed = (notice?.length ?? 0) + (sent?.length ?? 0) + (packet?.length ?? 0);
    if (!notice && !sent && !packet) return;
    state.busyUntil = this.context.now() + busTime(state.speed, crossed);
    this.wake();
  }

  private gather({ protocol, packetSize }: EthernetFunction, packet: Uint8Array): void {
    const { state } = this;
    state.length += packet.length;
    if (state.length <= LONGEST_TRANSFER) state.packets.push(packet);
    if (packet.length >= packetSize && state.length !== PROTOCOLS[protocol].fullLength) return;
    const { packets, length } = state;
    Object.assign(state, { packets: [], length: 0 });
    if (length === 0) return;
    const frames = length <= LONGEST_TRANSFER ? unwrap(protocol, Buffer.concat(packets)) : undefined;
    if (frames?.every((frame) => frame.length >= ETHERNET_HEADER)) for (const frame of frames) this.onTransmit(frame);
    else {
      const problem = `The Ethernet gadget sent a malformed ${protocol} transfer, which was dropped`;
      this.context.report.misuse("bad-descriptor", problem, "Check its lengths, and end it with a short packet");
    }
  }
}

function unwrap(protocol: EthernetFunction["protocol"], transfer: Buffer): Uint8Array[] | undefined {
  try {
    return PROTOCOLS[protocol].unwrap(transfer);
  } catch (error) {
    if ((error as Error).name !== "RangeError") throw error;
    return undefined;
  }
}
