// Reads the interfaces and endpoints out of a device's configuration descriptor.
import { DescriptorType, IN } from "./requests.ts";

/** Offsets in interface and endpoint descriptors. */
export const Interface = { NUMBER: 2, ALTERNATE: 3, CLASS: 5, SUBCLASS: 6, PROTOCOL: 7, END: 9 } as const;
const Endpoint = { ADDRESS: 2, TYPE: 3, PACKET_SIZE: 4, END: 7 } as const;
const Mask = { TYPE: 3, NUMBER: 15, PACKET_SIZE: 0x7ff } as const;

export function interfacesOf(configuration: Buffer) {
  const found: { head: Buffer; endpoints: Buffer[] }[] = [];
  for (let at = 0; (configuration[at] ?? 0) >= 2; at += configuration[at]!) {
    const entry = configuration.subarray(at, at + configuration[at]!);
    const [, type] = entry;
    if (type === DescriptorType.INTERFACE && entry.length >= Interface.END) found.push({ head: entry, endpoints: [] });
    if (type === DescriptorType.ENDPOINT && entry.length >= Endpoint.END) found.at(-1)?.endpoints.push(entry);
  }
  return found;
}

/** The address and packet size that an endpoint's descriptor gives. */
export function describeEndpoint(entry: Buffer) {
  return { address: entry[Endpoint.ADDRESS]!, packetSize: entry.readUInt16LE(Endpoint.PACKET_SIZE) & Mask.PACKET_SIZE };
}

export function endpointOf(endpoints: readonly Buffer[], type: number, direction: number) {
  const entry = endpoints.find(
    (entry) => (entry[Endpoint.TYPE]! & Mask.TYPE) === type && (entry[Endpoint.ADDRESS]! & IN) === direction,
  );
  const packetSize = entry ? describeEndpoint(entry).packetSize : 0;
  return entry && packetSize > 1 ? { number: entry[Endpoint.ADDRESS]! & Mask.NUMBER, packetSize } : undefined;
}
