// One open file of /dev/bus/usb: the ioctls of linux/usbdevice_fs.h, with the structures as 64-bit tools lay them out.
import { constants } from "node:os";
import { Status, TransferFlag } from "../usbip/protocol.ts";
import { controlTransfer, type Device, Request, SETUP_SIZE } from "./device.ts";
import { ENDPOINT_IN, type Outcome, type Transfer } from "./link.ts";
import type { ToolMemory } from "./preload.ts";
import { onSignalled } from "./signalled.ts";
import type { DeviceNode } from "./testbed.ts";

const { EAGAIN, EBUSY, EFAULT, EINTR, EINVAL, ENODATA, ENODEV, ENOENT, ENOMEM, ENOTTY, ETIMEDOUT } = constants.errno;

const IOCTL_TYPE = "U".charCodeAt(0);
const Call = {
  CONTROL: 0,
  BULK: 2,
  RESETEP: 3,
  SETINTERFACE: 4,
  SETCONFIGURATION: 5,
  GETDRIVER: 8,
  SUBMITURB: 10,
  DISCARDURB: 11,
  REAPURB: 12,
  REAPURBNDELAY: 13,
  CLAIMINTERFACE: 15,
  RELEASEINTERFACE: 16,
  CONNECTINFO: 17,
  IOCTL: 18,
  RESET: 20,
  CLEAR_HALT: 21,
  GET_CAPABILITIES: 26,
  DISCONNECT_CLAIM: 27,
  GET_SPEED: 31,
} as const;
const WITHOUT_POINTER: readonly number[] = [Call.RESET, Call.GET_SPEED];
/** Offsets in usbdevfs_ctrltransfer, which starts with the setup packet, and in usbdevfs_bulktransfer. */
const Blocking = { ENDPOINT: 0, LENGTH: 4, TIMEOUT: 8, DATA: 16, SIZE: 24 } as const;
const Urb = { TYPE: 0, ENDPOINT: 1, STATUS: 4, FLAGS: 8, DATA: 16, LENGTH: 24, ACTUAL_LENGTH: 28, SIZE: 32 } as const;
const UrbType = { ISOCHRONOUS: 0, CONTROL: 2 } as const;
/** With these, libusb submits a transfer of any size as one URB. */
const Capability = { ZERO_PACKET: 1, NO_SIZE_LIMIT: 4, SCATTER_GATHER: 8, REAP_AFTER_DISCONNECT: 16 } as const;
/** Linux allows 16 MiB by default, but sunxi-fel reads any amount in one transfer. */
const LONGEST_TRANSFER = 128 << 20;
/** How long Linux gives a device to answer a standard request. */
const REQUEST_TIMEOUT_MS = 5000;
/** The node is a plain file, which poll() always finds ready. A tool that finds nothing to reap would spin. */
const REAP_PAUSE_MS = 10;

const words = (...values: number[]) => Buffer.from(Int32Array.from(values).buffer);

interface Completion extends Outcome {
  readonly urb: bigint;
  readonly buffer: bigint;
}

export class UsbfsFile {
  readonly #node: DeviceNode;
  readonly #device: Device;
  readonly #submitted = new Map<bigint, AbortController>();
  readonly #completed: Completion[] = [];
  /** Ends the wait of the call that is under way. */
  #waiting: AbortController | undefined;
  #wakeReaper = () => {};
  #hasJustReaped = false;

  constructor(node: DeviceNode) {
    this.#node = node;
    this.#device = node.device;
  }

  close(): void {
    for (const cancel of [...this.#submitted.values(), this.#waiting]) cancel?.abort();
    for (const number of this.#device.claims.keys()) this.#release(number);
  }

  async ioctl(request: number, argument: bigint, memory: ToolMemory): Promise<number> {
    const call = request & 0xff;
    if (((request >> 8) & 0xff) !== IOCTL_TYPE) return -ENOTTY;
    if (argument === 0n && !WITHOUT_POINTER.includes(call)) return -EFAULT;
    if (call === Call.REAPURB || call === Call.REAPURBNDELAY)
      return this.#reap(argument, memory, call === Call.REAPURB);
    if (this.#device.link.isClosed) return -ENODEV;
    const word = async (index = 0) => (await memory.read(argument + BigInt(4 * index), 4)).readInt32LE();
    const answer = (...values: number[]) => memory.write(argument, words(...values)).then(() => 0);
    switch (call) {
      case Call.CONTROL:
      case Call.BULK:
        return this.#transferNow(await memory.read(argument, Blocking.SIZE), call === Call.CONTROL, memory);
      case Call.SUBMITURB:
        return this.#submit(argument, memory);
      case Call.DISCARDURB:
        this.#submitted.get(argument)?.abort();
        return this.#submitted.has(argument) ? 0 : -EINVAL;
      case Call.CLAIMINTERFACE:
      case Call.DISCONNECT_CLAIM:
        return this.#claim(await word());
      case Call.RELEASEINTERFACE:
        return this.#release(await word());
      case Call.SETCONFIGURATION:
        return this.#setConfiguration(await word());
      case Call.SETINTERFACE:
        return this.#setInterface(await word(), await word(1));
      case Call.CLEAR_HALT:
        return this.#request(Request.clearHalt(await word()));
      case Call.RESETEP:
        return this.#claimEndpoint(await word());
      case Call.RESET:
        return this.#reset();
      case Call.GETDRIVER:
      case Call.IOCTL:
        // No kernel driver is ever bound, so there is none to name or detach.
        return -ENODATA;
      case Call.GET_CAPABILITIES:
        return answer(Object.values(Capability).reduce((all: number, bit) => all | bit, 0));
      case Call.CONNECTINFO:
        return answer(this.#node.address, 0);
      case Call.GET_SPEED:
        return this.#device.link.record.speed;
      default:
        return -ENOTTY;
    }
  }

  #claim(number: number): number {
    const { active, claims } = this.#device;
    if (!active?.settings.some((setting) => setting.number === number)) return -ENOENT;
    if ((claims.get(number) ?? this) !== this) return -EBUSY;
    claims.set(number, this);
    return 0;
  }

  #release(number: number): number {
    const { claims } = this.#device;
    return claims.get(number) === this && claims.delete(number) ? 0 : -EINVAL;
  }

  /** As in Linux, using an endpoint claims its interface. */
  #claimEndpoint(endpoint: number): number {
    const setting = this.#device.active?.settings.find(({ endpoints }) => endpoints.includes(endpoint));
    return setting ? this.#claim(setting.number) : -ENOENT;
  }

  async #setConfiguration(value: number): Promise<number> {
    const chosen = this.#device.configurations.find((configuration) => configuration.value === value);
    if (!chosen && value > 0) return -EINVAL;
    if (this.#device.claims.size > 0) return -EBUSY;
    const status = await this.#request(Request.setConfiguration(chosen?.value ?? 0));
    if (status === Status.OK) {
      this.#device.active = chosen;
      this.#node.showConfiguration();
    }
    return status;
  }

  async #setInterface(number: number, alternate: number): Promise<number> {
    const settings = this.#device.active?.settings.filter((setting) => setting.number === number) ?? [];
    if (!settings.some((setting) => setting.alternate === alternate)) return -EINVAL;
    const status = this.#claim(number) || (await this.#request(Request.setInterface(number, alternate)));
    // USB lets an interface with one setting refuse the request.
    return status === Status.STALLED && settings.length === 1 ? 0 : status;
  }

  async #reset(): Promise<number> {
    const { active, link } = this.#device;
    const status =
      (await this.#request(Request.resetPort())) || (await this.#request(Request.setConfiguration(active?.value ?? 0)));
    return link.isClosed ? -ENODEV : status;
  }

  /** Runs a wait that a signal to the tool, or a timeout, aborts. The reason for that is the errno to return. */
  async #wait<T>(timeoutMs: number, start: (cancel: AbortSignal) => Promise<T>): Promise<T> {
    const waiting = new AbortController();
    this.#waiting = waiting;
    const timer = timeoutMs > 0 ? setTimeout(() => waiting.abort(ETIMEDOUT), timeoutMs) : undefined;
    const stopLooking = onSignalled(this.#node.path, () => waiting.abort(EINTR));
    const result = await start(waiting.signal);
    clearTimeout(timer);
    stopLooking();
    return result;
  }

  #complete(transfer: Transfer, timeoutMs: number): Promise<Outcome> {
    return this.#wait(timeoutMs, async (cancel) => {
      const outcome = await this.#device.link.transfer(transfer, cancel);
      return outcome.status === Status.UNLINKED && cancel.aborted ? { ...outcome, status: -cancel.reason } : outcome;
    });
  }

  async #request(transfer: Transfer): Promise<number> {
    return (await this.#complete(transfer, REQUEST_TIMEOUT_MS)).status;
  }

  /** Checks a transfer, and adds the data that goes to the device. Returns a negated errno if it is refused. */
  async #prepare(transfer: Transfer, buffer: bigint, memory: ToolMemory): Promise<Transfer | number> {
    const { endpoint, length, setup } = transfer;
    if (length > LONGEST_TRANSFER) return -ENOMEM;
    if (length > 0 && buffer === 0n) return -EFAULT;
    const refusal = setup ? 0 : this.#claimEndpoint(endpoint);
    return refusal || (endpoint & ENDPOINT_IN ? transfer : { ...transfer, data: await memory.read(buffer, length) });
  }

  async #transferNow(fields: Buffer, isControl: boolean, memory: ToolMemory): Promise<number> {
    const buffer = fields.readBigInt64LE(Blocking.DATA);
    const asked = isControl
      ? controlTransfer(fields.subarray(0, SETUP_SIZE))
      : { endpoint: fields.readUInt32LE(Blocking.ENDPOINT), length: fields.readUInt32LE(Blocking.LENGTH) };
    const transfer = await this.#prepare(asked, buffer, memory);
    if (typeof transfer === "number") return transfer;
    const { status, length, data } = await this.#complete(transfer, fields.readInt32LE(Blocking.TIMEOUT));
    await memory.write(buffer, data);
    return status || length;
  }

  async #submit(urb: bigint, memory: ToolMemory): Promise<number> {
    const fields = await memory.read(urb, Urb.SIZE);
    const length = fields.readUInt32LE(Urb.LENGTH);
    const flags = fields.readUInt32LE(Urb.FLAGS) & (TransferFlag.SHORT_NOT_OK | TransferFlag.ZERO_PACKET);
    let buffer = fields.readBigInt64LE(Urb.DATA);
    let asked: Transfer = { endpoint: fields[Urb.ENDPOINT]!, length, flags };
    if (fields[Urb.TYPE] === UrbType.ISOCHRONOUS) return -EINVAL;
    if (fields[Urb.TYPE] === UrbType.CONTROL) {
      if (length < SETUP_SIZE || buffer === 0n) return -EINVAL;
      asked = controlTransfer(await memory.read(buffer, SETUP_SIZE));
      if (SETUP_SIZE + asked.length > length) return -EINVAL;
      buffer += BigInt(SETUP_SIZE);
    }
    const transfer = await this.#prepare(asked, buffer, memory);
    if (typeof transfer === "number") return transfer;
    const cancel = new AbortController();
    this.#submitted.set(urb, cancel);
    void this.#device.link.transfer(transfer, cancel.signal).then((outcome) => {
      this.#submitted.delete(urb);
      this.#completed.push({ ...outcome, urb, buffer });
      this.#wakeReaper();
    });
    return 0;
  }

  async #reap(result: bigint, memory: ToolMemory, blocks: boolean): Promise<number> {
    const { link } = this.#device;
    // libusb reaps until nothing is left before it looks at what it has, so a pause then would slow every transfer.
    if (this.#completed.length === 0 && (blocks ? !link.isClosed : !this.#hasJustReaped)) {
      await this.#wait(blocks ? 0 : REAP_PAUSE_MS, (cancel) => {
        return new Promise<void>((resolve) => {
          this.#wakeReaper = resolve;
          cancel.addEventListener("abort", () => resolve());
          if (blocks && this.#submitted.size === 0) void link.closed.then(resolve);
        });
      });
    }
    const completion = this.#completed.shift();
    this.#hasJustReaped = completion !== undefined;
    if (!completion) return -(link.isClosed ? ENODEV : blocks ? EINTR : EAGAIN);
    const { urb, buffer, status, length, data } = completion;
    await memory.write(buffer, data);
    await memory.write(urb + BigInt(Urb.STATUS), words(status));
    await memory.write(urb + BigInt(Urb.ACTUAL_LENGTH), words(length));
    await memory.write(result, Buffer.from(BigInt64Array.of(urb).buffer));
    return 0;
  }
}
