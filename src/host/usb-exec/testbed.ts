// The temporary folder that umockdev's library shows to tools in place of /sys, and on top of /dev.
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  realpathSync,
  renameSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, relative } from "node:path";
import { UserError } from "../../base/user-error.ts";
import { systemCause } from "../system-error.ts";
import { DeviceSpeed } from "../usbip/protocol.ts";
import { type Device, STRING_OFFSETS } from "./device.ts";
import { sendUevent } from "./uevent.ts";

const USB_MAJOR = 189;
/** Address 1 belongs to a bus's root hub. */
const FIRST_ADDRESS = 2;
const ADDRESSES = 128;
/** A socket's path has at most 107 bytes, and ours add about 45 to this. */
const LONGEST_PARENT = 60;
const MEGABITS: Record<number, string> = { [DeviceSpeed.low]: "1.5", [DeviceSpeed.full]: "12" };

const digits = (value: number, width: number, radix = 16) => value.toString(radix).padStart(width, "0");
const nodeName = (...numbers: number[]) => ["bus/usb", ...numbers.map((number) => digits(number, 3, 10))].join("/");

type Attributes = Record<string, string | number | Buffer | undefined>;

/** A device that tools can see. */
export interface DeviceNode {
  readonly device: Device;
  readonly address: number;
  /** The file that stands for its node in /dev. */
  readonly path: string;
  /** Brings sysfs up to date with the active configuration. */
  showConfiguration(): void;
  /** Tells running tools. Resolves to false if that is not possible on this host. */
  announce(action: "add" | "remove"): Promise<boolean>;
  remove(): void;
}

function deviceAttributes({ descriptor, strings, link }: Device): Attributes {
  const byte = (offset: number) => digits(descriptor[offset]!, 2);
  const word = (offset: number) => digits(descriptor.readUInt16LE(offset), 4);
  return {
    version: `${descriptor[3]!.toString(16).padStart(2)}.${byte(2)}`,
    bDeviceClass: byte(4),
    bDeviceSubClass: byte(5),
    bDeviceProtocol: byte(6),
    bMaxPacketSize0: descriptor[7],
    idVendor: word(8),
    idProduct: word(10),
    bcdDevice: word(12),
    bNumConfigurations: descriptor[17],
    speed: MEGABITS[link.record.speed] ?? "480",
    devpath: 1,
    maxchild: 0,
    rx_lanes: 1,
    tx_lanes: 1,
    ...Object.fromEntries(Object.entries(STRING_OFFSETS).map(([name, at]) => [name, strings.get(descriptor[at]!)])),
  };
}

export class Testbed {
  readonly root: string;
  /** Where the library sends the calls on our device's node, and those on every other file in /dev. */
  readonly deviceSocket: string;
  readonly otherSocket: string;
  /** A bus that the host lacks. A node that is not in the testbed is looked for in the real /dev. */
  #bus = 1;
  #arrivals = 0;

  constructor() {
    try {
      const parent = realpathSync(tmpdir());
      this.root = mkdtempSync(join(Buffer.byteLength(parent) > LONGEST_PARENT ? "/tmp" : parent, "gr8-usb-"));
    } catch (error) {
      throw new UserError(`Cannot make a folder in ${tmpdir()}: ${systemCause(error)}. Set TMPDIR to another place`);
    }
    this.deviceSocket = join(this.root, "ioctl/device");
    this.otherSocket = join(this.root, "ioctl/_default");
    while (existsSync(`/dev/${nodeName(this.#bus)}`)) this.#bus++;
    for (const folder of ["ioctl", "sys/class", "sys/bus/usb/devices", `dev/${nodeName(this.#bus)}`])
      mkdirSync(join(this.root, folder), { recursive: true });
  }

  remove(): void {
    this.#remove(["."]);
  }

  /** As on a real bus, each arrival gets the next address. */
  add(device: Device): DeviceNode {
    const address = FIRST_ADDRESS + (this.#arrivals++ % (ADDRESSES - FIRST_ADDRESS));
    const minor = (this.#bus - 1) * ADDRESSES + address - 1;
    const name = `${this.#bus}-1`;
    const devicePath = `/devices/usb${this.#bus}/${name}`;
    const folder = `sys${devicePath}`;
    const node = nodeName(this.#bus, address);
    const descriptors = Buffer.concat([device.descriptor, ...device.configurations.map(({ bytes }) => bytes)]);
    const properties = Object.entries({
      MAJOR: USB_MAJOR,
      MINOR: minor,
      DEVNAME: node,
      DEVTYPE: "usb_device",
      PRODUCT: [8, 10, 12].map((offset) => device.descriptor.readUInt16LE(offset).toString(16)).join("/"),
      BUSNUM: digits(this.#bus, 3, 10),
      DEVNUM: digits(address, 3, 10),
    }).map((pair) => pair.join("="));

    let interfaces: string[] = [];
    const showConfiguration = () => {
      if (device.link.isClosed) return;
      this.#remove(interfaces);
      interfaces = this.#showConfiguration(device, folder, name);
    };
    const numbers = { busnum: this.#bus, devnum: address, dev: `${USB_MAJOR}:${minor}` };
    this.#write(folder, { ...deviceAttributes(device), ...numbers, descriptors, uevent: properties.join("\n") });
    this.#link(`${folder}/subsystem`, "sys/bus/usb");
    showConfiguration();
    // Tools find a device by its node or its link in sysfs, so those come last and go first.
    const entries = [
      this.#link(`ioctl/dev/${node}`, relative(this.root, this.deviceSocket)),
      this.#link(`dev/.node/${node.replaceAll("/", "_")}`, `dev/.node/${numbers.dev}`),
      this.#link(`sys/dev/char/${numbers.dev}`, folder),
      this.#write("dev", { [node]: descriptors })[0]!,
      this.#link(`sys/bus/usb/devices/${name}`, folder),
    ].reverse();
    return {
      device,
      address,
      path: join(this.root, "dev", node),
      showConfiguration,
      announce: (action) => sendUevent(this.root, action, devicePath, properties),
      remove: () => this.#remove([...entries, ...interfaces, folder]),
    };
  }

  /** Returns the paths that stand for the configuration's interfaces. */
  #showConfiguration({ active, strings }: Device, folder: string, deviceName: string): string[] {
    const settings = active?.settings.filter(({ alternate }) => alternate === 0) ?? [];
    this.#write(folder, {
      bConfigurationValue: active?.value ?? "",
      bNumInterfaces: active ? settings.length : "",
      configuration: strings.get(active?.nameIndex ?? 0) ?? "",
      bmAttributes: active?.bytes[7]?.toString(16) ?? "",
      bMaxPower: active ? `${2 * active.bytes[8]!}mA` : "",
    });
    return settings.flatMap((setting) => {
      const name = `${deviceName}:${active?.value}.${setting.number}`;
      const path = `${folder}/${name}`;
      this.#write(path, {
        bInterfaceNumber: digits(setting.number, 2),
        bAlternateSetting: " 0",
        bNumEndpoints: digits(setting.endpoints.length, 2),
        bInterfaceClass: digits(setting.class, 2),
        bInterfaceSubClass: digits(setting.subclass, 2),
        bInterfaceProtocol: digits(setting.protocol, 2),
        interface: strings.get(setting.nameIndex),
        uevent: "DEVTYPE=usb_interface",
      });
      this.#link(`${path}/subsystem`, "sys/bus/usb");
      return [this.#link(`sys/bus/usb/devices/${name}`, path), path];
    });
  }

  /** Makes an entry under another name first, so that no tool sees it half made. */
  #place(path: string, make: (draft: string) => void): string {
    const draft = join(this.root, "draft");
    mkdirSync(dirname(join(this.root, path)), { recursive: true });
    make(draft);
    renameSync(draft, join(this.root, path));
    return path;
  }

  #write(folder: string, attributes: Attributes): string[] {
    return Object.entries(attributes).flatMap(([name, value]) => {
      if (value === undefined) return [];
      const contents = Buffer.isBuffer(value) ? value : `${value}\n`;
      return this.#place(`${folder}/${name}`, (draft) => writeFileSync(draft, contents));
    });
  }

  #link(path: string, target: string): string {
    return this.#place(path, (draft) => symlinkSync(relative(dirname(path), target), draft));
  }

  #remove(paths: readonly string[]): void {
    for (const path of paths) rmSync(join(this.root, path), { recursive: true, force: true });
  }
}
