// What every device does on endpoint 0: descriptors, address, configuration and halts. It has one interface.
import type { PartContext } from "../kit/index.ts";
import { FRAME, NO_DATA, type Refusal, type Speed, type UsbDevice } from "./bus.ts";
import {
  DescriptorType,
  descriptor,
  IN,
  littleEndian16,
  parseSetup,
  Recipient,
  Request,
  RequestType,
  type Setup,
} from "./requests.ts";

export interface EndpointDescription {
  readonly address: number;
  readonly type: number;
  readonly packetSize: number;
  /** In frames. */
  readonly interval?: number;
}

export interface Identity {
  readonly speed: Speed;
  readonly vendorId?: number;
  readonly productId: number;
  readonly product: string;
  /** Class, subclass and protocol. */
  readonly interfaceClass: readonly [number, number, number];
  readonly classDescriptor?: readonly number[];
  endpoints(speed: Speed): readonly EndpointDescription[];
}

/** The data for a read, or an empty list to accept a write. Undefined refuses the request. */
export type Reply = readonly number[] | undefined;

/** pid.codes sets aside this vendor's first products for testing. */
const VENDOR_ID = 0x1209;
const Text = { LANGUAGES: 0, MAKER: 1, PRODUCT: 2, SERIAL: 3 } as const;
const US_ENGLISH = 0x0409;
const VERSION = { USB_1_1: 0x0110, USB_2: 0x0200, DEVICE: 0x0100 } as const;
const BUS_POWERED = 0x80;
/** In units of 2 mA. */
const CURRENT = 50;
const CONFIGURATION = 1;
const CONFIGURATION_HEADER = 9;

/** How long a device may stay deaf after each of these (USB 2.0, 9.2.6.2 and 9.2.6.3), in frames of 1 ms. */
const RECOVERY = { "a reset": 10, SET_ADDRESS: 2 } as const;

const afterReset = (speed: Speed) => ({
  speed,
  address: 0,
  configuration: 0,
  halted: [] as number[],
  /** The request in progress, and the data that is left to send or has come so far. */
  setup: null as Setup | null,
  data: [] as number[],
});

export abstract class StandardDevice implements UsbDevice {
  abstract readonly hasNews: boolean;
  private readonly control;
  /** Only for reports. */
  private readonly recovery: { from: keyof typeof RECOVERY; until: number };

  constructor(
    protected readonly context: PartContext,
    private readonly identity: Identity,
    private readonly serialNumber: number,
  ) {
    this.control = context.state("control", () => afterReset(identity.speed));
    this.recovery = context.state("recovery", () => ({ from: "a reset", until: 0 }));
  }

  get speed(): Speed {
    return this.identity.speed;
  }

  get address(): number {
    return this.control.address;
  }

  /** The speed that it runs at, once a driver has configured it. */
  get configuredAt(): Speed | undefined {
    return this.control.configuration === 0 ? undefined : this.control.speed;
  }

  reset(speed: Speed): void {
    Object.assign(this.control, afterReset(speed));
    this.recover("a reset");
    this.restart();
  }

  setup(packet: Uint8Array): "ack" | Refusal {
    const setup = parseSetup(packet);
    if (!setup) return "silent";
    this.checkRecovery();
    const reply = setup.isRead ? this.perform(setup, []) : [];
    Object.assign(this.control, { setup: reply ? setup : null, data: reply?.slice(0, setup.length) ?? [] });
    return "ack";
  }

  in(endpoint: number): Uint8Array | Refusal {
    if (endpoint !== 0) return this.refusal(endpoint | IN) ?? this.send(this.find(endpoint | IN)!.packetSize);
    const { setup, data } = this.control;
    if (setup?.isRead) return Uint8Array.from(data.splice(0, this.controlPacketSize));
    // This is the status stage, at which a write takes effect.
    this.control.setup = null;
    return setup && this.perform(setup, data) ? NO_DATA : "stall";
  }

  out(endpoint: number, packet: Uint8Array): "ack" | Refusal {
    if (endpoint !== 0) return this.refusal(endpoint) ?? this.receive(packet);
    const { setup, data } = this.control;
    if (!setup || (!setup.isRead && data.length + packet.length > setup.length)) return "stall";
    if (setup.isRead) this.control.setup = null;
    else data.push(...packet);
    return "ack";
  }

  /** Puts the device's class-specific state back to how it starts, as at a bus reset or a new configuration. */
  protected abstract restart(): void;
  /** A request that is the class's to answer. */
  protected abstract classRequest(setup: Setup, data: readonly number[]): Reply;
  /** The next packet of its IN endpoint. */
  protected abstract send(packetSize: number): Uint8Array | Refusal;

  /** A packet for its OUT endpoint, if it has one. */
  protected receive(_packet: Uint8Array): "ack" | Refusal {
    return "stall";
  }

  protected halt(address: number): "stall" {
    if (!this.control.halted.includes(address)) this.control.halted.push(address);
    return "stall";
  }

  private recover(from: keyof typeof RECOVERY): void {
    Object.assign(this.recovery, { from, until: this.context.now() + RECOVERY[from] * FRAME });
  }

  private checkRecovery(): void {
    const { from, until } = this.recovery;
    if (this.context.now() >= until) return;
    const problem = `A request came too soon after ${from}, when a real device need not answer`;
    this.context.report.misuse("bad-sequence", problem, `Wait ${RECOVERY[from]} ms first`);
  }

  private get controlPacketSize(): number {
    return this.speed === "low" ? 8 : 64;
  }

  private find(address: number): EndpointDescription | undefined {
    const speed = this.configuredAt;
    return speed && this.identity.endpoints(speed).find((endpoint) => endpoint.address === address);
  }

  private refusal(address: number): Refusal | undefined {
    if (!this.find(address)) return "silent";
    return this.control.halted.includes(address) ? "stall" : undefined;
  }

  private perform(setup: Setup, data: readonly number[]): Reply {
    const { type, recipient, request, isRead } = setup;
    const isForClass = recipient === Recipient.INTERFACE && request === Request.GET_DESCRIPTOR;
    if (type !== RequestType.STANDARD || isForClass) return this.classRequest(setup, data);
    return isRead ? this.standardRead(setup) : this.standardWrite(setup);
  }

  private standardRead({ request, recipient, value, index }: Setup): Reply {
    const { halted, configuration } = this.control;
    if (request === Request.GET_DESCRIPTOR) return this.describe(value >> 8, value & 0xff);
    if (request === Request.GET_STATUS) return [Number(recipient === Recipient.ENDPOINT && halted.includes(index)), 0];
    if (request === Request.GET_CONFIGURATION) return [configuration];
    return request === Request.GET_INTERFACE ? [0] : undefined;
  }

  private standardWrite({ request, recipient, value, index }: Setup): Reply {
    const { control } = this;
    const isHalt = recipient === Recipient.ENDPOINT && value === 0 && this.find(index) !== undefined;
    if (request === Request.SET_ADDRESS) {
      control.address = value;
      this.recover("SET_ADDRESS");
    } else if (request === Request.SET_FEATURE && isHalt) this.halt(index);
    else if (request === Request.CLEAR_FEATURE && isHalt) control.halted = control.halted.filter((at) => at !== index);
    else if (request === Request.SET_INTERFACE && value === 0) control.halted = [];
    else if (request === Request.SET_CONFIGURATION && value <= CONFIGURATION) {
      Object.assign(control, { configuration: value, halted: [] });
      this.restart();
    } else return undefined;
    return [];
  }

  private describe(type: number, index: number): Reply {
    const { speed } = this.control;
    const isHighSpeed = this.speed === "high";
    const basics = [...littleEndian16(isHighSpeed ? VERSION.USB_2 : VERSION.USB_1_1), 0, 0, 0, this.controlPacketSize];
    if (type === DescriptorType.DEVICE) {
      const { vendorId = VENDOR_ID, productId } = this.identity;
      const numbers = [vendorId, productId, VERSION.DEVICE].flatMap(littleEndian16);
      return descriptor(type, ...basics, ...numbers, Text.MAKER, Text.PRODUCT, Text.SERIAL, 1);
    }
    if (type === DescriptorType.STRING) return this.text(index);
    if (index !== 0) return undefined;
    if (type === DescriptorType.CONFIGURATION) return this.configuration(type, speed);
    if (!isHighSpeed) return undefined;
    if (type === DescriptorType.OTHER_SPEED) return this.configuration(type, speed === "high" ? "full" : "high");
    return type === DescriptorType.QUALIFIER ? descriptor(type, ...basics, 1, 0) : undefined;
  }

  private text(index: number): Reply {
    if (index === Text.LANGUAGES) return descriptor(DescriptorType.STRING, ...littleEndian16(US_ENGLISH));
    const text = ["gr8", this.identity.product, `${this.serialNumber}`.padStart(12, "0")][index - Text.MAKER];
    return text === undefined ? undefined : descriptor(DescriptorType.STRING, ...Buffer.from(text, "utf16le"));
  }

  private configuration(type: number, speed: Speed): number[] {
    const { interfaceClass, classDescriptor = [] } = this.identity;
    const endpoints = this.identity.endpoints(speed);
    const rest = [
      ...descriptor(DescriptorType.INTERFACE, 0, 0, endpoints.length, ...interfaceClass, 0),
      ...classDescriptor,
      ...endpoints.flatMap(({ address, type, packetSize, interval = 0 }) =>
        descriptor(DescriptorType.ENDPOINT, address, type, ...littleEndian16(packetSize), interval),
      ),
    ];
    const total = littleEndian16(CONFIGURATION_HEADER + rest.length);
    return [...descriptor(type, ...total, 1, CONFIGURATION, 0, BUS_POWERED, CURRENT), ...rest];
  }
}
