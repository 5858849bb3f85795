// The packets that tell a guest at once that there is nothing at an address or a port.
import { checksum, demand, fromGateway, type IpPacket, ipFrame, Protocol, transportChecksum } from "./packets.ts";

export const Icmp = { ECHO_REPLY: 0, UNREACHABLE: 3, ECHO: 8, SUM: 2, END: 8 } as const;
export const Unreachable = { PROTOCOL: 2, PORT: 3, PROHIBITED: 13 } as const;
/** How much of the refused packet's body is quoted. */
const QUOTED_BYTES = 8;
/** Offsets in the header. */
const Tcp = { TARGET: 2, SEQUENCE: 4, ACKNOWLEDGED: 8, LENGTH: 12, FLAGS: 13, SUM: 16, END: 20 } as const;
const Flag = { FIN: 1, SYN: 2, RST: 4, ACK: 16 } as const;

export function unreachable(packet: IpPacket, code: number): Buffer[] {
  const message = Buffer.concat([new Uint8Array(Icmp.END), packet.header, packet.body.subarray(0, QUOTED_BYTES)]);
  message.set([Icmp.UNREACHABLE, code]);
  message.writeUInt16BE(checksum(message), Icmp.SUM);
  return [ipFrame(fromGateway(packet), Protocol.ICMP, message)];
}

/** As a host does for a closed port (RFC 9293, 3.10.7.1). */
export function resetTcp(packet: IpPacket): Buffer[] {
  const { body: segment, mac, source, target } = packet;
  const headerLength = ((segment[Tcp.LENGTH] ?? 0) >> 4) * 4;
  demand(Tcp.END <= headerLength && headerLength <= segment.length, "a TCP segment of a wrong length");
  demand(transportChecksum(packet, Protocol.TCP, segment) === 0, "a TCP segment with a wrong checksum");
  const has = (flag: number) => (segment[Tcp.FLAGS]! & flag ? 1 : 0);
  if (has(Flag.RST)) return [];
  const reset = Buffer.alloc(Tcp.END);
  reset.writeUInt16BE(segment.readUInt16BE(Tcp.TARGET));
  reset.writeUInt16BE(segment.readUInt16BE(), Tcp.TARGET);
  reset[Tcp.LENGTH] = (Tcp.END / 4) << 4;
  reset[Tcp.FLAGS] = has(Flag.ACK) ? Flag.RST : Flag.RST | Flag.ACK;
  const next = segment.readUInt32BE(Tcp.SEQUENCE) + segment.length - headerLength + has(Flag.SYN) + has(Flag.FIN);
  if (has(Flag.ACK)) reset.writeUInt32BE(segment.readUInt32BE(Tcp.ACKNOWLEDGED), Tcp.SEQUENCE);
  else reset.writeUInt32BE(next >>> 0, Tcp.ACKNOWLEDGED);
  const back = { mac, source: target, target: source };
  reset.writeUInt16BE(transportChecksum(back, Protocol.TCP, reset), Tcp.SUM);
  return [ipFrame(back, Protocol.TCP, reset)];
}
