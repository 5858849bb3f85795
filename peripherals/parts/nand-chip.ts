// A NAND chip as the bus sees it: commands, addresses, the page register and the status.
import { hex, type PartContext, type Timer } from "../kit/index.ts";
import type { NandDevice } from "../nand/bus.ts";
import type { Storage } from "../storage/storage.ts";
import { ERASED, NandArray } from "./nand-array.ts";
import type { NandModel } from "./nand-models.ts";
import { JEDEC_ADDRESS, JEDEC_ID, parameterPages } from "./nand-parameters.ts";
import { Command, Status } from "./nand-protocol.ts";
import { ReadRetry } from "./nand-read-retry.ts";
import { COLUMN_CYCLES, NandRules, ROW_CYCLES, WAIT_FOR_THE_CHIP } from "./nand-rules.ts";

/** Far shorter than the real chip's, since drivers poll all the while, but long enough to catch one that does not. */
const BusyNanoseconds = { READ: 1000, PROGRAM: 2000, ERASE: 4000, RESET: 1000 } as const;
/** What a page reads as when the host fails. It is no codeword, so the guest sees an ECC error. */
const UNREADABLE = 0x55;

interface ChipState {
  /** The last command that takes an address, and how many bytes of that have come. */
  setup: number;
  cycle: number;
  column: number;
  row: number;
  output: "page" | "status" | "id" | "jedec-id";
  hasFailed: boolean;
}

export class NandChip implements NandDevice {
  private readonly state: ChipState;
  private readonly register: Uint8Array;
  private readonly busy: Timer;
  private readonly rules: NandRules;
  private readonly retry: ReadRetry | undefined;
  private readonly listeners: (() => void)[] = [];

  constructor(
    private readonly context: PartContext,
    private readonly model: NandModel,
    private readonly socket: { readonly storage: Storage | undefined },
  ) {
    this.state = context.state(
      "chip",
      (): ChipState => ({ setup: Command.READ, cycle: 0, column: 0, row: 0, output: "page", hasFailed: false }),
    );
    this.register = new Uint8Array(context.words("page", model.rawPageBytes / 4).buffer);
    this.rules = new NandRules(context);
    this.retry = model.hasReadRetry ? new ReadRetry(context) : undefined;
    this.busy = context.timer("busy", () => {
      for (const listener of this.listeners) listener();
    });
  }

  get isPresent(): boolean {
    return this.socket.storage !== undefined;
  }

  get cycleNanoseconds(): number {
    return this.model.cycleNanoseconds;
  }

  get isReady(): boolean {
    return !this.busy.pending;
  }

  onReady(listener: () => void): void {
    this.listeners.push(listener);
  }

  noteLook(): void {
    if (this.isReady) this.rules.ended();
  }

  command(byte: number): void {
    const { state } = this;
    if (byte === Command.STATUS) state.output = "status";
    else if (byte === Command.RESET) {
      Object.assign(state, { setup: Command.READ, cycle: 0, output: "page", hasFailed: false });
      this.busy.after(BusyNanoseconds.RESET);
      this.rules.ended();
      this.retry?.reset();
    } else if (this.checkReady() && !this.retry?.command(byte)) this.execute(byte);
  }

  address(byte: number): void {
    const { state } = this;
    if (!this.checkReady()) return;
    if (this.retry?.isActive) return void this.retry.address(byte);
    const cycle = state.cycle++ + (state.setup === Command.ERASE ? COLUMN_CYCLES : 0);
    const rowCycle = cycle - COLUMN_CYCLES;
    if (state.setup === Command.READ_ID || state.setup === Command.READ_PARAMETERS) this.identify(byte);
    else if (rowCycle < 0) state.column = cycle === 0 ? byte : state.column | (byte << 8);
    else if (rowCycle < ROW_CYCLES)
      state.row = ((rowCycle === 0 ? 0 : state.row) | (byte << (rowCycle * 8))) % this.model.pages;
  }

  read(into: Uint8Array): void {
    const { state } = this;
    into.fill(state.output === "status" ? this.status : ERASED);
    if (state.output === "status") this.noteLook();
    if (state.output === "status" || !this.checkReady()) return;
    if (this.retry?.isActive) return void into.fill(this.retry.value);
    if (state.output === "page") into.set(this.register.subarray(state.column, state.column + into.length));
    else {
      const id = state.output === "id" ? this.model.id : JEDEC_ID;
      this.rules.checkAddress("A read of the ID", state.cycle);
      into.set(into.map((_, at) => id[(state.column + at) % id.length]!));
    }
    state.column += into.length;
  }

  write(from: Uint8Array): void {
    const { state } = this;
    if (!this.checkReady()) return;
    if (this.retry?.isActive) {
      this.retry.value = from[0] ?? 0;
      return;
    }
    if (!this.follows(Command.PROGRAM, Command.PROGRAM_COLUMN)) return;
    this.checkProgramAddress();
    const room = this.register.subarray(state.column);
    room.set(from.subarray(0, room.length));
    state.column += from.length;
  }

  private get status(): number {
    const writable = this.socket.storage?.writeProtected ? 0 : Status.WRITABLE;
    return this.isReady ? writable | Status.READY | (this.state.hasFailed ? Status.FAILED : 0) : writable;
  }

  private execute(byte: number): void {
    const { state, register } = this;
    switch (byte) {
      case Command.PROGRAM:
      case Command.PROGRAM_COLUMN:
      case Command.READ:
      case Command.READ_COLUMN:
      case Command.ERASE:
      case Command.READ_ID:
        if (byte === Command.PROGRAM_COLUMN && state.setup === Command.PROGRAM) this.checkProgramAddress();
        if (byte === Command.PROGRAM) register.fill(ERASED);
        Object.assign(state, { setup: byte, cycle: 0, output: byte === Command.READ_ID ? "id" : "page" });
        break;
      case Command.READ_START:
      case Command.READ_FOR_COPY_START:
        if (this.follows(Command.READ)) this.load();
        break;
      case Command.READ_COLUMN_START:
        if (this.follows(Command.READ_COLUMN)) this.rules.checkAddress("A change of column", state.cycle);
        break;
      case Command.PROGRAM_START:
      case Command.CACHED_PROGRAM_START:
        // Linux confirms twice when it writes only the spare bytes, so a stray one is no mistake to report.
        if (state.setup !== Command.PROGRAM && state.setup !== Command.PROGRAM_COLUMN) break;
        this.checkProgramAddress();
        this.rules.began("program");
        this.alter(BusyNanoseconds.PROGRAM, (array) => array.program(state.row, register));
        break;
      case Command.ERASE_START:
        if (!this.follows(Command.ERASE)) break;
        this.rules.checkAddress("An erase", state.cycle);
        this.rules.began("erase");
        this.alter(BusyNanoseconds.ERASE, (array) => array.erase(Math.floor(state.row / this.model.blockPages)));
        break;
      default:
        if (byte === Command.READ_PARAMETERS && this.model.isMlc)
          Object.assign(state, { setup: byte, cycle: 0, output: "page" });
        else this.context.report.notModelled(`Command ${hex(byte, 2)}`);
    }
  }

  /** The one address cycle of a command that reads the ID or the parameters. */
  private identify(address: number): void {
    const { state, model, register } = this;
    const asksJedec = model.isMlc && address === JEDEC_ADDRESS;
    state.column = 0;
    if (state.setup === Command.READ_PARAMETERS) {
      register.fill(ERASED).set(asksJedec ? parameterPages(model) : []);
      this.busy.after(BusyNanoseconds.READ);
    } else if (asksJedec) state.output = "jedec-id";
  }

  private checkProgramAddress(): void {
    const { setup, cycle } = this.state;
    this.rules.checkAddress(setup === Command.PROGRAM ? "A program" : "A change of column", cycle);
  }

  private load(): void {
    const { storage } = this.socket;
    const { register } = this;
    const { row, cycle } = this.state;
    this.rules.checkAddress("A read", cycle);
    this.rules.began("read");
    const table = this.retry?.page(row);
    if (table) register.fill(ERASED).set(table);
    else if (!storage || !new NandArray(this.model, storage).read(row, register)) register.fill(UNREADABLE);
    this.busy.after(BusyNanoseconds.READ);
  }

  /** The image has the change before the chip says that it is ready. */
  private alter(nanoseconds: number, action: (array: NandArray) => boolean): void {
    const { storage } = this.socket;
    this.state.hasFailed = !storage || storage.writeProtected || !action(new NandArray(this.model, storage));
    this.state.setup = Command.READ;
    this.busy.after(nanoseconds);
  }

  private follows(...setups: number[]): boolean {
    if (setups.includes(this.state.setup)) return true;
    const remedy = `Send command ${hex(setups[0]!, 2)} and an address first`;
    this.context.report.misuse("bad-setting", "A command or data came out of sequence, and was ignored", remedy);
    return false;
  }

  private checkReady(): boolean {
    if (this.isReady) this.rules.checkWait();
    else this.context.report.misuse("bad-setting", "The chip was used while busy", WAIT_FOR_THE_CHIP);
    return this.isReady;
  }
}
