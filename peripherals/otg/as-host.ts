// The OTG controller as a host: carries out, a packet at a time, what the driver has asked of each endpoint.
import type { BlockContext, Field } from "../kit/index.ts";
import { busTime, FRAME, MICROFRAME, NO_DATA, type Refusal, type Speed, transact, type UsbDevice } from "../usb/bus.ts";
import type { Endpoint } from "./endpoint.ts";
import { type otgBlock, Protocol } from "./registers.ts";

const LONGEST_INTERVAL = 16;
const TYPICAL_PACKET = 64;

/** Whether the driver waits for a packet to be sent, and for one to be received. */
function wishes({ number, regs, sendReady, receiveReady }: Endpoint) {
  const { REQPKT } = number === 0 ? regs.H_CSR0 : regs.H_RXCSR;
  return { sends: sendReady.isSet, receives: REQPKT.isSet && !receiveReady.isSet };
}

export class AsHost {
  constructor(
    private readonly context: BlockContext<typeof otgBlock>,
    private readonly endpoints: readonly Endpoint[],
  ) {}

  /** Nanoseconds until the next transaction is over; Infinity if none is asked for. */
  delay(speed: Speed): number {
    let delay = Number.POSITIVE_INFINITY;
    for (const endpoint of this.endpoints) {
      const { sends, receives } = wishes(endpoint);
      if (sends) delay = Math.min(delay, delayOf(endpoint, "TX", speed));
      if (receives) delay = Math.min(delay, delayOf(endpoint, "RX", speed));
    }
    return delay;
  }

  /** Gives each endpoint a turn. False if the device put them all off. */
  run(device: UsbDevice | undefined): boolean {
    let moved = false;
    for (const endpoint of this.endpoints) {
      const { sends, receives } = wishes(endpoint);
      if (sends && this.send(device, endpoint)) moved = true;
      if (receives && this.receive(device, endpoint)) moved = true;
    }
    return moved;
  }

  private send(device: UsbDevice | undefined, endpoint: Endpoint): boolean {
    const { number, regs } = endpoint;
    const status = number === 0 ? regs.H_CSR0 : regs.H_TXCSR;
    const token = number === 0 && regs.H_CSR0.SETUPPKT.isSet ? "setup" : "out";
    const pipe = { address: regs.TXFUNCADDR.value, endpoint: this.target(endpoint, "TX"), token } as const;
    const answer = transact(device, pipe, number === 0 && regs.H_CSR0.STATUSPKT.isSet ? NO_DATA : endpoint.outgoing);
    if (answer === "nak") return false;
    regs.H_CSR0.SETUPPKT.isSet = regs.H_CSR0.STATUSPKT.isSet = false;
    if (!succeeds(status, answer)) endpoint.dropSending();
    else if (!endpoint.sent()) return true;
    this.context.regs.INTRTX.value |= 1 << number;
    return true;
  }

  private receive(device: UsbDevice | undefined, endpoint: Endpoint): boolean {
    const { number, regs } = endpoint;
    const status = number === 0 ? regs.H_CSR0 : regs.H_RXCSR;
    const address = (number === 0 ? regs.TXFUNCADDR : regs.RXFUNCADDR).value;
    const answer = transact(device, { address, endpoint: this.target(endpoint, "RX"), token: "in" });
    if (answer === "nak") return false;
    status.REQPKT.isSet = false;
    if (succeeds(status, answer) && !endpoint.receive(answer)) status.ERROR.isSet = true;
    this.context.regs[number === 0 ? "INTRTX" : "INTRRX"].value |= 1 << number;
    return true;
  }

  private target({ number, regs }: Endpoint, direction: "TX" | "RX"): number {
    const { PROTOCOL, ENDPOINT } = regs[`${direction}TYPE`];
    if (PROTOCOL.value === Protocol.ISOCHRONOUS) this.context.report.notModelled("An isochronous transfer");
    return number === 0 ? 0 : ENDPOINT.value;
  }
}

/** Notes a transaction's outcome in the endpoint's status. */
function succeeds(
  status: Record<"RXSTALL" | "ERROR" | "DATATOGGLE", Field>,
  answer: Uint8Array | Refusal,
): answer is Uint8Array {
  if (typeof answer === "string") status[answer === "stall" ? "RXSTALL" : "ERROR"].isSet = true;
  else status.DATATOGGLE.value++;
  return typeof answer !== "string";
}

function delayOf({ regs }: Endpoint, direction: "TX" | "RX", speed: Speed): number {
  if (regs[`${direction}TYPE`].PROTOCOL.value !== Protocol.INTERRUPT)
    return busTime(speed, regs[`${direction}MAXP`].PAYLOAD.value || TYPICAL_PACKET);
  const interval = regs[`${direction}INTERVAL`].value || 1;
  return speed === "high" ? 2 ** (Math.min(interval, LONGEST_INTERVAL) - 1) * MICROFRAME : interval * FRAME;
}
