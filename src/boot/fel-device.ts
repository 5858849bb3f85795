// The USB device that the boot ROM is in FEL mode. The host announces each transfer with an AWUC block, and then reads
// an AWUS block that says how it went. What those transfers carry is the business of fel-requests.ts.
import type { PartContext } from "../../peripherals/kit/index.ts";
import type { Refusal } from "../../peripherals/usb/bus.ts";
import { EndpointType, IN } from "../../peripherals/usb/requests.ts";
import { type Identity, StandardDevice } from "../../peripherals/usb/standard-device.ts";
import { FelRequests, type FelTarget } from "./fel-requests.ts";

const VENDOR_CLASS = 0xff;
const IDENTITY: Identity = {
  speed: "high",
  vendorId: 0x1f3a,
  productId: 0xefe8,
  product: "Boot ROM in FEL mode",
  interfaceClass: [VENDOR_CLASS, VENDOR_CLASS, VENDOR_CLASS],
  endpoints: (speed) =>
    [IN | 2, 1].map((address) => ({ address, type: EndpointType.BULK, packetSize: speed === "high" ? 512 : 64 })),
};

/** Offsets in the two blocks. */
const Awuc = { TAG: 4, LENGTH: 8, DIRECTION: 16, END: 32 } as const;
const Awus = { TAG: 4, STATUS: 12, END: 13 } as const;
const Direction = { TO_HOST: 0x11, FROM_HOST: 0x12 } as const;

/** Undefined if the packet is no AWUC block. */
function parseAnnouncement(packet: Uint8Array) {
  if (packet.length !== Awuc.END) return undefined;
  const block = Buffer.from(packet);
  const direction = block[Awuc.DIRECTION];
  const sends = direction === Direction.TO_HOST;
  if (block.toString("latin1", 0, Awuc.TAG) !== "AWUC" || (!sends && direction !== Direction.FROM_HOST))
    return undefined;
  return { sends, tag: block.readUInt32LE(Awuc.TAG), remaining: block.readUInt32LE(Awuc.LENGTH) };
}

export class FelDevice extends StandardDevice {
  private readonly requests: FelRequests;
  private readonly transfer;

  /** While the ROM is not `isServing`, other code has the CPU, and the device answers only NAK. */
  constructor(
    context: PartContext,
    private readonly rom: FelTarget & { isServing(): boolean },
  ) {
    super(context, IDENTITY, 0);
    this.requests = new FelRequests(context, rom);
    this.transfer = context.state("transfer", () => ({ isOpen: false, sends: false, tag: 0, remaining: 0 }));
  }

  get hasNews(): boolean {
    const { isOpen, sends, remaining } = this.transfer;
    return isOpen && (sends || remaining === 0) && this.rom.isServing();
  }

  protected restart(): void {
    this.transfer.isOpen = false;
    this.requests.restart();
  }

  protected classRequest(): undefined {}

  protected send(packetSize: number): Uint8Array | Refusal {
    const { transfer, requests } = this;
    if (!this.hasNews) return "nak";
    if (transfer.remaining > 0) {
      const length = Math.min(packetSize, transfer.remaining);
      transfer.remaining -= length;
      return requests.send(length);
    }
    const block = Buffer.alloc(Awus.END);
    block.write("AWUS");
    block.writeUInt32LE(transfer.tag, Awus.TAG);
    block[Awus.STATUS] = Number(requests.hasFailed);
    transfer.isOpen = false;
    requests.proceed();
    return block;
  }

  protected override receive(packet: Uint8Array): "ack" | Refusal {
    const { transfer, requests } = this;
    if (!this.rom.isServing()) return "nak";
    if (packet.length === 0) return "ack";
    const expected = transfer.isOpen && !transfer.sends ? transfer.remaining : 0;
    const announced = packet.length === expected ? undefined : parseAnnouncement(packet);
    if (!announced) {
      if (packet.length > expected) return this.refuse("Data came that no AWUC block had announced");
      transfer.remaining -= packet.length;
      requests.receive(packet);
      return "ack";
    }
    const fits = () => announced.sends === requests.sends && announced.remaining <= requests.remaining;
    // A tool that was killed leaves its request unfinished. The next tool's first block then starts a new one.
    if (transfer.isOpen || !fits()) this.restart();
    if (!fits()) return this.refuse("An AWUC block announced a transfer that the request has no use for");
    Object.assign(transfer, announced, { isOpen: true });
    return "ack";
  }

  /** The endpoint is not left halted, since sunxi-fel would never clear that. */
  private refuse(problem: string): "stall" {
    this.restart();
    this.context.report.misuse("bad-sequence", problem, "The packet was stalled. Start again with a new request");
    return "stall";
  }
}
