// What a host's kernel learns of a device when it is plugged in, and the standard requests (USB 2.0, chapter 9).
import { Status } from "../usbip/protocol.ts";
import { ENDPOINT_IN, type Link, type Transfer } from "./link.ts";

const Descriptor = { DEVICE: 1, CONFIGURATION: 2, STRING: 3, INTERFACE: 4, ENDPOINT: 5 } as const;
const Size = { DEVICE: 18, CONFIGURATION: 9, INTERFACE: 9, ENDPOINT: 7, STRING: 255 } as const;
/** As in Linux. */
const MOST_CONFIGURATIONS = 8;

export const SETUP_SIZE = 8;

export function controlTransfer(setup: Buffer, data?: Buffer): Transfer {
  return { endpoint: setup[0]! & ENDPOINT_IN, length: setup.readUInt16LE(6), setup, data };
}

function request(type: number, code: number, value: number, index = 0, length = 0): Transfer {
  const setup = Buffer.from([type, code, 0, 0, 0, 0, 0, 0]);
  for (const [i, field] of [value, index, length].entries()) setup.writeUInt16LE(field & 0xffff, 2 + 2 * i);
  return controlTransfer(setup);
}

export const Request = {
  descriptor: (type: number, index: number, length: number, language = 0) =>
    request(ENDPOINT_IN, 6, (type << 8) | index, language, length),
  setConfiguration: (value: number) => request(0, 9, value),
  setInterface: (number: number, alternate: number) => request(1, 11, alternate, number),
  clearHalt: (endpoint: number) => request(2, 1, 0, endpoint),
  /** A hub's request, which a USB/IP server carries out itself. */
  resetPort: () => request(0x23, 3, 4, 1),
};

/** One alternate setting of an interface. */
export interface Setting {
  readonly number: number;
  readonly alternate: number;
  readonly class: number;
  readonly subclass: number;
  readonly protocol: number;
  readonly nameIndex: number;
  readonly endpoints: number[];
}

export interface Configuration {
  readonly value: number;
  readonly nameIndex: number;
  readonly bytes: Buffer;
  readonly settings: readonly Setting[];
}

export interface Device {
  readonly link: Link;
  readonly descriptor: Buffer;
  readonly configurations: readonly Configuration[];
  readonly strings: ReadonlyMap<number, string>;
  active: Configuration | undefined;
  /** The open file that has claimed each interface. */
  readonly claims: Map<number, object>;
}

/** Where the device descriptor has the indexes of its strings, by their names in sysfs. */
export const STRING_OFFSETS = { manufacturer: 14, product: 15, serial: 16 } as const;

function settingsIn(bytes: Buffer): Setting[] {
  const settings: Setting[] = [];
  for (let rest = bytes; rest[0]! >= 2 && rest[0]! <= rest.length; rest = rest.subarray(rest[0])) {
    const [size = 0, type, number = 0, alternate = 0, , kind = 0, subclass = 0, protocol = 0, nameIndex = 0] = rest;
    if (type === Descriptor.ENDPOINT && size >= Size.ENDPOINT) settings.at(-1)?.endpoints.push(number);
    if (type === Descriptor.INTERFACE && size >= Size.INTERFACE)
      settings.push({ number, alternate, class: kind, subclass, protocol, nameIndex, endpoints: [] });
  }
  return settings;
}

async function fetchDescriptor(link: Link, least: number, ...what: Parameters<typeof Request.descriptor>) {
  const { status, data } = await link.transfer(Request.descriptor(...what));
  return status === Status.OK && data.length >= least ? data : undefined;
}

async function fetchConfiguration(link: Link, index: number): Promise<Configuration | undefined> {
  const fetch = (length: number) => fetchDescriptor(link, Size.CONFIGURATION, Descriptor.CONFIGURATION, index, length);
  const head = await fetch(Size.CONFIGURATION);
  const bytes = head && (await fetch(head.readUInt16LE(2)));
  return bytes && { value: bytes[5]!, nameIndex: bytes[6]!, bytes, settings: settingsIn(bytes) };
}

async function fetchStrings(link: Link, indexes: readonly number[]): Promise<Map<number, string>> {
  const strings = new Map<number, string>();
  const wanted = new Set(indexes.filter((index) => index !== 0));
  const languages = wanted.size > 0 && (await fetchDescriptor(link, 4, Descriptor.STRING, 0, Size.STRING));
  if (!languages) return strings;
  for (const index of wanted) {
    const bytes = await fetchDescriptor(link, 2, Descriptor.STRING, index, Size.STRING, languages.readUInt16LE(2));
    if (bytes) strings.set(index, bytes.toString("utf16le", 2, bytes[0]));
  }
  return strings;
}

/** Returns nothing if the device leaves, or does not describe itself. */
export async function describeDevice(link: Link): Promise<Device | undefined> {
  const descriptor = await fetchDescriptor(link, Size.DEVICE, Descriptor.DEVICE, 0, Size.DEVICE);
  if (!descriptor) return undefined;
  const configurations: Configuration[] = [];
  for (let index = 0; index < Math.min(descriptor.at(-1)!, MOST_CONFIGURATIONS); index++) {
    const configuration = await fetchConfiguration(link, index);
    if (!configuration) return undefined;
    configurations.push(configuration);
  }
  const strings = await fetchStrings(link, [
    ...Object.values(STRING_OFFSETS).map((offset) => descriptor[offset]!),
    ...configurations.flatMap(({ nameIndex, settings }) => [nameIndex, ...settings.map((one) => one.nameIndex)]),
  ]);
  let active = configurations.find(({ value }) => value === link.record.configuration);
  if (!active && configurations[0]) {
    const { status } = await link.transfer(Request.setConfiguration(configurations[0].value));
    if (status === Status.OK) active = configurations[0];
  }
  return link.isClosed ? undefined : { link, descriptor, configurations, strings, active, claims: new Map() };
}
