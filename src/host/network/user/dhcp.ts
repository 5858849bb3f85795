// A DHCP and BOOTP server (RFC 2131 and 951) that keeps no leases: each of the guest's interfaces has a fixed address.
import { Address, BROADCAST_MAC, demand, type Route, udpFrame } from "./packets.ts";

export const DHCP_PORT = 67;
const CLIENT_PORT = 68;
/** Offsets in a message. */
const Field = { HOPS: 3, CLIENT: 12, YOURS: 16, SERVER: 20, SERVER_NAME: 44, COOKIE: 236, OPTIONS: 240 } as const;
const Operation = { REQUEST: 1, REPLY: 2 } as const;
const COOKIE = 0x6382_5363;
const SHORTEST_REPLY = 300;
const Option = { PAD: 0, MASK: 1, ROUTER: 3, WANTED: 50, LEASE: 51, TYPE: 53, SERVER: 54, END: 255 } as const;
const Type = { DISCOVER: 1, OFFER: 2, REQUEST: 3, ACK: 5, NAK: 6, INFORM: 8 } as const;
const LEASE_SECONDS = 24 * 3600;

function readOptions(message: Buffer): Map<number, Buffer> {
  const options = new Map<number, Buffer>();
  if (message.length < Field.OPTIONS || message.readUInt32BE(Field.COOKIE) !== COOKIE) return options;
  for (let at: number = Field.OPTIONS; at < message.length && message[at] !== Option.END; ) {
    const code = message[at++]!;
    if (code === Option.PAD) continue;
    const end = at + 1 + (message[at] ?? 0);
    demand(end <= message.length, "a DHCP option that runs past the end of its message");
    options.set(code, message.subarray(at + 1, end));
    at = end;
  }
  return options;
}

const wordOption = (code: number, value: number) => [code, 4, value >>> 24, value >>> 16, value >>> 8, value];

/** The reply's type, which for BOOTP is null. Undefined if the message needs no reply. */
function replyType(options: Map<number, Buffer>, held: number, offered: number): number | null | undefined {
  const address = (code: number) => (options.get(code)?.length === 4 ? options.get(code)!.readUInt32BE() : undefined);
  const type = options.get(Option.TYPE)?.[0];
  if (type === undefined) return null;
  if (type === Type.DISCOVER) return Type.OFFER;
  if (type === Type.INFORM) return Type.ACK;
  if (type !== Type.REQUEST || (address(Option.SERVER) ?? Address.GATEWAY) !== Address.GATEWAY) return undefined;
  return (address(Option.WANTED) ?? held) === offered ? Type.ACK : Type.NAK;
}

/** Returns the frames that answer a client's message. */
export function answerDhcp({ mac }: Route, message: Buffer, offered: number): Buffer[] {
  demand(message.length >= Field.COOKIE, "a DHCP message that is cut short");
  if (message[0] !== Operation.REQUEST) return [];
  const asked = readOptions(message);
  const held = message.readUInt32BE(Field.CLIENT);
  const type = replyType(asked, held, offered);
  if (type === undefined) return [];
  const isRefusal = type === Type.NAK;
  const grants = !isRefusal && asked.get(Option.TYPE)?.[0] !== Type.INFORM;

  const reply = Buffer.alloc(SHORTEST_REPLY);
  message.copy(reply, 0, 0, Field.SERVER_NAME);
  reply[0] = Operation.REPLY;
  reply[Field.HOPS] = 0;
  reply.writeUInt32BE(grants ? offered : 0, Field.YOURS);
  reply.writeUInt32BE(isRefusal ? 0 : Address.GATEWAY, Field.SERVER);
  reply.writeUInt32BE(COOKIE, Field.COOKIE);
  const options = [
    ...(type ? [Option.TYPE, 1, type, ...wordOption(Option.SERVER, Address.GATEWAY)] : []),
    ...(type && grants ? wordOption(Option.LEASE, LEASE_SECONDS) : []),
    ...(isRefusal ? [] : [...wordOption(Option.MASK, Address.MASK), ...wordOption(Option.ROUTER, Address.GATEWAY)]),
    Option.END,
  ];
  reply.set(options, Field.OPTIONS);
  const to = held !== 0 && !isRefusal ? { mac, target: held } : { mac: BROADCAST_MAC, target: Address.ALL };
  return [
    udpFrame({ ...to, source: Address.GATEWAY }, { sourcePort: DHCP_PORT, targetPort: CLIENT_PORT, body: reply }),
  ];
}
