// A USB disk: SCSI commands over the bulk-only transport. It has no cache, so a sector is in the image once it has come.
import type { PartContext } from "../kit/index.ts";
import type { StorageSlot } from "../storage/storage.ts";
import type { Refusal } from "./bus.ts";
import { EndpointType, IN, RequestType, type Setup } from "./requests.ts";
import { planCommand, SECTOR, Sense } from "./scsi.ts";
import { type Identity, type Reply, StandardDevice } from "./standard-device.ts";

const BULK_IN = IN | 1;
const BULK_OUT = 2;
const Class = { MASS_STORAGE: 8, SCSI: 6, BULK_ONLY: 0x50 } as const;
const ClassRequest = { GET_MAX_LUN: 0xfe, RESET: 0xff } as const;
/** Offsets in the wrappers that go before and after a command's data. */
const Wrapper = { TAG: 4, LENGTH: 8, FLAGS: 12, STATUS: 12, COMMAND: 15, COMMAND_END: 31, STATUS_END: 13 } as const;
const Status = { PASSED: 0, FAILED: 1, PHASE_ERROR: 2 } as const;

const IDENTITY: Identity = {
  speed: "high",
  productId: 1,
  product: "USB disk",
  interfaceClass: [Class.MASS_STORAGE, Class.SCSI, Class.BULK_ONLY],
  endpoints: (speed) =>
    [BULK_IN, BULK_OUT].map((address) => ({
      address,
      type: EndpointType.BULK,
      packetSize: speed === "high" ? 512 : 64,
    })),
};

const idle = () => ({
  /** `confused` follows a bad command wrapper, and lasts until a reset. */
  phase: "command" as "command" | "in" | "out" | "status" | "confused",
  tag: 0,
  status: Status.PASSED as number,
  sense: Sense.NONE as Sense,
  /** Of the bytes that the host announced, those yet to cross the bus, and those not put to use. */
  expected: 0,
  residue: 0,
  /** The part of the image that is yet to be read or written. */
  offset: 0,
  left: 0,
  /** What is left to send of a reply or a sector, or what has come of a sector. */
  buffer: new Uint8Array(0) as Uint8Array,
});

export class MassStorage extends StandardDevice {
  /** It has no interrupt endpoint. */
  readonly hasNews = false;
  private readonly state;

  constructor(
    context: PartContext,
    private readonly slot: StorageSlot,
    serialNumber: number,
  ) {
    super(context, IDENTITY, serialNumber);
    this.state = context.state("transport", idle);
  }

  protected restart(): void {
    Object.assign(this.state, idle());
  }

  protected classRequest({ type, request, isRead }: Setup): Reply {
    if (type !== RequestType.CLASS) return undefined;
    if (isRead) return request === ClassRequest.GET_MAX_LUN ? [0] : undefined;
    if (request !== ClassRequest.RESET) return undefined;
    this.restart();
    return [];
  }

  protected send(packetSize: number): Uint8Array | Refusal {
    const { state } = this;
    if (state.phase === "status") return this.statusWrapper();
    if (state.phase !== "in") return state.phase === "confused" ? this.halt(BULK_IN) : "nak";
    if (state.buffer.length === 0 && state.left > 0) {
      state.buffer = new Uint8Array(SECTOR);
      if (!this.step(this.slot.storage?.read(state.offset, state.buffer), Sense.READ_ERROR))
        state.buffer = new Uint8Array(0);
    }
    const packet = state.buffer.slice(0, packetSize);
    state.buffer = state.buffer.slice(packetSize);
    state.residue = state.expected -= packet.length;
    if (state.expected === 0 || packet.length < packetSize) state.phase = "status";
    // A short packet tells the host that there is less data than it expects. With no bytes left for one, the endpoint
    // halts instead.
    return packet.length === 0 ? this.halt(BULK_IN) : packet;
  }

  protected override receive(packet: Uint8Array): "ack" | Refusal {
    const { state } = this;
    if (state.phase === "command") this.begin(Buffer.from(packet));
    else if (state.phase === "out") this.store(packet.subarray(0, state.expected));
    else return state.phase === "confused" ? this.halt(BULK_OUT) : "nak";
    return "ack";
  }

  private begin(wrapper: Buffer): void {
    const { state } = this;
    const { storage } = this.slot;
    if (!storage || wrapper.length !== Wrapper.COMMAND_END || wrapper.toString("latin1", 0, Wrapper.TAG) !== "USBC") {
      state.phase = "confused";
      const remedy = "Send 31 bytes that start with USBC. The disk stalls until it is reset";
      this.context.report.misuse("bad-setting", "The USB disk was sent a bad command wrapper", remedy);
      return;
    }
    const plan = planCommand(wrapper.subarray(Wrapper.COMMAND), storage, state.sense);
    const expected = wrapper.readUInt32LE(Wrapper.LENGTH);
    const direction = wrapper[Wrapper.FLAGS]! & IN ? "in" : "out";
    Object.assign(state, idle(), { tag: wrapper.readUInt32LE(Wrapper.TAG), expected, residue: expected });
    state.phase = expected === 0 ? "status" : direction;
    if (plan.action === "fail") {
      this.fail(plan.sense);
      return;
    }
    const length = plan.action === "reply" ? plan.data.length : plan.length;
    const agrees = length <= expected && direction === (plan.action === "write" ? "out" : "in");
    if (length > 0 && !agrees) state.status = Status.PHASE_ERROR;
    else if (plan.action === "reply") state.buffer = Uint8Array.from(plan.data);
    else Object.assign(state, { offset: plan.offset, left: length });
  }

  /** Data beyond what the command can use is taken and dropped. */
  private store(packet: Uint8Array): void {
    const { state } = this;
    let pending: Uint8Array = Buffer.concat([state.buffer, packet]);
    for (; state.left > 0 && pending.length >= SECTOR; pending = pending.subarray(SECTOR)) {
      const written = this.slot.storage?.write(state.offset, pending.subarray(0, SECTOR));
      if (this.step(written, Sense.WRITE_ERROR)) state.residue -= SECTOR;
    }
    state.buffer = Uint8Array.from(state.left > 0 ? pending : []);
    state.expected -= packet.length;
    if (state.expected === 0) state.phase = "status";
  }

  /** Moves on a sector, or gives up on the command. */
  private step(succeeded: boolean | undefined, failure: Sense): boolean {
    this.state.offset += SECTOR;
    this.state.left -= SECTOR;
    if (!succeeded) this.fail(failure);
    return succeeded === true;
  }

  private fail(sense: Sense): void {
    Object.assign(this.state, { status: Status.FAILED, sense, left: 0 });
  }

  private statusWrapper(): Uint8Array {
    const { state } = this;
    const wrapper = Buffer.alloc(Wrapper.STATUS_END, "USBS");
    wrapper.writeUInt32LE(state.tag, Wrapper.TAG);
    wrapper.writeUInt32LE(state.residue, Wrapper.LENGTH);
    wrapper[Wrapper.STATUS] = state.status;
    state.phase = "command";
    return wrapper;
  }
}
