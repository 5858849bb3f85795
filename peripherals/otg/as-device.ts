// The OTG controller as a device: answers a host's packets from the endpoints' FIFOs.
import type { BlockContext } from "../kit/index.ts";
import { NO_DATA, type Refusal, type Speed, type UsbDevice } from "../usb/bus.ts";
import { parseSetup } from "../usb/requests.ts";
import type { Endpoint } from "./endpoint.ts";
import type { otgBlock } from "./registers.ts";

export class AsDevice implements UsbDevice {
  private readonly regs;
  private readonly control: Endpoint;
  /** `open` lasts from a SETUP to the end of its status stage. */
  private readonly request;

  /** `changed` runs after each packet that had an effect. */
  constructor(
    context: BlockContext<typeof otgBlock>,
    private readonly endpoints: readonly Endpoint[],
    private readonly changed: () => void,
  ) {
    this.regs = context.regs;
    this.control = endpoints[0]!;
    this.request = context.state("request", () => ({ open: false, reads: false }));
  }

  get speed(): Speed {
    return this.regs.POWER.HSENAB.isSet ? "high" : "full";
  }

  get address(): number {
    return this.control.regs.TXFUNCADDR.value;
  }

  get hasNews(): boolean {
    return this.endpoints.some(({ sendReady }) => sendReady.isSet);
  }

  reset(speed: Speed): void {
    const { POWER, INTRUSB, INTRTX, INTRRX } = this.regs;
    for (const endpoint of this.endpoints) endpoint.clear();
    INTRTX.value = INTRRX.value = 0;
    this.request.open = false;
    POWER.HSMODE.isSet = speed === "high";
    INTRUSB.RESET.isSet = true;
    this.changed();
  }

  setup(packet: Uint8Array): "ack" | Refusal {
    const request = parseSetup(packet);
    if (!request) return "silent";
    if (this.request.open) this.endRequest(false);
    Object.assign(this.request, { open: true, reads: request.isRead && request.length > 0 });
    this.control.receive(packet);
    return this.answer("ack", "INTRTX", 0);
  }

  in(number: number): Uint8Array | Refusal {
    if (number === 0) return this.refuseRequest() ?? this.controlIn();
    const endpoint = this.endpoints[number];
    if (!endpoint) return "silent";
    const { SENDSTALL, SENTSTALL } = endpoint.regs.TXCSR;
    if (SENDSTALL.isSet) {
      SENTSTALL.isSet = true;
      endpoint.dropSending();
      return this.answer("stall", "INTRTX", number);
    }
    if (!endpoint.sendReady.isSet) return "nak";
    const packet = endpoint.outgoing;
    return endpoint.sent() ? this.answer(packet, "INTRTX", number) : packet;
  }

  out(number: number, packet: Uint8Array): "ack" | Refusal {
    if (number === 0) return this.refuseRequest() ?? this.controlOut(packet);
    const endpoint = this.endpoints[number];
    if (!endpoint) return "silent";
    const { SENDSTALL, SENTSTALL } = endpoint.regs.RXCSR;
    if (SENDSTALL.isSet) {
      SENTSTALL.isSet = true;
      return this.answer("stall", "INTRRX", number);
    }
    if (endpoint.receiveReady.isSet) return "nak";
    return endpoint.receive(packet) ? this.answer("ack", "INTRRX", number) : "silent";
  }

  fate(number: number) {
    return this.endpoints[number]?.fate ?? "read";
  }

  private refuseRequest(): Refusal | undefined {
    const { CSR0 } = this.control.regs;
    if (!CSR0.SENDSTALL.isSet) return CSR0.RXPKTRDY.isSet ? "nak" : undefined;
    this.endRequest(true);
    CSR0.SENTSTALL.isSet = true;
    return this.answer("stall", "INTRTX", 0);
  }

  private controlIn(): Uint8Array | Refusal {
    const { control } = this;
    const { DATAEND, TXPKTRDY } = control.regs.CSR0;
    if (!(this.request.reads ? TXPKTRDY : DATAEND).isSet) return "nak";
    if (!this.request.reads) {
      this.endRequest(true);
      return this.answer(NO_DATA, "INTRTX", 0);
    }
    const packet = control.outgoing;
    control.sent();
    // After the last packet the driver hears only of the status stage.
    if (!DATAEND.isSet) return this.answer(packet, "INTRTX", 0);
    this.changed();
    return packet;
  }

  private controlOut(packet: Uint8Array): "ack" | Refusal {
    if (this.request.reads) this.endRequest(this.control.regs.CSR0.DATAEND.isSet);
    else if (!this.control.receive(packet)) return "silent";
    return this.answer("ack", "INTRTX", 0);
  }

  private endRequest(asTheDriverExpects: boolean): void {
    const { CSR0 } = this.control.regs;
    this.request.open = CSR0.DATAEND.isSet = CSR0.SENDSTALL.isSet = false;
    if (!asTheDriverExpects) CSR0.SETUPEND.isSet = true;
    this.control.dropSending();
    this.control.dropReceived();
  }

  /** Interrupts, and passes the answer on. */
  private answer<const T>(answer: T, events: "INTRTX" | "INTRRX", endpoint: number): T {
    this.regs[events].value |= 1 << endpoint;
    this.changed();
    return answer;
  }
}
