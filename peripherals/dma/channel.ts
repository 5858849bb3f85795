// One DMA channel: loads a transfer from its registers, paces it on the clock, and marks its half and its end.
import {
  type ClockSignal,
  type DmaPort,
  type Field,
  type PartContext,
  type Register,
  type Timer,
  timeFor,
} from "../kit/index.ts";
import { BURSTS, WIDTHS } from "./registers.ts";
import { type ChannelKind, type DmaRequest, type DmaRequests, type Endpoint, isMemory } from "./requests.ts";
import { type Side, Transfer } from "./transfer.ts";

export interface SideRegisters {
  readonly address: Register;
  readonly endpoint: Field;
  readonly endpoints: Readonly<Record<number, Endpoint>>;
  readonly mode: Field;
  readonly width: Field;
  readonly burst: Field;
}

export interface ChannelRegisters {
  readonly kind: ChannelKind;
  readonly load: Field;
  readonly continuous: Field;
  readonly showsRemaining: Field;
  readonly count: Register;
  readonly source: SideRegisters;
  readonly destination: SideRegisters;
}

export interface ChannelWires {
  readonly clock: ClockSignal;
  readonly port: DmaPort;
  readonly requests: DmaRequests;
  /** Bytes moved before other channels and the CPU get a turn. */
  readonly bytesPerTurn: number;
  /** Shared by all channels. It is set only inside a turn, during which the channel's own accesses move request lines. */
  readonly moving: { channel: Channel | undefined };
  readonly reached: (point: "half" | "end") => void;
}

/** Bus cycles from a request to its first burst, and bytes moved in each cycle after that. */
const LATENCY_CYCLES = 16;
const BYTES_PER_CYCLE = 2;
const FIXED_ADDRESS = 1;
/** Manual 3.11.4.6 and 3.11.4.10. */
const MOST_KIB = { normal: 128, dedicated: 16384 };

export class Channel {
  private readonly transfer: Transfer;
  private readonly turn: Timer;
  /** `half` is how many bytes are left at the half-way point, or -1 once that has passed. */
  private readonly progress: { half: number };

  constructor(
    private readonly context: PartContext,
    private readonly registers: ChannelRegisters,
    private readonly wires: ChannelWires,
  ) {
    this.transfer = new Transfer(context, wires.port, wires.requests);
    this.turn = context.timer("turn", () => this.takeTurn());
    this.progress = context.state("progress", () => ({ half: -1 }));
    registers.load.onChange((isLoaded) => {
      // A channel aimed at its own registers can stop itself, but restarting in mid-burst would never end.
      if (this.isMoving) registers.load.isSet = false;
      if (!isLoaded || this.isMoving) return this.turn.cancel();
      this.load();
      this.schedule(0);
    });
    registers.count.computed((written) => (registers.showsRemaining.isSet ? this.transfer.left : written));
    wires.clock.onChange(() => this.wake());
  }

  get requestLines(): Endpoint[] {
    return this.transfer.requestLines;
  }

  requested(request: DmaRequest): void {
    if (this.transfer.uses(request)) this.wake();
  }

  kindServing(request: DmaRequest): ChannelKind | undefined {
    return this.transfer.uses(request) ? this.registers.kind : undefined;
  }

  private get isMoving(): boolean {
    return this.wires.moving.channel === this;
  }

  private wake(): void {
    if (this.registers.load.isSet && !this.turn.pending && !this.isMoving) this.schedule(0);
  }

  private schedule(bytesMoved: number): void {
    this.turn.after(timeFor(LATENCY_CYCLES + bytesMoved / BYTES_PER_CYCLE, this.wires.clock.hz));
  }

  private load(): void {
    const { source, destination, count, kind } = this.registers;
    this.transfer.begin(this.decode(source, "source"), this.decode(destination, "destination"));
    this.progress.half = Math.floor(count.value / 2);
    if (count.value > MOST_KIB[kind] * 1024) {
      const problem = `The byte count is above ${MOST_KIB[kind]} KiB, the most that a ${kind} channel can move`;
      this.context.report.misuse("bad-descriptor", problem, "Split the transfer");
    }
    if (this.wires.clock.hz > 0) return;
    const remedy = "Set DMA_AHB_GATING in CCM.AHB_GATING_REG0";
    this.context.report.misuse("clock-gated", "The channel was started with the controller's clock gated", remedy);
  }

  private decode(side: SideRegisters, name: string): Side {
    const { report } = this.context;
    const endpoint = side.endpoints[side.endpoint.value];
    const width = WIDTHS[side.width.value];
    const beats = BURSTS[side.burst.value];
    if (!endpoint || !width || !beats) {
      const reserved = (!endpoint ? side.endpoint : !width ? side.width : side.burst).layout.name;
      report.misuse("bad-descriptor", `${reserved} has a reserved value`, "`gr8 reg` lists the values that exist");
    } else if (side.address.value % width !== 0) {
      report.misuse(
        "bad-descriptor",
        `The ${name} address is not a multiple of its width`,
        "Align it, or narrow the width",
      );
    }
    // Linux's sun4i-dma fixes the address on a block's side, since each request is for one FIFO register.
    if (endpoint && !isMemory(endpoint) && side.mode.value === 0 && this.registers.count.value > (width ?? 1)) {
      const problem = `The ${name} is a block's FIFO, but its address moves on to other registers`;
      report.misuse("bad-descriptor", problem, `Set ${side.mode.layout.name} to 1`);
    }
    if (side.mode.value > FIXED_ADDRESS) report.notModelled("Page-mode addressing");
    return {
      endpoint: endpoint ?? null,
      address: side.address.value,
      isFixed: side.mode.value === FIXED_ADDRESS,
      width: width ?? 1,
      burst: (width ?? 1) * (beats ?? 1),
      left: this.registers.count.value,
    };
  }

  private takeTurn(): void {
    const { transfer, progress, registers, wires } = this;
    if (wires.clock.hz === 0) return;
    const wanted = Math.min(wires.bytesPerTurn, transfer.left - Math.max(progress.half, 0));
    const moved = wanted > 0 ? this.move(wanted) : 0;
    if (!registers.load.isSet) return;
    if (transfer.left <= progress.half) {
      progress.half = -1;
      wires.reached("half");
    }
    if (transfer.left === 0) {
      wires.reached("end");
      // An empty transfer is not repeated, because it would make an endless series of events that move no data.
      if (registers.continuous.isSet && registers.count.value > 0) this.load();
      else registers.load.isSet = false;
    }
    // A channel that fell short is waiting for a request, which will wake it.
    if (registers.load.isSet && moved >= wanted) this.schedule(moved);
  }

  private move(bytes: number): number {
    this.wires.moving.channel = this;
    try {
      return this.transfer.move(bytes);
    } finally {
      this.wires.moving.channel = undefined;
    }
  }
}
