// A USB/IP client: imports a server's device, and carries transfers to it.
import { connect, type Socket } from "node:net";
import {
  Command,
  type DeviceRecord,
  Direction,
  deviceCount,
  deviceRecord,
  importRequest,
  Operation,
  OperationStatus,
  operationHeader,
  Status,
  submit,
  submitReply,
  USBIP_VERSION,
  unlink,
} from "../usbip/protocol.ts";
import { Hangup, ignoreHangup, type Read, readerOf } from "./reader.ts";

export interface Server {
  readonly host: string;
  readonly port: number;
}

export interface Transfer {
  /** The endpoint's number, with ENDPOINT_IN if the data comes from the device. */
  readonly endpoint: number;
  readonly length: number;
  readonly data?: Buffer | undefined;
  readonly setup?: Buffer | undefined;
  readonly flags?: number;
}

export interface Outcome {
  readonly status: number;
  readonly length: number;
  /** Empty unless the data came from the device. */
  readonly data: Buffer;
}

export const ENDPOINT_IN = 0x80;
/** A server answers an operation or a cancellation by itself, whatever its device is doing. */
const SERVER_PATIENCE_MS = 5000;

const failed = (status: number): Outcome => ({ status, length: 0, data: Buffer.alloc(0) });

/** An imported device. */
export class Link {
  readonly record: DeviceRecord;
  /** Settles when the device has left. */
  readonly closed: Promise<void>;
  isClosed = false;
  readonly #socket: Socket;
  readonly #device: number;
  readonly #pending = new Map<number, { transfer: Transfer; finish(outcome: Outcome): void }>();
  /** The submit that each unanswered unlink cancels. */
  readonly #unlinks = new Map<number, number>();
  #sequence = 0;

  constructor(socket: Socket, read: Read, record: DeviceRecord) {
    this.record = record;
    this.#socket = socket;
    this.#device = (record.busNumber << 16) | record.deviceNumber;
    this.closed = this.#receive(read)
      .catch(ignoreHangup)
      .finally(() => {
        this.isClosed = true;
        socket.destroy();
        for (const { finish } of this.#pending.values()) finish(failed(Status.GONE));
      });
  }

  /** Ends with UNLINKED if `cancel` is aborted before the device has answered. */
  transfer(transfer: Transfer, cancel?: AbortSignal): Promise<Outcome> {
    if (this.isClosed) return Promise.resolve(failed(Status.GONE));
    const { endpoint, length, data, setup = Buffer.alloc(8), flags = 0 } = transfer;
    const sequence = ++this.#sequence;
    const direction = endpoint & ENDPOINT_IN ? Direction.IN : Direction.OUT;
    const address = { device: this.#device, direction, endpoint: endpoint & ~ENDPOINT_IN };
    const header = submit.encode({ command: Command.SUBMIT, sequence, ...address, flags, length, setup });
    this.#socket.write(data ? Buffer.concat([header, data]) : header);
    return new Promise((finish) => {
      this.#pending.set(sequence, { transfer, finish });
      cancel?.addEventListener("abort", () => this.#unlink(sequence));
    });
  }

  #unlink(target: number): void {
    if (this.isClosed || !this.#pending.has(target)) return;
    const sequence = ++this.#sequence;
    this.#unlinks.set(sequence, target);
    this.#socket.write(unlink.encode({ command: Command.UNLINK, sequence, device: this.#device, target }));
    setTimeout(() => this.#pending.get(target)?.finish(failed(Status.UNLINKED)), SERVER_PATIENCE_MS).unref();
  }

  #finish(sequence: number, outcome: Outcome): void {
    this.#pending.get(sequence)?.finish(outcome);
    this.#pending.delete(sequence);
  }

  async #receive(read: Read): Promise<void> {
    for (;;) {
      const { command, sequence, status, length } = submitReply.decode(await read(submitReply.size));
      const cancelled = this.#unlinks.get(sequence);
      if (command === Command.UNLINK_REPLY && cancelled !== undefined) {
        this.#unlinks.delete(sequence);
        this.#finish(cancelled, failed(Status.UNLINKED));
        continue;
      }
      const transfer = this.#pending.get(sequence)?.transfer;
      // Too long a reply would be written past the end of the tool's buffer.
      if (command !== Command.SUBMIT_REPLY || !transfer || length > transfer.length) return;
      this.#finish(sequence, { status, length, data: await read(transfer.endpoint & ENDPOINT_IN ? length : 0) });
    }
  }
}

async function operate({ host, port }: Server, code: number, replyCode: number, body: Buffer = Buffer.alloc(0)) {
  const socket = connect({ host, port, noDelay: true, timeout: SERVER_PATIENCE_MS });
  socket.on("timeout", () => socket.destroy(new Error("it does not answer")));
  const read = readerOf(socket);
  socket.write(Buffer.concat([operationHeader.encode({ version: USBIP_VERSION, code }), body]));
  const reply = operationHeader.decode(await read(operationHeader.size));
  if (reply.version === USBIP_VERSION && reply.code === replyCode) return { socket, read, status: reply.status };
  socket.destroy();
  throw new Hangup("its answer is not USB/IP");
}

async function firstListed(server: Server): Promise<DeviceRecord | undefined> {
  const { socket, read, status } = await operate(server, Operation.LIST, Operation.LIST_REPLY);
  const isEmpty = status !== OperationStatus.OK || deviceCount.decode(await read(deviceCount.size)).count === 0;
  const record = isEmpty ? undefined : deviceRecord.decode(await read(deviceRecord.size));
  socket.destroy();
  return record;
}

/** Imports the first device that a server lists. Fails with a Hangup if the server cannot be reached. */
export async function importDevice(server: Server): Promise<Link | "absent" | "busy"> {
  const listed = await firstListed(server);
  if (!listed) return "absent";
  const request = importRequest.encode({ busId: listed.busId });
  const { socket, read, status } = await operate(server, Operation.IMPORT, Operation.IMPORT_REPLY, request);
  if (status !== OperationStatus.OK) {
    socket.destroy();
    return status === OperationStatus.BUSY ? "busy" : "absent";
  }
  const record = deviceRecord.decode(await read(deviceRecord.size));
  socket.setTimeout(0);
  return new Link(socket, read, record);
}
