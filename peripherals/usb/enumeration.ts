// What a host knows of a device, and the requests by which it finds that out and puts the device in its first
// configuration. The knowledge is plain data, to be saved.
import { FRAME, NO_DATA, type Speed } from "./bus.ts";
import { describeEndpoint, Interface, interfacesOf } from "./interfaces.ts";
import { DescriptorType, Request, RequestType, type Setup } from "./requests.ts";

/** Offsets in the device descriptor. */
export const Device = {
  CLASS: 4,
  SUBCLASS: 5,
  PROTOCOL: 6,
  PACKET_SIZE: 7,
  VENDOR: 8,
  PRODUCT: 10,
  RELEASE: 12,
  CONFIGURATIONS: 17,
  END: 18,
} as const;
export const CONFIGURATION_VALUE = 5;
export const ADDRESS = 1;
/** How long a host waits after a device has appeared, after its reset, and between its first requests. */
export const Delay = { DEBOUNCE: 100 * FRAME, RESET_RECOVERY: 20 * FRAME, BETWEEN_REQUESTS: 2 * FRAME } as const;
const USUAL_CONTROL_PACKET = 64;
export const LONGEST_CONFIGURATION = 1024;
/** As in Linux. */
const MOST_CONFIGURATIONS = 8;

export const unknownDevice = () => ({
  speed: "full" as Speed,
  address: 0,
  descriptor: NO_DATA,
  configurations: [] as Uint8Array[],
  /** The value of the one that is chosen, or 0. */
  configuration: 0,
  /** The alternate setting of each interface that has had one chosen. */
  alternates: {} as Record<number, number>,
  /** By the address of each endpoint that those settings have. */
  packetSizes: {} as Record<number, number>,
});

export type KnownDevice = ReturnType<typeof unknownDevice>;

/** The interfaces of the chosen configuration, each in its chosen setting. */
export function activeInterfaces({ configurations, configuration, alternates }: KnownDevice) {
  const chosen = configurations.find((bytes) => bytes[CONFIGURATION_VALUE] === configuration);
  return interfacesOf(Buffer.from(chosen ?? NO_DATA)).filter(
    ({ head }) => head[Interface.ALTERNATE] === (alternates[head[Interface.NUMBER]!] ?? 0),
  );
}

/** 0 if there is no such endpoint. */
export function packetSizeOf({ descriptor, packetSizes }: KnownDevice, pipe: number): number {
  return pipe === 0 ? descriptor[Device.PACKET_SIZE] || USUAL_CONTROL_PACKET : (packetSizes[pipe] ?? 0);
}

/** The request for a descriptor. */
export function describe(type: number, index: number, length: number) {
  return { isRead: true, request: Request.GET_DESCRIPTOR, value: (type << 8) | index, length } as const;
}

export function nextRequest({ descriptor, address, configurations }: KnownDevice) {
  const plain = (request: number, value = 0) => ({ isRead: false, request, value, length: 0 });
  if (descriptor.length === 0) return describe(DescriptorType.DEVICE, 0, Device.END);
  if (address === 0) return plain(Request.SET_ADDRESS, ADDRESS);
  if (configurations.length < Math.min(descriptor[Device.CONFIGURATIONS]!, MOST_CONFIGURATIONS))
    return describe(DescriptorType.CONFIGURATION, configurations.length, LONGEST_CONFIGURATION);
  return plain(Request.SET_CONFIGURATION, configurations[0]?.[CONFIGURATION_VALUE]);
}

/** Takes in the reply to a GET_DESCRIPTOR from `nextRequest`. False if that is no use. */
export function learn(device: KnownDevice, reply: Uint8Array): boolean {
  const isFirst = device.descriptor.length === 0;
  if (isFirst) device.descriptor = reply;
  else device.configurations.push(reply);
  return isFirst ? reply.length === Device.END : reply.length > CONFIGURATION_VALUE;
}

/** Follows a request that the device has accepted, whoever made it. */
export function follow(device: KnownDevice, { isRead, type, request, value, index }: Setup): void {
  if (isRead || type !== RequestType.STANDARD) return;
  if (request === Request.SET_ADDRESS) device.address = value;
  if (request === Request.SET_CONFIGURATION) Object.assign(device, { configuration: value, alternates: {} });
  if (request === Request.SET_INTERFACE) device.alternates[index & 0xff] = value;
  const endpoints = activeInterfaces(device).flatMap(({ endpoints }) => endpoints.map(describeEndpoint));
  device.packetSizes = Object.fromEntries(endpoints.map(({ address, packetSize }) => [address, packetSize]));
}
