// Finds a serial port in a device's configuration: CDC ACM, or the plain pair of bulk endpoints of Linux's gser.
import { DescriptorType, EndpointType, IN } from "./requests.ts";

export interface SerialFunction {
  /** ACM's control interface. */
  readonly control: number | null;
  readonly in: number;
  readonly out: number;
  readonly packetSize: number;
  /** Its interrupt endpoint. */
  readonly notify: number | null;
}

const Class = { COMMUNICATIONS: 2, ACM: 2, DATA: 0x0a, VENDOR: 0xff } as const;
/** Offsets in interface and endpoint descriptors. */
const Interface = { NUMBER: 2, CLASS: 5, SUBCLASS: 6, PROTOCOL: 7, END: 9 } as const;
const Endpoint = { ADDRESS: 2, TYPE: 3, PACKET_SIZE: 4, END: 7 } as const;
const Mask = { TYPE: 3, NUMBER: 15, PACKET_SIZE: 0x7ff } as const;

function interfacesOf(configuration: Buffer) {
  const found: { head: Buffer; endpoints: Buffer[] }[] = [];
  for (let at = 0; (configuration[at] ?? 0) >= 2; at += configuration[at]!) {
    const entry = configuration.subarray(at, at + configuration[at]!);
    const [, type] = entry;
    if (type === DescriptorType.INTERFACE && entry.length >= Interface.END) found.push({ head: entry, endpoints: [] });
    if (type === DescriptorType.ENDPOINT && entry.length >= Endpoint.END) found.at(-1)?.endpoints.push(entry);
  }
  return found;
}

function endpointOf(endpoints: readonly Buffer[], type: number, direction: number) {
  const entry = endpoints.find(
    (entry) => (entry[Endpoint.TYPE]! & Mask.TYPE) === type && (entry[Endpoint.ADDRESS]! & IN) === direction,
  );
  const packetSize = (entry?.readUInt16LE(Endpoint.PACKET_SIZE) ?? 0) & Mask.PACKET_SIZE;
  return entry && packetSize > 1 ? { number: entry[Endpoint.ADDRESS]! & Mask.NUMBER, packetSize } : undefined;
}

export function findSerialFunction(configuration: readonly number[]): SerialFunction | null {
  const interfaces = interfacesOf(Buffer.from(configuration));
  for (const [index, { head, endpoints }] of interfaces.entries()) {
    const [kind, subclass, protocol] = head.subarray(Interface.CLASS);
    const next = interfaces[index + 1];
    // RNDIS poses as ACM with a protocol of its own.
    const isAcm = kind === Class.COMMUNICATIONS && subclass === Class.ACM && protocol !== Class.VENDOR;
    const isPlain = kind === Class.VENDOR && subclass === 0 && protocol === 0;
    const data = isAcm && next?.head[Interface.CLASS] === Class.DATA ? next.endpoints : isPlain ? endpoints : [];
    const [from, to] = [IN, 0].map((direction) => endpointOf(data, EndpointType.BULK, direction));
    if (!from || !to) continue;
    return {
      control: isAcm ? head[Interface.NUMBER]! : null,
      in: from.number,
      out: to.number,
      packetSize: to.packetSize,
      notify: endpointOf(endpoints, EndpointType.INTERRUPT, IN)?.number ?? null,
    };
  }
  return null;
}
