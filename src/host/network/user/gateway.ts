// The only other station on the network of `--net user`. It answers ARP, ping, DHCP and TFTP, and refuses the rest. It
// opens no socket and has no clock: it only ever answers a frame.
import { answerDhcp, DHCP_PORT } from "./dhcp.ts";
import {
  Address,
  checksum,
  demand,
  dotted,
  Ethernet,
  EtherType,
  ethernetFrame,
  Fragment,
  fromGateway,
  GATEWAY_MAC,
  type IpPacket,
  ipFrame,
  Malformed,
  Protocol,
  readIp,
  readUdp,
  udpFrame,
} from "./packets.ts";
import { Icmp, resetTcp, Unreachable, unreachable } from "./refusals.ts";
import { TftpServer } from "./tftp.ts";
import type { TftpFolder } from "./tftp-folder.ts";
import type { Memo } from "./tftp-transfers.ts";

export interface GatewayOptions {
  readonly folder: TftpFolder | undefined;
  readonly memo: Memo;
  readonly tell: (level: "info" | "warn", message: string) => void;
}

/** Offsets in a message. */
const Arp = { OPERATION: 7, SENDER: 8, SENDER_IP: 14, TARGET: 18, TARGET_IP: 24, END: 28 } as const;
/** Ethernet, IPv4, the lengths of their addresses, and the operation. */
const ARP_REQUEST = Buffer.of(0, 1, 8, 0, 6, 4, 0, 1);
const ARP_REPLY = 2;
const FIRST_MULTICAST = 0xe000_0000;
const SUBNET_BROADCAST = Address.GATEWAY | ~Address.MASK;

const isOneHost = (address: number) => address !== 0 && address < FIRST_MULTICAST && address !== SUBNET_BROADCAST;

/**
 * It stands in for every address, so that a packet for one is sent and can be refused. A guest that only checks or
 * announces an address of its own gets no answer, which would tell it that the address is taken.
 */
function answerArp(frame: Buffer): Buffer[] {
  const request = frame.subarray(Ethernet.END, Ethernet.END + Arp.END);
  demand(request.length === Arp.END, "an ARP message that is cut short");
  if (!request.subarray(0, Arp.SENDER).equals(ARP_REQUEST)) return [];
  const [sender, target] = [request.readUInt32BE(Arp.SENDER_IP), request.readUInt32BE(Arp.TARGET_IP)];
  if (target !== Address.GATEWAY && (sender === 0 || sender === target)) return [];
  const asker = request.subarray(Arp.SENDER, Arp.TARGET);
  const reply = Buffer.concat([ARP_REQUEST, GATEWAY_MAC, request.subarray(Arp.TARGET_IP), asker]);
  reply[Arp.OPERATION] = ARP_REPLY;
  return [ethernetFrame(asker.subarray(0, GATEWAY_MAC.length), EtherType.ARP, reply)];
}

/** A long ping is answered fragment by fragment, so nothing has to be kept. */
function echo(packet: IpPacket): Buffer[] {
  const reply = Buffer.from(packet.body);
  if ((packet.fragment & Fragment.OFFSET) === 0) {
    reply[0] = Icmp.ECHO_REPLY;
    const sum = checksum(reply.subarray(Icmp.SUM, Icmp.SUM + 2), Icmp.ECHO << 8) ^ 0xffff;
    reply.writeUInt16BE(sum, Icmp.SUM);
  }
  return [ipFrame(fromGateway(packet), Protocol.ICMP, reply, packet)];
}

export class Gateway {
  private readonly tftp: TftpServer;
  private readonly tell: GatewayOptions["tell"];

  constructor({ folder, memo, tell }: GatewayOptions) {
    this.tftp = new TftpServer(folder, memo, tell);
    this.tell = tell;
  }

  /** Returns the frames that answer one from the guest's interface of this number. */
  answer(bytes: Uint8Array, station: number): Buffer[] {
    const frame = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
    try {
      demand(frame.length >= Ethernet.END, "a frame that is shorter than its header");
      const type = frame.readUInt16BE(Ethernet.TYPE);
      if (type === EtherType.ARP) return answerArp(frame);
      return type === EtherType.IPV4 ? this.answerIp(readIp(frame), station) : [];
    } catch (error) {
      if (!(error instanceof Malformed)) throw error;
      this.tell("warn", `--net user: the guest sent ${error.message}, which was dropped. --pcap FILE shows its frames`);
      return [];
    }
  }

  private answerIp(packet: IpPacket, station: number): Buffer[] {
    const { protocol, fragment, source, target, body } = packet;
    const isForUs = target === Address.GATEWAY;
    const datagram = protocol === Protocol.UDP && fragment === 0 ? readUdp(packet) : undefined;
    if (datagram?.targetPort === DHCP_PORT && (isForUs || !isOneHost(target)))
      return answerDhcp(packet, datagram.body, Address.FIRST_GUEST + station);
    if (!isOneHost(source) || !isOneHost(target)) return [];
    if (fragment & Fragment.OFFSET) return isForUs && protocol === Protocol.ICMP ? echo(packet) : [];
    if (protocol === Protocol.ICMP) {
      demand(body.length >= Icmp.END && (fragment || checksum(body) === 0), "a damaged ICMP message");
      // An error must never be answered with another.
      if (body[0] !== Icmp.ECHO) return [];
      if (isForUs) return echo(packet);
    }
    const answers = datagram && isForUs ? this.tftp.answer(datagram) : undefined;
    return answers?.map((answer) => udpFrame(fromGateway(packet), answer)) ?? this.refuse(packet);
  }

  private refuse(packet: IpPacket): Buffer[] {
    const { protocol, fragment, target } = packet;
    const ownCode = protocol === Protocol.UDP ? Unreachable.PORT : Unreachable.PROTOCOL;
    const isTcp = protocol === Protocol.TCP && fragment === 0;
    const code = target === Address.GATEWAY ? ownCode : Unreachable.PROHIBITED;
    const frames = isTcp ? resetTcp(packet) : unreachable(packet, code);
    const offer = `it offers only DHCP, ping and TFTP, at ${dotted(Address.GATEWAY)}. For more, use passt (docs/network.md)`;
    this.tell("info", `--net user refused ${isTcp ? "TCP" : "a packet"} to ${dotted(target)}: ${offer}`);
    return frames;
  }
}
