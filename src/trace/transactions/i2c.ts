// Rebuilds I2C transfers, from a start to its stop, out of the steps that a driver asks of a TWI controller.
import { Status, twiBlock } from "../../../peripherals/twi/registers.ts";
import { hex } from "../../base/numbers.ts";
import type { Access } from "../record.ts";
import { AFTERMATH_NS, type Decoder, field, phrases, registerOf, STALL_NS, type Story, wordOf } from "./decoder.ts";
import { type Listener, listenerAt, type Meaning, type Message } from "./i2c-parts.ts";
import type { FittedPart } from "./setting.ts";

const { M_STA, M_STP, INT_FLAG } = twiBlock.registers.TWI_CNTR.fields;
const MOST_MESSAGES = 8;
const MOST_BYTES = 32;
const STEPS = new Set(["TWI_CNTR", "TWI_STAT", "TWI_DATA"]);
const FAULTS: Readonly<Record<number, string>> = {
  [Status.WRITE_ADDRESS_NACK]: "no answer",
  [Status.READ_ADDRESS_NACK]: "no answer",
  [Status.SENT_NACK]: "the last byte was refused",
  [Status.ARBITRATION_LOST]: "arbitration lost",
  [Status.BUS_ERROR]: "bus error",
};

class Transfer implements Story {
  /** One for each start that an address followed. */
  readonly messages: Message[] = [];
  /** The one under way. There is none between a start and its address. */
  message: Message | undefined;
  /** Of the messages that have ended. */
  readonly meanings: Meaning[] = [];
  fault: string | undefined;
  isStopped = false;

  constructor(
    private readonly block: string,
    private readonly listenerAt: (address: number) => Listener,
  ) {}

  get patience(): number {
    return this.isStopped ? AFTERMATH_NS : STALL_NS;
  }

  /** Only now does a message move its part's pointer, so that describing it on the way changes nothing. */
  endMessage(): void {
    const { message } = this;
    this.message = undefined;
    if (!message || message.isUnanswered) return;
    const meanings = this.listenerAt(message.address).hear(message, true);
    if (this.meanings.length < MOST_BYTES * 2) this.meanings.push(...meanings);
  }

  describe() {
    const { messages, message, fault, block } = this;
    const ending = [fault, !this.isStopped && "no stop yet"] as const;
    if (messages.length === 0) return { text: phrases("start, with no address", ...ending), failed: !!fault };
    const pending = message && !message.isUnanswered ? this.listenerAt(message.address).hear(message, false) : [];
    const all = [...this.meanings, ...pending];
    // Setting the pointer is implied by the read that follows it.
    const meanings = all.filter((one, index) => !one.onlyPoints || index === all.length - 1);
    const addresses = [...new Set(messages.map(({ address }) => address))];
    const place = `${block} ${addresses.map((address) => hex(address, 2)).join(" and ")}`;
    const part = addresses.length === 1 ? this.listenerAt(addresses[0]!).name : undefined;
    const only = part && meanings.length === 1 && !meanings[0]!.onlyPoints ? meanings[0]!.register : undefined;
    const words = meanings.map(({ verb, register, detail }) =>
      [verb, !only && register, detail].filter(Boolean).join(" "),
    );
    const text = phrases(words.join("; ") || `addressed to ${messages[0]!.isRead ? "read" : "write"}`, ...ending);
    if (!part) return { target: place, text, failed: !!fault };
    return { target: only ? `${part}.${only}` : part, text: `${text}, on ${place}`, failed: !!fault };
  }
}

export class I2cDecoder implements Decoder {
  readonly bus = "i2c";
  readonly longestLead = 2;
  private readonly listeners = new Map<number, Listener>();
  /** Written to the data register, and not yet sent. */
  private loaded: number | undefined;
  /** A step has run since the data register was last read, so it holds a new byte. */
  private isFresh = false;

  constructor(
    private readonly block: string,
    private readonly parts: readonly FittedPart[],
  ) {}

  see(access: Access, current: Transfer | undefined): Story | undefined {
    const [name, word] = [registerOf(access), wordOf(access)];
    if (!STEPS.has(name)) return name === "TWI_SRST" || current?.isStopped ? undefined : current;
    if (name === "TWI_CNTR" && access.op === "write") return this.control(word, current);
    if (name === "TWI_DATA" && access.op === "write") this.loaded = word & 0xff;
    if (!current || current.isStopped || access.op === "write") return current;
    const { message } = current;
    if (name === "TWI_STAT") {
      current.fault ??= FAULTS[word];
      if (word === Status.READ_ADDRESS_ACK) this.isFresh = false;
      if (message && (word === Status.WRITE_ADDRESS_NACK || word === Status.READ_ADDRESS_NACK))
        message.isUnanswered = true;
    } else if (name === "TWI_DATA" && message?.isRead && this.isFresh) {
      this.isFresh = false;
      append(message, word & 0xff);
    }
    return current;
  }

  leadsUp(access: Access, isTaken: boolean): boolean {
    return !isTaken && access.op === "read" && STEPS.has(registerOf(access));
  }

  private control(word: number, current: Transfer | undefined): Transfer | undefined {
    const [starts, stops] = [field(M_STA, word), field(M_STP, word)];
    if (current && (starts || stops)) current.endMessage();
    if (current && stops) current.isStopped = true;
    const isUnderWay = current && !current.isStopped;
    if (starts) {
      if (isUnderWay && current.messages.length < MOST_MESSAGES) return current;
      return new Transfer(this.block, (address) => this.listenerAt(address));
    }
    if (isUnderWay && !field(INT_FLAG, word)) this.step(current);
    return current;
  }

  private step(transfer: Transfer): void {
    const { loaded } = this;
    this.loaded = undefined;
    this.isFresh = transfer.message !== undefined;
    if (loaded === undefined) return;
    if (!transfer.message) {
      transfer.message = { address: loaded >> 1, isRead: (loaded & 1) === 1, bytes: [], length: 0 };
      transfer.messages.push(transfer.message);
    } else if (!transfer.message.isRead) append(transfer.message, loaded);
  }

  private listenerAt(address: number): Listener {
    if (!this.listeners.has(address)) this.listeners.set(address, listenerAt(this.parts, address));
    return this.listeners.get(address)!;
  }
}

function append(message: Message, byte: number): void {
  if (message.length++ < MOST_BYTES) message.bytes.push(byte);
}
