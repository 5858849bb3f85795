// FEL's requests. Each is a block of 16 bytes from the host, then data one way or the other, then a block of status.
import type { DmaPort, PartContext } from "../../peripherals/kit/index.ts";
import { hex } from "../base/numbers.ts";

/** What FEL needs of the ROM. */
export interface FelTarget {
  readonly memory: DmaPort;
  canRun(address: number): boolean;
  run(address: number): void;
}

export const REQUEST_SIZE = 16;
const Field = { CODE: 0, TAG: 2, ADDRESS: 4, LENGTH: 8 } as const;
const Code = { VERSION: 0x001, WRITE: 0x101, EXECUTE: 0x102, READ: 0x103 } as const;
const STATUS_SIZE = 8;
const STATUS_MARK = 0xffff;
const ADDRESS_SPACE = 2 ** 32;

/** A name; the SoC's ID, 0x1625; firmware 1; protocol 1; two bytes of flags; and the address of some spare SRAM. */
const VERSION = Buffer.concat(
  [Buffer.from("AWUSBFEX"), new Uint8Array(Uint32Array.of(0x162500, 1, 0x0844_0001, 0x7e00).buffer)],
  32,
);

const idle = () => ({
  phase: "request" as "request" | "data" | "status",
  /** How many bytes of this phase have crossed. */
  done: 0,
  block: new Uint8Array(REQUEST_SIZE),
  hasFailed: false,
});

export class FelRequests {
  private readonly state;

  constructor(
    private readonly context: PartContext,
    private readonly target: FelTarget,
  ) {
    this.state = context.state("request", idle);
  }

  /** Whether the next bytes go to the host. */
  get sends(): boolean {
    const { phase } = this.state;
    return phase === "status" || (phase === "data" && this.request.code !== Code.WRITE);
  }

  /** How many more bytes go that way. */
  get remaining(): number {
    const { phase, done } = this.state;
    return (phase === "data" ? this.dataSize : phase === "request" ? REQUEST_SIZE : STATUS_SIZE) - done;
  }

  get hasFailed(): boolean {
    return this.state.hasFailed;
  }

  restart(): void {
    Object.assign(this.state, idle());
  }

  /** No more than `remaining`. */
  receive(bytes: Uint8Array): void {
    const { state } = this;
    if (state.phase === "request") state.block.set(bytes, state.done);
    else this.access(true, bytes);
    state.done += bytes.length;
  }

  /** No more than `remaining`. */
  send(length: number): Uint8Array {
    const { state } = this;
    const bytes = new Uint8Array(length);
    if (state.phase === "data" && this.request.code === Code.READ) this.access(false, bytes);
    else bytes.set((state.phase === "data" ? VERSION : this.status).subarray(state.done, state.done + length));
    state.done += length;
    return bytes;
  }

  /** Call it when the host has heard how its last transfer went. Code runs only then, since it may never return. */
  proceed(): void {
    const { state } = this;
    if (this.remaining > 0) return;
    const { code, address } = this.request;
    if (state.phase === "status") {
      const runs = code === Code.EXECUTE && !state.hasFailed;
      this.restart();
      if (runs) this.target.run(address);
      return;
    }
    if (state.phase === "request") this.check();
    Object.assign(state, { phase: state.phase === "request" && this.dataSize > 0 ? "data" : "status", done: 0 });
  }

  private get request() {
    const { buffer, byteOffset } = this.state.block;
    const block = new DataView(buffer, byteOffset);
    return {
      code: block.getUint16(Field.CODE, true),
      tag: block.getUint16(Field.TAG, true),
      address: block.getUint32(Field.ADDRESS, true),
      length: block.getUint32(Field.LENGTH, true),
    };
  }

  private get dataSize(): number {
    const { code, length } = this.request;
    return code === Code.VERSION ? VERSION.length : code === Code.READ || code === Code.WRITE ? length : 0;
  }

  private get status(): Uint8Array {
    return new Uint8Array(Uint16Array.of(STATUS_MARK, this.request.tag, Number(this.state.hasFailed), 0).buffer);
  }

  private check(): void {
    const { code, address } = this.request;
    if (!Object.values<number>(Code).includes(code)) this.fail(`There is no request ${hex(code, 3)}`);
    else if (code === Code.EXECUTE && !this.target.canRun(address))
      this.fail(`Cannot execute ${hex(address)}, which is not in RAM`);
  }

  /** Registers get the widest aligned accesses. Once an address is refused, the rest of the data is dropped or zero. */
  private access(writes: boolean, bytes: Uint8Array): void {
    const { memory } = this.target;
    const start = this.request.address + this.state.done;
    if (this.state.hasFailed || (writes ? memory.write(start, bytes) : memory.read(start, bytes))) return;
    const view = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
    for (let at = 0; at < bytes.length; ) {
      const address = start + at;
      const size = ([4, 2, 1] as const).find((width) => address % width === 0 && at + width <= bytes.length)!;
      const value = writes ? view.readUIntLE(at, size) : memory.load(address, size);
      if (address >= ADDRESS_SPACE || value === undefined || (writes && !memory.store(address, size, value))) {
        this.fail(`Cannot ${writes ? "write" : "read"} ${hex(address)}, where there is no memory or register`);
        return;
      }
      at = view.writeUIntLE(value >>> 0, at, size);
    }
  }

  private fail(reason: string): void {
    this.state.hasFailed = true;
    this.context.report.misuse(
      "bad-sequence",
      reason,
      "Check the host's command. The request's status says that it failed",
    );
  }
}
