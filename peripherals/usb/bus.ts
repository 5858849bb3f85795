// USB as controllers and devices see it: one packet at a time, with no checksums, data toggles or hubs.

export type Speed = "low" | "full" | "high";
export type Token = "setup" | "in" | "out";

/** `nak` is "not yet", `stall` is "never", and `silent` is no answer at all. */
export type Refusal = "nak" | "stall" | "silent";

export interface UsbDevice {
  /** The fastest that it can go. */
  readonly speed: Speed;
  readonly address: number;
  /** An IN endpoint has something to send. A controller need not poll until then. */
  readonly hasNews: boolean;
  /** A bus reset, which settles on this speed. */
  reset(speed: Speed): void;
  setup(packet: Uint8Array): "ack" | Refusal;
  in(endpoint: number): Uint8Array | Refusal;
  out(endpoint: number, packet: Uint8Array): "ack" | Refusal;
  /** For a device whose packets wait in a FIFO, what became of the last one that an OUT endpoint accepted. */
  fate?(endpoint: number): "waiting" | "read" | "flushed";
}

/** A place where a device may be. A restore changes `device` without calling the listeners, so read it at each use. */
export class UsbPort {
  private readonly listeners: (() => void)[] = [];

  constructor(private readonly find: () => UsbDevice | undefined) {}

  get device(): UsbDevice | undefined {
    return this.find();
  }

  /** Runs when a device may have been plugged in or unplugged, or may have something to send. */
  onChange(listener: () => void): void {
    this.listeners.push(listener);
  }

  changed(): void {
    for (const listener of this.listeners) listener();
  }

  /** This port as seen through a switch. Whoever throws the switch calls `changed` on the result. */
  through(conducts: () => boolean): UsbPort {
    const port = new UsbPort(() => (conducts() ? this.device : undefined));
    this.onChange(() => port.changed());
    return port;
  }
}

/** Nanoseconds. */
export const FRAME = 1e6;
export const MICROFRAME = FRAME / 8;

const BITS_PER_NANOSECOND = { low: 0.0015, full: 0.012, high: 0.48 } as const;
/** The token, the handshake and the gaps, in bytes (USB 2.0, 5.8.4). */
const OVERHEAD = { low: 13, full: 13, high: 55 } as const;

/** Nanoseconds for which these packets take up the bus. */
export function busTime(speed: Speed, bytes: number, packets = 1): number {
  return Math.ceil(((bytes + packets * OVERHEAD[speed]) * 8) / BITS_PER_NANOSECOND[speed]);
}

/** The speed that a bus reset settles on. */
export function negotiate({ speed }: UsbDevice, hostIsHighSpeed: boolean): Speed {
  return speed === "high" && !hostIsHighSpeed ? "full" : speed;
}

export const NO_DATA: Uint8Array = new Uint8Array(0);

export interface Pipe {
  readonly address: number;
  readonly endpoint: number;
  readonly token: Token;
}

/** One transaction. Returns the packet that crossed, whichever way it went. */
export function transact(
  device: UsbDevice | undefined,
  { address, endpoint, token }: Pipe,
  packet = NO_DATA,
): Uint8Array | Refusal {
  if (device?.address !== address) return "silent";
  if (token === "in") return device.in(endpoint);
  if (token === "setup" && endpoint !== 0) return "silent";
  const answer = token === "setup" ? device.setup(packet) : device.out(endpoint, packet);
  return answer === "ack" ? packet : answer;
}
