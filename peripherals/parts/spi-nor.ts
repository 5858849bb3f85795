// A Winbond W25Q serial NOR flash chip on one data line. It programs and erases far faster than silicon, since
// drivers wait for it by polling.
import { hex, type PartContext, SECOND } from "../kit/index.ts";
import type { SpiClock, SpiDevice } from "../spi/bus.ts";
import type { Storage, StorageSlot } from "../storage/storage.ts";
import { ERASED, type NorModel, norModelFor } from "./spi-nor-models.ts";
import { deviceId, discoverableParameters, jedecId, Opcode, protectedRange, Status } from "./spi-nor-protocol.ts";

const PAGE = 256;
const ADDRESS_BYTES = 3;
const BUSY_NS = { program: 20_000, erase: 200_000 };
/** The chip has no error flag, so a failure shows as being busy for longer than a driver waits. */
const FAILURE_NS = 60 * SECOND;
/** The W25Q data sheet's typical times for a page program, the smallest erase and a status write. */
const REAL_NS = { program: 400_000, erase: 45_000_000, status: 10_000_000 };
/** The data sheet's limit for READ, which has no dummy byte. */
const FASTEST_READ = 50e6;
const UNDRIVEN = 0xff;
const NO_OPCODE = -1;

const ERASE_SIZES: Readonly<Record<number, number>> = {
  [Opcode.ERASE_4K]: 2 ** 12,
  [Opcode.ERASE_32K]: 2 ** 15,
  [Opcode.ERASE_64K]: 2 ** 16,
};
/** Which byte of the status each opcode reads, or writes first. */
const STATUS_READS: readonly number[] = [Opcode.READ_STATUS_1, Opcode.READ_STATUS_2, Opcode.READ_STATUS_3];
const STATUS_WRITES: readonly number[] = [Opcode.WRITE_STATUS_1, Opcode.WRITE_STATUS_2, Opcode.WRITE_STATUS_3];
const KNOWN_OPCODES: readonly number[] = Object.values(Opcode);

export class SpiNor implements SpiDevice {
  private readonly state;
  private readonly lasting;
  /** Until when a real chip would be busy, unless the guest has seen it ready. */
  private readonly real: { busyUntil: number };
  /** The page being read, or the data of a write. */
  private readonly page: Uint8Array;

  /** The slot must hold an image by the time that the chip is selected. */
  constructor(
    private readonly context: PartContext,
    private readonly slot: StorageSlot,
  ) {
    this.state = context.state("command", () => ({
      opcode: NO_OPCODE,
      previousOpcode: NO_OPCODE,
      /** Bytes since the chip was selected. */
      count: 0,
      address: 0,
      writeEnabled: false,
      asleep: false,
      busyUntil: 0,
    }));
    this.lasting = context.persistentState("status", () => ({ status: 0 }));
    this.real = context.state("checks", () => ({ busyUntil: 0 }));
    this.page = new Uint8Array(context.words("page", PAGE / 4).buffer);
  }

  private get storage(): Storage {
    return this.slot.storage!;
  }

  private get model(): NorModel {
    return norModelFor(this.storage.size);
  }

  private get isBusy(): boolean {
    return this.context.now() < this.state.busyUntil;
  }

  /** A read-only image is a chip with every block protected, and /WP holding it so. */
  private get status(): number {
    const stored = this.storage.writeProtected ? Status.BLOCK_PROTECT | Status.LOCKED : this.lasting.status;
    return stored | (this.isBusy ? Status.BUSY : 0) | (this.state.writeEnabled ? Status.WRITE_ENABLED : 0);
  }

  select(): void {
    Object.assign(this.state, { opcode: NO_OPCODE, previousOpcode: this.state.opcode, count: 0, address: 0 });
  }

  exchange(byte: number): number {
    const { state } = this;
    const index = state.count++ - 1;
    if (index < 0) this.begin(byte);
    else if (STATUS_READS.includes(state.opcode)) return this.readStatus();
    else if (state.opcode === Opcode.JEDEC_ID) return jedecId(this.model)[index] ?? 0;
    else if (index < ADDRESS_BYTES) state.address = (state.address << 8) | byte;
    else return this.afterAddress(index - ADDRESS_BYTES, byte);
    return UNDRIVEN;
  }

  deselect(): void {
    const { state } = this;
    const { opcode, address } = state;
    const operands = state.count - 1;
    const eraseSize = ERASE_SIZES[opcode];
    if (opcode === Opcode.WRITE_ENABLE || opcode === Opcode.WRITE_DISABLE)
      state.writeEnabled = opcode === Opcode.WRITE_ENABLE;
    else if (opcode === Opcode.POWER_DOWN || opcode === Opcode.WAKE_UP) state.asleep = opcode === Opcode.POWER_DOWN;
    else if (opcode === Opcode.RESET && state.previousOpcode === Opcode.ENABLE_RESET)
      Object.assign(state, { writeEnabled: false, busyUntil: 0 });
    else if (STATUS_WRITES.includes(opcode)) this.writeStatus(STATUS_WRITES.indexOf(opcode), operands);
    else if (opcode === Opcode.PROGRAM && operands > ADDRESS_BYTES) this.program(address, operands - ADDRESS_BYTES);
    else if (eraseSize && operands === ADDRESS_BYTES) this.erase(address, eraseSize);
    else if ((opcode === Opcode.ERASE_CHIP || opcode === Opcode.ERASE_CHIP_TOO) && operands === 0)
      this.erase(0, this.model.size);
  }

  checkClock({ hz, mode }: SpiClock): void {
    const { report } = this.context;
    if (mode === 1 || mode === 2) {
      const problem = `The chip is clocked in SPI mode ${mode}, so it would sample on the wrong edge`;
      report.misuse("bad-setting", problem, "Use mode 0 or 3: give SPI_CTL.POL and PHA the same value");
    }
    if (this.state.opcode === Opcode.READ && hz > FASTEST_READ) {
      const problem = "READ (0x03) is clocked above 50 MHz, faster than the chip can answer it";
      report.misuse("clock-out-of-range", problem, "Slow the clock, or use FAST_READ (0x0b)");
    }
  }

  private readStatus(): number {
    const { opcode } = this.state;
    if (opcode === Opcode.READ_STATUS_1 && !this.isBusy) this.real.busyUntil = 0;
    return (this.status >> (8 * STATUS_READS.indexOf(opcode))) & 0xff;
  }

  private begin(opcode: number): void {
    const { state } = this;
    const heardWhileBusy = STATUS_READS.includes(opcode) || opcode === Opcode.ENABLE_RESET || opcode === Opcode.RESET;
    if (opcode === Opcode.RESET) this.real.busyUntil = 0;
    if (!heardWhileBusy && this.context.now() < this.real.busyUntil) {
      this.context.report.misuse(
        "bad-sequence",
        "A command came before a write or erase had finished, so a real chip would ignore it",
        "Read the status (0x05) until BUSY is clear",
      );
    }
    if (state.asleep ? opcode !== Opcode.WAKE_UP : this.isBusy && !heardWhileBusy) return;
    if (!KNOWN_OPCODES.includes(opcode)) this.context.report.notModelled(`Command ${hex(opcode, 2)}`);
    state.opcode = opcode;
    if (opcode === Opcode.PROGRAM) this.page.fill(ERASED);
  }

  private afterAddress(index: number, byte: number): number {
    const { opcode, address } = this.state;
    // The commands that subtract 1 have a dummy byte.
    switch (opcode) {
      case Opcode.READ:
        return this.read(index);
      case Opcode.FAST_READ:
        return index === 0 ? UNDRIVEN : this.read(index - 1);
      case Opcode.READ_PARAMETERS:
        return index === 0 ? UNDRIVEN : (discoverableParameters(this.model)[address + index - 1] ?? ERASED);
      case Opcode.UNIQUE_ID:
        return "GR8FLASH".codePointAt(index - 1) ?? UNDRIVEN;
      case Opcode.WAKE_UP:
        return deviceId(this.model);
      case Opcode.MANUFACTURER_ID:
        return (address + index) % 2 === 0 ? jedecId(this.model)[0]! : deviceId(this.model);
      case Opcode.PROGRAM:
        this.page[(address + index) % PAGE] = byte;
    }
    return UNDRIVEN;
  }

  private read(index: number): number {
    const address = this.state.address + index;
    const within = address % PAGE;
    const needsPage = index === 0 || within === 0;
    if (needsPage && !this.storage.read((address - within) % this.model.size, this.page)) this.page.fill(UNDRIVEN);
    return this.page[within]!;
  }

  /** The operands were gathered as if they were an address. */
  private writeStatus(firstByte: number, count: number): void {
    const { state, lasting } = this;
    const isVolatile = state.previousOpcode === Opcode.VOLATILE_WRITE_ENABLE;
    if (count === 0 || count > (firstByte === 0 ? 2 : 1) || !(isVolatile || this.takeWriteEnable())) return;
    if (!isVolatile) this.real.busyUntil = this.context.now() + REAL_NS.status;
    for (let index = 0; index < count; index++) {
      const shift = 8 * (firstByte + index);
      const byte = (state.address >> (8 * (count - 1 - index))) & 0xff;
      lasting.status = ((lasting.status & ~(0xff << shift)) | (byte << shift)) & Status.WRITABLE;
    }
  }

  private program(address: number, length: number): void {
    if ((address % PAGE) + length > PAGE) {
      const problem = "A write ran past the end of its page, and wrapped round to the page's start";
      this.context.report.misuse("bad-setting", problem, "Split it at each multiple of 256 bytes");
    }
    this.change(address, PAGE, "program", (start) => {
      const cells = new Uint8Array(PAGE);
      const programmed = () => cells.map((cell, index) => cell & this.page[index]!);
      return this.storage.read(start, cells) && this.storage.write(start, programmed());
    });
  }

  private erase(address: number, size: number): void {
    this.change(address, size, "erase", (start) => this.storage.write(start, Buffer.alloc(size, ERASED)));
  }

  /** Changes the aligned area of `size` bytes around an address, unless any of it is protected. */
  private change(address: number, size: number, job: keyof typeof BUSY_NS, apply: (start: number) => boolean): void {
    const start = (address - (address % size)) % this.model.size;
    const [first, end] = protectedRange(this.status, this.model);
    if (!this.takeWriteEnable()) return;
    if (start < end && first < start + size) {
      const remedy = this.storage.writeProtected ? "Its image is read-only" : "Clear the protection bits of its status";
      this.context.report.misuse("read-only-write", "The chip ignored a write to a protected block", remedy);
      return;
    }
    this.state.busyUntil = this.context.now() + (apply(start) ? BUSY_NS[job] : FAILURE_NS);
    this.real.busyUntil = this.context.now() + REAL_NS[job];
  }

  private takeWriteEnable(): boolean {
    const { writeEnabled } = this.state;
    this.state.writeEnabled = false;
    if (!writeEnabled)
      this.context.report.misuse("bad-setting", "The chip ignored a write that was not enabled", "Send 0x06 first");
    return writeEnabled;
  }
}
