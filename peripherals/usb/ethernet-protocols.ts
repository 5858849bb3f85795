// The ways of carrying Ethernet over USB: how each is recognised, what switches it on, and how it wraps frames.
import type { ControlRequest } from "./class-driver.ts";
import { Recipient, RequestType } from "./requests.ts";

export interface EthernetProtocol {
  /** The class, subclass and protocol of its first interface. A shorter list leaves the rest open. */
  readonly classes: readonly (readonly number[])[];
  /** Its bulk endpoints belong to the interface after that one. */
  readonly hasDataInterface: boolean;
  /** Class requests for the first interface. */
  readonly requests: readonly ControlRequest[];
  /** A transfer that fills its last packet ends with one spare byte, and not with an empty packet. */
  readonly pads?: boolean;
  /** A transfer of this length ends without a short packet. */
  readonly fullLength?: number;
  wrap(frame: Uint8Array, sequence: number): Uint8Array;
  /** Throws a RangeError if the transfer is malformed. */
  unwrap(transfer: Buffer): Uint8Array[];
}

const COMMUNICATIONS = 2;
const Subclass = { ACM: 2, ECM: 6, MDLM: 10, EEM: 12, NCM: 13 } as const;
const Cdc = { SEND_COMMAND: 0, GET_RESPONSE: 1, SET_PACKET_FILTER: 0x43 } as const;
/** Directed, multicast, broadcast and all other frames. */
const EVERY_FRAME = { cdc: 0x0f, rndis: 0x2d } as const;
/** The longest transfer that a gadget is asked for, which is also the size of Linux's NCM blocks. */
export const LONGEST_TRANSFER = 16384;

const Rndis = { PACKET: 1, INITIALIZE: 2, SET: 5, PACKET_FILTER: 0x1010e, HEADER: 44, OFFSET_BASE: 8 } as const;
const LONGEST_RESPONSE = 1024;
const Ncm = { BLOCK: "NCMH", TABLE: "NCM0", HEADER: 12, TABLE_HEADER: 8, ENTRY: 4 } as const;
const Eem = { HEADER: 2, COMMAND: 0x8000, LENGTH: 0x3fff, ECHO_LENGTH: 0x7ff, ECHOES: 0x3000 } as const;
/** What stands in place of a checksum that was not worked out. */
const EEM_NO_CHECKSUM = Uint8Array.of(0xde, 0xad, 0xbe, 0xef);

const words = (...values: number[]) => new Uint8Array(Uint32Array.from(values).buffer);
const halves = (...values: number[]) => new Uint8Array(Uint16Array.from(values).buffer);

function check(isSound: boolean): void {
  if (!isSound) throw new RangeError("Malformed transfer");
}

function part(transfer: Buffer, start: number, length: number): Uint8Array {
  check(start + length <= transfer.length);
  return transfer.subarray(start, start + length);
}

function classRequest(request: number, rest: Partial<ControlRequest>): ControlRequest {
  return { type: RequestType.CLASS, recipient: Recipient.INTERFACE, request, ...rest };
}

/** A command, and the fetching of its response. */
function rndisCommand(type: number, ...body: number[]): ControlRequest[] {
  const data = words(type, (body.length + 3) * 4, type, ...body);
  return [
    classRequest(Cdc.SEND_COMMAND, { data, length: data.length }),
    classRequest(Cdc.GET_RESPONSE, { isRead: true, length: LONGEST_RESPONSE }),
  ];
}

function unwrapRndis(transfer: Buffer): Uint8Array[] {
  const frames = [];
  // What is too short for a header is padding.
  for (let at = 0; at === 0 || at + Rndis.HEADER <= transfer.length; ) {
    const word = (index: number) => transfer.readUInt32LE(at + index * 4);
    const [type, length, offset, size] = [word(0), word(1), word(2), word(3)];
    check(type === Rndis.PACKET && length >= Rndis.HEADER && Rndis.OFFSET_BASE + offset + size <= length);
    frames.push(part(transfer, at + Rndis.OFFSET_BASE + offset, size));
    at += length;
  }
  return frames;
}

function wrapNcm(frame: Uint8Array, sequence: number): Uint8Array {
  const tableLength = Ncm.TABLE_HEADER + 2 * Ncm.ENTRY;
  const start = Ncm.HEADER + tableLength;
  return Buffer.concat([
    Buffer.from(Ncm.BLOCK),
    halves(Ncm.HEADER, sequence, start + frame.length, Ncm.HEADER),
    Buffer.from(Ncm.TABLE),
    halves(tableLength, 0, start, frame.length, 0, 0),
    frame,
  ]);
}

function unwrapNcm(transfer: Buffer): Uint8Array[] {
  const half = (at: number) => transfer.readUInt16LE(at);
  const isSigned = (at: number, signature: string) => transfer.toString("latin1", at, at + 4) === signature;
  const frames = [];
  // A sound block holds each frame and entry once, so this also ends a ring of tables.
  let unclaimed = transfer.length;
  check(isSigned(0, Ncm.BLOCK));
  for (let table = half(Ncm.HEADER - 2); table !== 0; table = half(table + Ncm.TABLE_HEADER - 2)) {
    unclaimed -= Ncm.TABLE_HEADER;
    check(isSigned(table, Ncm.TABLE) && unclaimed >= 0);
    for (let entry = table + Ncm.TABLE_HEADER; half(entry) !== 0 && half(entry + 2) !== 0; entry += Ncm.ENTRY) {
      unclaimed -= half(entry + 2);
      check(unclaimed >= 0);
      frames.push(part(transfer, half(entry), half(entry + 2)));
    }
  }
  return frames;
}

function unwrapEem(transfer: Buffer): Uint8Array[] {
  const frames = [];
  for (let at = 0; at + Eem.HEADER <= transfer.length; ) {
    const header = transfer.readUInt16LE(at);
    at += Eem.HEADER;
    if (header & Eem.COMMAND) at += header & Eem.ECHOES ? 0 : header & Eem.ECHO_LENGTH;
    else if (header !== 0) {
      frames.push(part(transfer, at, header & Eem.LENGTH).subarray(0, -EEM_NO_CHECKSUM.length));
      at += header & Eem.LENGTH;
    }
  }
  return frames;
}

const bare = { wrap: (frame: Uint8Array) => frame, unwrap: (transfer: Buffer) => [transfer] };
const passEveryFrame = classRequest(Cdc.SET_PACKET_FILTER, { value: EVERY_FRAME.cdc });

const protocols = {
  ECM: { classes: [[COMMUNICATIONS, Subclass.ECM]], hasDataInterface: true, requests: [passEveryFrame], ...bare },
  NCM: {
    classes: [[COMMUNICATIONS, Subclass.NCM]],
    hasDataInterface: true,
    requests: [passEveryFrame],
    fullLength: LONGEST_TRANSFER,
    wrap: wrapNcm,
    unwrap: unwrapNcm,
  },
  RNDIS: {
    // It poses as a modem, a wireless controller or a miscellaneous device.
    classes: [
      [COMMUNICATIONS, Subclass.ACM, 0xff],
      [0xe0, 1, 3],
      [0xef, 4, 1],
    ],
    hasDataInterface: true,
    requests: [
      // Version 1.0.
      ...rndisCommand(Rndis.INITIALIZE, 1, 0, LONGEST_TRANSFER),
      // The value's length and offset, a reserved word, and the value.
      ...rndisCommand(Rndis.SET, Rndis.PACKET_FILTER, 4, 20, 0, EVERY_FRAME.rndis),
    ],
    pads: true,
    wrap(frame) {
      const message = new Uint8Array(Rndis.HEADER + frame.length);
      message.set(words(Rndis.PACKET, message.length, Rndis.HEADER - Rndis.OFFSET_BASE, frame.length));
      message.set(frame, Rndis.HEADER);
      return message;
    },
    unwrap: unwrapRndis,
  },
  EEM: {
    classes: [[COMMUNICATIONS, Subclass.EEM]],
    hasDataInterface: false,
    requests: [],
    wrap: (frame) => Buffer.concat([halves(frame.length + EEM_NO_CHECKSUM.length), frame, EEM_NO_CHECKSUM]),
    unwrap: unwrapEem,
  },
  "CDC subset": { classes: [[COMMUNICATIONS, Subclass.MDLM]], hasDataInterface: false, requests: [], ...bare },
} satisfies Record<string, EthernetProtocol>;

export type ProtocolName = keyof typeof protocols;
export const PROTOCOLS: Readonly<Record<ProtocolName, EthernetProtocol>> = protocols;
