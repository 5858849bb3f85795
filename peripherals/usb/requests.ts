// Control requests and descriptors (USB 2.0, chapter 9).

export const Request = {
  GET_STATUS: 0,
  CLEAR_FEATURE: 1,
  SET_FEATURE: 3,
  SET_ADDRESS: 5,
  GET_DESCRIPTOR: 6,
  GET_CONFIGURATION: 8,
  SET_CONFIGURATION: 9,
  GET_INTERFACE: 10,
  SET_INTERFACE: 11,
} as const;
export const RequestType = { STANDARD: 0, CLASS: 1 } as const;
export const Recipient = { DEVICE: 0, INTERFACE: 1, ENDPOINT: 2, OTHER: 3 } as const;
export const DescriptorType = {
  DEVICE: 1,
  CONFIGURATION: 2,
  STRING: 3,
  INTERFACE: 4,
  ENDPOINT: 5,
  QUALIFIER: 6,
  OTHER_SPEED: 7,
} as const;
export const EndpointType = { BULK: 2, INTERRUPT: 3 } as const;
/** The direction bit of an endpoint's address and of a request's type. */
export const IN = 0x80;

const SETUP_SIZE = 8;

export interface Setup {
  readonly isRead: boolean;
  readonly type: number;
  readonly recipient: number;
  readonly request: number;
  readonly value: number;
  readonly index: number;
  readonly length: number;
}

export function littleEndian16(value: number): [number, number] {
  return [value & 0xff, value >> 8];
}

export function parseSetup(packet: Uint8Array): Setup | undefined {
  if (packet.length !== SETUP_SIZE) return undefined;
  const bytes = Buffer.from(packet);
  const [kind = 0, request = 0] = bytes;
  const [value, index, length] = [bytes.readUInt16LE(2), bytes.readUInt16LE(4), bytes.readUInt16LE(6)];
  return { isRead: kind >= IN, type: (kind >> 5) & 3, recipient: kind & 0x1f, request, value, index, length };
}

export function setupPacket(setup: Partial<Setup> & Pick<Setup, "request">): Uint8Array {
  const { isRead, type = RequestType.STANDARD, recipient = Recipient.DEVICE, value = 0, index = 0, length = 0 } = setup;
  const kind = (isRead ? IN : 0) | (type << 5) | recipient;
  return Uint8Array.of(kind, setup.request, ...[value, index, length].flatMap(littleEndian16));
}

export function descriptor(type: number, ...body: number[]): number[] {
  return [body.length + 2, type, ...body];
}
