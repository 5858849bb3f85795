// Offers the device on the OTG port's cable over USB/IP. Any client may list it, and one at a time may import it.
import { once } from "node:events";
import { type AddressInfo, createServer, type Socket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { hex } from "../../base/numbers.ts";
import type { Log } from "../log.ts";
import type { LoopClient, RunLoop } from "../run-loop.ts";
import { systemCause } from "../system-error.ts";
import type { Cable } from "./cable.ts";
import { Importer } from "./importer.ts";
import {
  BUS_ID,
  deviceCount,
  importRequest,
  Operation,
  OperationStatus,
  operationHeader,
  USBIP_VERSION,
} from "./protocol.ts";
import { Closed, Reader } from "./reader.ts";
import { recordsOf } from "./records.ts";

const MOST_CONNECTIONS = 64;
/** How long a client has to say what it wants, and to take its last replies. */
const PATIENCE_MS = 10_000;
/** How long a list or an import waits for a device that is being enumerated, and how often it looks. */
const ARRIVAL_MS = { longest: 2000, step: 10 };
/** For so long after a transfer is handed over the loop does not sleep, since most are done sooner than it would wake. */
const ALERT_MS = 1;
const DeviceNumber = { FIRST: 2, COUNT: 126 } as const;
const MOST_COMPLAINTS = 20;
/** Set in an operation's code, and clear in that of its reply. */
const REQUEST_BIT = Operation.LIST - Operation.LIST_REPLY;

export interface Surroundings {
  readonly cable: Cable;
  readonly loop: Pick<RunLoop, "wake">;
  readonly history: { readonly replaying: boolean; readonly scripted: boolean };
  readonly log: Pick<Log, "info" | "warn">;
}

export class UsbipServer implements LoopClient {
  private readonly server = createServer({ noDelay: true, allowHalfOpen: true }, (socket) => this.accept(socket));
  private readonly sockets = new Set<Socket>();
  private importer: Importer | undefined;
  /** The machine may hold transfers that no client is waiting for. */
  private hasStrays = true;
  private departures = 0;
  private complaints = 0;
  private fedAt = 0;

  constructor(private readonly parts: Surroundings) {
    const { cable, history } = parts;
    this.server.maxConnections = MOST_CONNECTIONS;
    cable.host.listener = {
      completed: (...completion) => history.replaying || this.importer?.backlog.completed(...completion),
      changed: () => history.replaying || cable.host.device || this.unplug(),
    };
  }

  async listen(host: string, port: number): Promise<AddressInfo> {
    const { server } = this;
    await once(server.listen(port, host), "listening");
    server.on("error", (error) => this.parts.log.warn(`USB/IP could not accept a client: ${systemCause(error)}`));
    return server.address() as AddressInfo;
  }

  /** Shows clients that the device has left. Call it too when the machine has jumped to another state. */
  unplug(): void {
    const { importer } = this;
    this.departures++;
    this.release();
    importer?.backlog.abandon();
    if (importer) hangUp(importer.socket);
  }

  feed(): boolean {
    const { cable } = this.parts;
    if (this.hasStrays && cable.host.hasTransfers) cable.cancel(null);
    this.hasStrays = false;
    const hasFed = this.importer?.backlog.feed() ?? false;
    if (hasFed) this.fedAt = performance.now();
    return hasFed;
  }

  flush(): void {
    if (performance.now() - this.fedAt < ALERT_MS) this.parts.loop.wake();
  }

  close(): void {
    this.unplug();
    this.server.close();
    for (const socket of this.sockets) socket.destroy();
  }

  private release(): void {
    this.importer = undefined;
    this.hasStrays = true;
    this.parts.loop.wake();
  }

  private async accept(socket: Socket): Promise<void> {
    this.sockets.add(socket);
    socket.on("error", () => socket.destroy()).on("close", () => this.sockets.delete(socket));
    socket.setTimeout(PATIENCE_MS).on("timeout", () => socket.destroy());
    const complaint = await this.serve(socket).catch((error) => (error instanceof Closed ? undefined : `${error}`));
    if (complaint && this.complaints++ < MOST_COMPLAINTS)
      this.parts.log.warn(`A USB/IP client is cut off, since it sent ${complaint}`);
    if (this.importer?.socket === socket) this.release();
    hangUp(socket);
  }

  /** Returns what the client did wrong, if anything. */
  private async serve(socket: Socket): Promise<string | undefined> {
    const reader = new Reader(socket);
    const { version, code } = await reader.read(operationHeader);
    const reply = (status: number, ...records: Buffer[]) => {
      const header = operationHeader.encode({ version: USBIP_VERSION, code: code & ~REQUEST_BIT, status });
      socket.write(Buffer.concat([header, ...records]));
    };
    if (version !== USBIP_VERSION || (code !== Operation.LIST && code !== Operation.IMPORT)) {
      reply(OperationStatus.FAILED);
      return version === USBIP_VERSION
        ? `the unknown operation ${hex(code, 4)}`
        : `the unknown version ${hex(version, 4)}`;
    }
    const wanted = code === Operation.IMPORT ? await reader.read(importRequest) : undefined;
    await this.awaitEnumeration();
    // A device of the past may be gone by the time that the machine takes transfers again.
    const device = this.parts.history.replaying ? undefined : this.parts.cable.host.device;
    const records = device && recordsOf(device, DeviceNumber.FIRST + (this.departures % DeviceNumber.COUNT));
    if (!wanted) reply(OperationStatus.OK, deviceCount.encode({ count: records ? 1 : 0 }), ...(records ?? []));
    else if (!records || wanted.busId !== BUS_ID) reply(OperationStatus.NO_DEVICE);
    else if (this.importer) reply(OperationStatus.BUSY);
    else {
      reply(OperationStatus.OK, records[0]);
      return this.carry(new Importer(socket.setTimeout(0), reader, this.parts.cable));
    }
    return undefined;
  }

  /** A tool that is started together with the board then finds the device at its first try. */
  private async awaitEnumeration(): Promise<void> {
    const { longest, step } = ARRIVAL_MS;
    for (let waited = 0; waited < longest && this.parts.cable.host.isEnumerating; waited += step)
      await sleep(step, undefined, { ref: false });
  }

  private async carry(importer: Importer): Promise<string | undefined> {
    const { loop, history } = this.parts;
    this.importer = importer;
    while (this.importer === importer) {
      const complaint = await importer.readCommand();
      if (complaint) return complaint;
      // At once, or the machine could put data in a transfer that the client has given up.
      if (!history.scripted && this.importer === importer) importer.backlog.feedCancellations();
      loop.wake();
    }
    return undefined;
  }
}

/** What the client still sends is dropped. Closing with that unread could destroy the last replies on their way. */
function hangUp(socket: Socket): void {
  socket.setTimeout(PATIENCE_MS).end().removeAllListeners("readable").resume();
}
