// Rebuilds what crosses an SPI bus while a chip select is active, and reads it as a flash command where flash boots from.
import { Opcode, Status } from "../../../peripherals/parts/spi-nor-protocol.ts";
import { FIFO_BYTES, spiBlock } from "../../../peripherals/spi/registers.ts";
import { hex } from "../../base/numbers.ts";
import type { Access } from "../record.ts";
import {
  AFTERMATH_NS,
  bytesOf,
  counted,
  type Decoder,
  field,
  formatBytes,
  nameIn,
  phrases,
  registerOf,
  STALL_NS,
  type Story,
  wordOf,
} from "./decoder.ts";

const { SPI_CTL, SPI_BC, SPI_TC } = spiBlock.registers;
const { SS, SS_CTRL, SS_LEVEL, XCH, DHB, DDB, TF_RST, RF_RST } = SPI_CTL.fields;
const MOST_BYTES = 16;
const SHOWN_DATA = 8;

const { READ, FAST_READ, READ_PARAMETERS, PROGRAM, ERASE_4K, ERASE_32K, ERASE_64K, MANUFACTURER_ID } = Opcode;
const ADDRESSED: readonly number[] = [
  READ,
  FAST_READ,
  READ_PARAMETERS,
  PROGRAM,
  ERASE_4K,
  ERASE_32K,
  ERASE_64K,
  MANUFACTURER_ID,
];
const WRITING: readonly number[] = [PROGRAM, Opcode.WRITE_STATUS_1, Opcode.WRITE_STATUS_2, Opcode.WRITE_STATUS_3];
const DUMMY_BYTES: Readonly<Record<number, number>> = {
  [FAST_READ]: 1,
  [READ_PARAMETERS]: 1,
  [Opcode.WAKE_UP]: 3,
  [Opcode.UNIQUE_ID]: 4,
};
const ADDRESS_BYTES = 3;

/** Positions among a selection's bytes that the FIFO has yet to fill or to give up. */
interface Stretch {
  at: number;
  readonly end: number;
}

class Selection implements Story {
  length = 0;
  /** The first bytes each way, by position. */
  readonly sent: (number | undefined)[] = [];
  readonly received: (number | undefined)[] = [];
  toSend: Stretch = { at: 0, end: 0 };
  toReceive: Stretch[] = [];
  isReleased = false;
  /** The driver has seen the latest exchange end, or has read all that it brought. */
  isComplete = false;

  constructor(
    private readonly block: string,
    readonly chipSelect: number,
    readonly isManual: boolean,
  ) {}

  get patience(): number {
    return this.isReleased || (!this.isManual && this.isComplete) ? AFTERMATH_NS : STALL_NS;
  }

  send(byte: number): void {
    if (this.toSend.at < MOST_BYTES) this.sent[this.toSend.at] = byte;
    this.toSend.at++;
  }

  receive(byte: number): void {
    const [stretch] = this.toReceive;
    if (!stretch) return;
    if (stretch.at < MOST_BYTES) this.received[stretch.at] = byte;
    if (++stretch.at < stretch.end) return;
    this.toReceive.shift();
    this.isComplete ||= stretch.end === this.length;
  }

  describe() {
    const { block, chipSelect, sent, received, length } = this;
    const ending = this.isManual && !this.isReleased && "still selected";
    const name = block === "SPI0" && chipSelect === 0 ? nameIn(Opcode, sent[0]) : undefined;
    if (name) return { target: "SPI0 flash", text: phrases(this.asFlashCommand(name), ending) };
    const text = phrases(
      counted(length, "byte"),
      sent.length && `sent ${formatBytes(sent, length)}`,
      received.length && `received ${formatBytes(received, length)}`,
      ending,
    );
    return { target: `${block} CS${chipSelect}`, text };
  }

  private asFlashCommand(name: string): string {
    const opcode = this.sent[0]!;
    const address = ADDRESSED.includes(opcode) ? [1, 2, 3].map((at) => this.sent[at]) : [];
    const isKnown = address.length === ADDRESS_BYTES && !address.includes(undefined);
    const place = isKnown ? ` at ${hex(Buffer.from(address as number[]).readUIntBE(0, ADDRESS_BYTES), 6)}` : "";
    const start = 1 + address.length + (DUMMY_BYTES[opcode] ?? 0);
    const length = this.length - start;
    if (length <= 0) return name + place;
    const isWrite = WRITING.includes(opcode);
    const data = (isWrite ? this.sent : this.received).slice(start, start + SHOWN_DATA);
    const request = `${name}${place}, ${counted(length, "byte")}`;
    if (data.length === 0) return request;
    const status = opcode === Opcode.READ_STATUS_1 ? (data[0] ?? 0) : 0;
    const flags = ["BUSY", "WRITE_ENABLED", "BLOCK_PROTECT"] as const;
    const answer = phrases(formatBytes(data, length), ...flags.filter((flag) => status & Status[flag]));
    return `${request}${isWrite ? ":" : " ->"} ${answer}`;
  }
}

export class SpiDecoder implements Decoder {
  readonly bus = "spi";
  readonly longestLead = FIFO_BYTES + 32;
  /** Written to the transmit FIFO ahead of an exchange. */
  private waiting: number[] = [];
  private total = 0;
  private fromFifo = 0;

  constructor(private readonly block: string) {}

  see(access: Access, open: Selection | undefined): Story | undefined {
    const [name, word] = [registerOf(access), wordOf(access)];
    const current = open?.isReleased ? undefined : open;
    if (access.op === "read") {
      if (name === "SPI_CTL" && current && !field(XCH, word)) current.isComplete = true;
      if (name !== "SPI_RXDATA") return current;
      for (const byte of bytesOf(access)) open?.receive(byte);
      return open;
    }
    if (name === "SPI_CTL") return this.control(word, access.was ?? 0, current);
    if (name === "SPI_BC") this.total = field(SPI_BC.fields.BC, word);
    else if (name === "SPI_TC") this.fromFifo = field(SPI_TC.fields.WTC, word);
    else if (name !== "SPI_TXDATA") return current;
    else if (this.load(bytesOf(access), current)) return current;
    // With an automatic chip select, these writes are for the next selection.
    return current?.isManual ? current : undefined;
  }

  leadsUp(_: Access, isTaken: boolean): boolean {
    return !isTaken;
  }

  /** True if the exchange under way took some of the bytes. */
  private load(bytes: readonly number[], current: Selection | undefined): boolean {
    const wanted = current ? current.toSend.end - current.toSend.at : 0;
    for (const [index, byte] of bytes.entries()) {
      if (index < wanted) current!.send(byte);
      else if (this.waiting.length < FIFO_BYTES) this.waiting.push(byte);
    }
    return wanted > 0;
  }

  private control(word: number, was: number, current: Selection | undefined): Selection | undefined {
    if (field(TF_RST, word)) this.waiting = [];
    if (field(RF_RST, word) && current) current.toReceive = [];
    const isManual = field(SS_CTRL, word) === 1;
    const isHeld = isManual && !field(SS_LEVEL, word) && field(SS, word) === current?.chipSelect;
    if (current?.isManual && !isHeld) current.isReleased = true;
    if (!field(XCH, word) || field(XCH, was)) return current;
    const selection = current?.isManual && isHeld ? current : new Selection(this.block, field(SS, word), isManual);
    const start = selection.length;
    const sending = Math.min(this.fromFifo, this.total);
    selection.length += this.total;
    selection.isComplete = false;
    selection.toSend = { at: start, end: start + sending };
    for (const byte of this.waiting.splice(0, sending)) selection.send(byte);
    for (let at = start + sending; at < Math.min(selection.length, MOST_BYTES); at++)
      selection.sent[at] = field(DDB, word) * 0xff;
    const kept = { at: start + (field(DHB, word) ? sending : 0), end: selection.length };
    if (kept.at < kept.end && selection.toReceive.length < FIFO_BYTES) selection.toReceive.push(kept);
    return selection;
  }
}
