// The card in a socket: its mode, its status and its way to the image. What each command does is in the tables.
import type { PartContext, Timer } from "../kit/index.ts";
import { CommandIndex, type MmcDevice, type Response } from "../mmc/bus.ts";
import type { Storage, StorageSlot } from "../storage/storage.ts";
import type { CardType, CommandTarget } from "./command.ts";
import { EMMC } from "./emmc.ts";
import { BLOCK, cardCapacity, LARGEST_STANDARD_CARD } from "./geometry.ts";
import { reply, Status, statusIn } from "./protocol.ts";
import { SD } from "./sd.ts";
import { poweredUp } from "./state.ts";

/** A long erase goes in steps, so that the host stays responsive. */
const ERASE_STEP = 2 ** 18;
const ERASE_STEP_NS = 100_000;

export class Card implements MmcDevice, CommandTarget {
  readonly state;
  readonly has: PartContext["has"];
  private readonly eraser: Timer;
  private readonly programming: Timer;

  /** `serial` tells the cards of one board apart. */
  constructor(
    context: PartContext,
    private readonly slot: StorageSlot,
    readonly serial: number,
  ) {
    this.state = context.state("card", poweredUp);
    this.has = context.has;
    context.migrate(({ pieces: { card } }) => {
      if (card) card.isStarting ??= false;
    });
    this.eraser = context.timer("erase", () => this.eraseStep());
    this.programming = context.timer("program", () => {});
    slot.onChange(() => this.reset());
  }

  get isPresent(): boolean {
    return this.slot.storage !== undefined;
  }

  get isBusy(): boolean {
    return this.state.mode === "program";
  }

  get isProgramming(): boolean {
    return this.programming.pending;
  }

  get busWidth(): number {
    return this.state.busWidth;
  }

  get mode(): string {
    return this.state.mode;
  }

  get fastestHz(): number {
    return this.type.fastestHz(this.state);
  }

  get lacksBlockCount(): boolean {
    return this.type === SD && !this.state.expectsApplicationCommand;
  }

  private get type(): CardType {
    return this.storage.kind === "emmc" ? EMMC : SD;
  }

  /**
   * The image in the socket. Use it only while one is present, as it is whenever a command runs or the mode changes.
   */
  get storage(): Storage {
    return this.slot.storage!;
  }

  get capacity(): number {
    return cardCapacity(this.storage.size);
  }

  get isHighCapacity(): boolean {
    return this.capacity > LARGEST_STANDARD_CARD;
  }

  onChange(listener: () => void): void {
    this.slot.onChange(listener);
  }

  reset(): void {
    Object.assign(this.state, poweredUp());
    this.eraser.cancel();
    this.programming.cancel();
  }

  command(index: number, argument: number): Response | undefined {
    const { state } = this;
    if (!this.isPresent || state.mode === "inactive") return undefined;
    // A driver that does not wait for the card to be ready is reported, and then gets away with it.
    if (index === CommandIndex.ALL_SEND_CID && state.isStarting)
      Object.assign(state, { mode: "ready", isStarting: false });
    const { mode } = state;
    const { type } = this;
    const special = state.expectsApplicationCommand ? type.applicationCommands[index] : undefined;
    const command = special ?? type.commands[index];
    state.expectsApplicationCommand = false;
    if (command?.addressed && argument >>> 16 !== state.address) return undefined;
    if (!command || command.in?.includes(mode) === false || (command.removedBy && this.has(command.removedBy))) {
      state.errors |= Status.ILLEGAL_COMMAND;
      return undefined;
    }
    const answer = command.run(this, argument);
    const isApplication = special !== undefined || state.expectsApplicationCommand;
    const shown = mode === "transfer" && this.isProgramming ? "program" : mode;
    const status = state.errors | statusIn(shown) | (isApplication ? Status.APP_CMD : 0);
    Object.assign(state, { errors: state.deferredErrors, deferredErrors: 0 });
    if (answer === "silent") return undefined;
    return answer ?? reply(status >>> 0);
  }

  send(into: Uint8Array): boolean {
    const { state } = this;
    if (state.mode !== "send") return false;
    if (!state.register) return this.advance(into.length, (offset) => this.storage.read(offset, into));
    into.fill(0).set(state.register.subarray(0, into.length));
    Object.assign(state, { mode: "transfer", register: null });
    return true;
  }

  receive(from: Uint8Array): boolean {
    const { state } = this;
    if (state.mode !== "receive" || from.length % BLOCK !== 0) return false;
    const stored = this.advance(from.length, (offset) => this.storage.write(offset, from));
    if (stored) state.blocksWritten += from.length / BLOCK;
    return stored;
  }

  program(nanoseconds: number): void {
    if (this.has("card-write-busy")) this.programming.after(nanoseconds);
  }

  // The rest is for the command tables.

  offsetOf(address: number): number {
    return this.isHighCapacity ? address * BLOCK : address;
  }

  sendRegister(register: Uint8Array): void {
    Object.assign(this.state, { mode: "send", register });
  }

  startTransfer(mode: "send" | "receive", address: number, isMultiple: boolean): void {
    const { state } = this;
    const offset = this.offsetOf(address);
    const blockLength = this.isHighCapacity ? BLOCK : state.blockLength;
    const blocks = isMultiple ? state.blockCount || Number.MAX_SAFE_INTEGER / BLOCK : 1;
    state.blockCount = 0;
    if (offset >= this.capacity) state.errors |= Status.OUT_OF_RANGE;
    else if ((offset % BLOCK) + blockLength > BLOCK) state.errors |= Status.ADDRESS_ERROR;
    else if (mode === "receive" && blockLength !== BLOCK) state.errors |= Status.BLOCK_LEN_ERROR;
    else if (mode === "receive" && this.storage.writeProtected) state.errors |= Status.WP_VIOLATION;
    else Object.assign(state, { mode, offset, end: offset + blocks * blockLength, register: null, blocksWritten: 0 });
  }

  startErase(): void {
    const { state } = this;
    const { eraseFirst: first, eraseLast: last } = state;
    Object.assign(state, { eraseFirst: null, eraseLast: null });
    if (first === null || last === null) state.errors |= Status.ERASE_SEQ_ERROR;
    else if (last >= this.capacity) state.errors |= Status.OUT_OF_RANGE;
    else if (first > last) state.errors |= Status.ERASE_PARAM;
    else if (this.storage.writeProtected) state.errors |= Status.WP_ERASE_SKIP;
    else {
      Object.assign(state, { mode: "program", offset: first - (first % BLOCK), end: last - (last % BLOCK) + BLOCK });
      this.eraser.after(ERASE_STEP_NS);
    }
  }

  private eraseStep(): void {
    const { state, storage } = this;
    const bytes = Buffer.alloc(Math.min(ERASE_STEP, state.end - state.offset));
    const zeros = Buffer.alloc(bytes.length);
    // Writing zeros over zeros would fill in a sparse file.
    this.advance(bytes.length, (at) => storage.read(at, bytes) && (bytes.equals(zeros) || storage.write(at, zeros)));
    if (this.isBusy) this.eraser.after(ERASE_STEP_NS);
  }

  /** Does the next `length` bytes of the operation in progress, which ends with its last byte or an error. */
  private advance(length: number, access: (offset: number) => boolean): boolean {
    const { state } = this;
    const next = state.offset + length;
    const fits = next <= Math.min(state.end, this.capacity);
    const succeeded = fits && access(state.offset);
    if (!succeeded) state.errors |= fits ? Status.ERROR : Status.OUT_OF_RANGE;
    if (!succeeded || next === state.end) state.mode = "transfer";
    state.offset = next;
    return succeeded;
  }
}
