// Reads and builds the Ethernet, IPv4 and UDP headers of the built-in network. Addresses are unsigned numbers.

/** Traffic that breaks its protocol's rules. The message says how, as a phrase such as "a truncated IP header". */
export class Malformed extends Error {}

/** The addresses are those of QEMU's user network, so that scripts carry over. */
export const Address = { GATEWAY: 0x0a00_0202, FIRST_GUEST: 0x0a00_020f, MASK: 0xffff_ff00, ALL: 0xffff_ffff } as const;
export const GATEWAY_MAC = Buffer.of(0x52, 0x55, 10, 0, 2, 2);
export const BROADCAST_MAC = Buffer.alloc(6, 0xff);

export const EtherType = { IPV4: 0x800, ARP: 0x806 } as const;
export const Protocol = { ICMP: 1, TCP: 6, UDP: 17 } as const;
/** Offsets in each header. */
export const Ethernet = { SOURCE: 6, TYPE: 12, END: 14 } as const;
export const Ip = {
  LENGTH: 2,
  ID: 4,
  FRAGMENT: 6,
  TTL: 8,
  PROTOCOL: 9,
  SUM: 10,
  SOURCE: 12,
  TARGET: 16,
  END: 20,
} as const;
const Udp = { SOURCE: 0, TARGET: 2, LENGTH: 4, SUM: 6, END: 8 } as const;
export const Fragment = { MORE: 0x2000, OFFSET: 0x1fff } as const;
const VERSION = 4;
const TIME_TO_LIVE = 64;
const MTU = 1500;
export const LONGEST_UDP_BODY = MTU - Ip.END - Udp.END;

export interface Route {
  /** The guest's, whichever way the packet goes. */
  readonly mac: Uint8Array;
  readonly source: number;
  readonly target: number;
}

export interface IpPacket extends Route {
  readonly protocol: number;
  readonly id: number;
  /** Its flag for more fragments, and its offset. Zero for a whole packet. */
  readonly fragment: number;
  readonly header: Buffer;
  readonly body: Buffer;
}

export interface Datagram {
  readonly sourcePort: number;
  readonly targetPort: number;
  readonly body: Buffer;
}

export function demand(isSound: unknown, fault: string): asserts isSound {
  if (!isSound) throw new Malformed(fault);
}

export const dotted = (address: number) => [24, 16, 8, 0].map((shift) => (address >>> shift) & 0xff).join(".");

/** The Internet checksum (RFC 1071), which is zero over bytes that hold a correct one. */
export function checksum(bytes: Uint8Array, start = 0): number {
  let sum = start;
  for (let at = 0; at < bytes.length; at += 2) sum += (bytes[at]! << 8) | (bytes[at + 1] ?? 0);
  while (sum > 0xffff) sum = (sum % 0x10000) + Math.floor(sum / 0x10000);
  return sum ^ 0xffff;
}

/** The checksum of TCP and UDP, which also covers the addresses. */
export function transportChecksum({ source, target }: Route, protocol: number, segment: Uint8Array): number {
  return checksum(segment, source + target + protocol + segment.length);
}

export function ethernetFrame(mac: Uint8Array, type: number, ...parts: Uint8Array[]): Buffer {
  return Buffer.concat([mac, GATEWAY_MAC, Uint8Array.of(type >> 8, type), ...parts]);
}

export function readIp(frame: Buffer): IpPacket {
  const packet = frame.subarray(Ethernet.END);
  demand(packet.length >= Ip.END && packet[0]! >> 4 === VERSION, "an IP header that is cut short or not of version 4");
  const [headerLength, length] = [(packet[0]! & 15) * 4, packet.readUInt16BE(Ip.LENGTH)];
  demand(Ip.END <= headerLength && headerLength <= length && length <= packet.length, "an IP packet of a wrong length");
  const header = packet.subarray(0, headerLength);
  demand(checksum(header) === 0, "an IP header with a wrong checksum");
  return {
    mac: frame.subarray(Ethernet.SOURCE, Ethernet.TYPE),
    source: header.readUInt32BE(Ip.SOURCE),
    target: header.readUInt32BE(Ip.TARGET),
    protocol: header[Ip.PROTOCOL]!,
    id: header.readUInt16BE(Ip.ID),
    fragment: header.readUInt16BE(Ip.FRAGMENT) & (Fragment.MORE | Fragment.OFFSET),
    header,
    body: packet.subarray(headerLength, length),
  };
}

export function ipFrame(route: Route, protocol: number, body: Uint8Array, { id = 0, fragment = 0 } = {}): Buffer {
  const header = Buffer.alloc(Ip.END);
  header[0] = (VERSION << 4) | (Ip.END / 4);
  header.writeUInt16BE(Ip.END + body.length, Ip.LENGTH);
  header.writeUInt16BE(id, Ip.ID);
  header.writeUInt16BE(fragment, Ip.FRAGMENT);
  header[Ip.TTL] = TIME_TO_LIVE;
  header[Ip.PROTOCOL] = protocol;
  header.writeUInt32BE(route.source, Ip.SOURCE);
  header.writeUInt32BE(route.target, Ip.TARGET);
  header.writeUInt16BE(checksum(header), Ip.SUM);
  return ethernetFrame(route.mac, EtherType.IPV4, header, body);
}

export function readUdp(packet: IpPacket): Datagram {
  const length = packet.body.length < Udp.END ? 0 : packet.body.readUInt16BE(Udp.LENGTH);
  demand(Udp.END <= length && length <= packet.body.length, "a UDP datagram of a wrong length");
  const bytes = packet.body.subarray(0, length);
  const isUnchecked = bytes.readUInt16BE(Udp.SUM) === 0;
  demand(isUnchecked || transportChecksum(packet, Protocol.UDP, bytes) === 0, "a UDP datagram with a wrong checksum");
  const [sourcePort, targetPort] = [bytes.readUInt16BE(Udp.SOURCE), bytes.readUInt16BE(Udp.TARGET)];
  return { sourcePort, targetPort, body: bytes.subarray(Udp.END) };
}

export function udpFrame(route: Route, { sourcePort, targetPort, body }: Datagram): Buffer {
  const bytes = Buffer.concat([new Uint8Array(Udp.END), body]);
  bytes.writeUInt16BE(sourcePort, Udp.SOURCE);
  bytes.writeUInt16BE(targetPort, Udp.TARGET);
  bytes.writeUInt16BE(bytes.length, Udp.LENGTH);
  // Zero would mean that there is no checksum.
  bytes.writeUInt16BE(transportChecksum(route, Protocol.UDP, bytes) || 0xffff, Udp.SUM);
  return ipFrame(route, Protocol.UDP, bytes);
}

/** The way from the gateway to a packet's sender. */
export const fromGateway = ({ mac, source }: Route): Route => ({ mac, source: Address.GATEWAY, target: source });
