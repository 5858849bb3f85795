// The commands of SD cards and eMMC chips in words: their names, their arguments and their responses.
import { Ocr, Status } from "../../../peripherals/cards/protocol.ts";
import { hex } from "../../base/numbers.ts";
import { phrases, type Summary } from "./decoder.ts";

export interface CardCommand {
  readonly index: number;
  /** Unknown if the trace begins after it was written. */
  readonly argument: number | undefined;
  readonly hasData: boolean;
  /** The card took a CMD55 just before. */
  readonly followsPrefix: boolean;
}

/** What the card has told of itself so far. */
export interface CardFacts {
  readonly isEmmc?: boolean;
  /** Its addresses count blocks, and not bytes. */
  readonly countsBlocks?: boolean;
}

/** Least significant word first. The driver may not have read them all. */
type Response = readonly (number | undefined)[];

interface Entry {
  readonly name: string;
  readonly argument?: (word: number, card: CardFacts) => string;
  /** Without one, the response is the card's status. */
  readonly response?: (words: Response, card: CardFacts) => string | undefined;
}

const BLOCK = 512;
const STATES = "idle ready identify standby transfer send receive program disconnect bus-test sleep".split(" ");
const ERRORS = Object.entries(Status).filter(([name]) => name !== "READY_FOR_DATA" && name !== "APP_CMD");
const EXTENDED_CSD: Readonly<Record<number, string>> = {
  32: "FLUSH_CACHE",
  33: "CACHE_CTRL",
  34: "POWER_OFF_NOTIFICATION",
  161: "HPI_MGMT",
  175: "ERASE_GROUP_DEF",
  177: "BOOT_BUS_CONDITIONS",
  179: "PARTITION_CONFIG",
  183: "BUS_WIDTH",
  185: "HS_TIMING",
  187: "POWER_CLASS",
};

const card = (word: number) => `card ${hex(word >>> 16, 4)}`;
const raw = ([word]: Response) => (word === undefined ? undefined : hex(word));

function place(word: number, { countsBlocks }: CardFacts): string {
  if (countsBlocks === undefined) return `address ${hex(word, 1)}`;
  return countsBlocks || word % BLOCK === 0 ? `block ${countsBlocks ? word : word / BLOCK}` : `byte ${word}`;
}

function conditions([word]: Response): string | undefined {
  if (word === undefined) return undefined;
  const state = word & Ocr.POWERED_UP ? phrases("ready", word & Ocr.HIGH_CAPACITY && "high capacity") : "powering up";
  return `${state} (OCR ${hex(word)})`;
}

/** Reads bit ranges of a 128-bit register, if all of it was read. */
function wide(words: Response): ((msb: number, lsb: number) => number) | undefined {
  if ([0, 1, 2, 3].some((index) => words[index] === undefined)) return undefined;
  const all = words.reduceRight((sum, word) => (sum << 32n) | BigInt(word!), 0n);
  return (msb, lsb) => Number(BigInt.asUintN(msb - lsb + 1, all >> BigInt(lsb)));
}

function identity(words: Response, { isEmmc }: CardFacts): string | undefined {
  const bits = wide(words);
  if (!bits) return undefined;
  const letters = Array.from({ length: isEmmc ? 6 : 5 }, (_, index) => bits(103 - index * 8, 96 - index * 8));
  return `maker ${hex(bits(127, 120), 2)}, product ${JSON.stringify(String.fromCharCode(...letters))}`;
}

function capacity(words: Response, { isEmmc, countsBlocks }: CardFacts): string | undefined {
  const bits = wide(words);
  if (!bits) return undefined;
  if (isEmmc && countsBlocks) return "the capacity is in the EXT_CSD";
  const isSecondVersion = !isEmmc && bits(127, 126) === 1;
  const bytes = isSecondVersion
    ? (bits(69, 48) + 1) * 2 ** 19
    : (bits(73, 62) + 1) * 2 ** (bits(49, 47) + 2 + bits(83, 80));
  return `capacity ${bytes / 2 ** 20} MiB`;
}

const COMMANDS: Readonly<Record<number, Entry>> = {
  0: { name: "GO_IDLE_STATE" },
  1: { name: "SEND_OP_COND", response: conditions },
  2: { name: "ALL_SEND_CID", response: identity },
  3: { name: "SEND_RELATIVE_ADDR", response: ([word]) => (word === undefined ? undefined : card(word)) },
  4: { name: "SET_DSR" },
  5: { name: "IO_SEND_OP_COND", response: raw },
  6: { name: "SWITCH_FUNC", argument: (word) => `${word >>> 31 ? "set" : "check"} ${hex(word & 0xffffff, 6)}` },
  7: { name: "SELECT_CARD", argument: card },
  8: { name: "SEND_IF_COND", response: raw },
  9: { name: "SEND_CSD", argument: card, response: capacity },
  10: { name: "SEND_CID", argument: card, response: identity },
  11: { name: "VOLTAGE_SWITCH" },
  12: { name: "STOP_TRANSMISSION" },
  13: { name: "SEND_STATUS", argument: card },
  15: { name: "GO_INACTIVE_STATE", argument: card },
  16: { name: "SET_BLOCKLEN", argument: String },
  17: { name: "READ_SINGLE_BLOCK", argument: place },
  18: { name: "READ_MULTIPLE_BLOCK", argument: place },
  23: { name: "SET_BLOCK_COUNT", argument: (word) => `${word & 0xffff}` },
  24: { name: "WRITE_BLOCK", argument: place },
  25: { name: "WRITE_MULTIPLE_BLOCK", argument: place },
  32: { name: "ERASE_WR_BLK_START", argument: place },
  33: { name: "ERASE_WR_BLK_END", argument: place },
  35: { name: "ERASE_GROUP_START", argument: place },
  36: { name: "ERASE_GROUP_END", argument: place },
  38: { name: "ERASE" },
  42: { name: "LOCK_UNLOCK" },
  52: { name: "IO_RW_DIRECT", response: raw },
  53: { name: "IO_RW_EXTENDED", response: raw },
  55: { name: "APP_CMD", argument: card },
};

const APPLICATION_COMMANDS: Readonly<Record<number, Entry>> = {
  6: { name: "SET_BUS_WIDTH", argument: (word) => (word & 2 ? "4 bits" : "1 bit") },
  13: { name: "SD_STATUS" },
  22: { name: "SEND_NUM_WR_BLOCKS" },
  23: { name: "SET_WR_BLK_ERASE_COUNT", argument: String },
  41: { name: "SD_SEND_OP_COND", response: conditions },
  42: { name: "SET_CLR_CARD_DETECT" },
  51: { name: "SEND_SCR" },
};

function switched(word: number): string {
  const [byte, value] = [(word >>> 16) & 0xff, (word >>> 8) & 0xff];
  const operator = ["command set", "|=", "&= ~", "="][(word >>> 24) & 3];
  return `${EXTENDED_CSD[byte] ?? `EXT_CSD[${byte}]`} ${operator} ${value}`;
}

/** eMMC gives these numbers other meanings. Their form tells which is meant, even if the trace began later. */
const EMMC_COMMANDS: Readonly<Record<number, Entry & { fits(command: CardCommand): unknown }>> = {
  3: { name: "SET_RELATIVE_ADDR", argument: card, fits: ({ argument }) => argument },
  5: { name: "SLEEP_AWAKE", argument: card, fits: ({ argument = 0 }) => argument >>> 16 && !(argument & 0x7ffe7fff) },
  6: { name: "SWITCH", argument: switched, fits: ({ hasData }) => !hasData },
  8: { name: "SEND_EXT_CSD", fits: ({ hasData }) => hasData },
};

const applicationEntry = ({ index, followsPrefix }: CardCommand) =>
  followsPrefix ? APPLICATION_COMMANDS[index] : undefined;

function entryOf(command: CardCommand): Entry | undefined {
  const emmc = EMMC_COMMANDS[command.index];
  return applicationEntry(command) ?? (emmc?.fits(command) ? emmc : COMMANDS[command.index]);
}

/** `CMD18 READ_MULTIPLE_BLOCK block 80` */
export function explainCommand(command: CardCommand, facts: CardFacts): string {
  const [entry, { index, argument }] = [entryOf(command), command];
  const detail = argument !== undefined && (entry?.argument?.(argument, facts) ?? (argument && hex(argument)));
  return [`${applicationEntry(command) ? "A" : ""}CMD${index}`, entry?.name, detail].filter(Boolean).join(" ");
}

export function explainResponse(command: CardCommand, words: Response, facts: CardFacts): Summary {
  const entry = entryOf(command);
  if (!entry || entry.response) return { text: (entry?.response ?? raw)(words, facts) ?? "" };
  const [status] = words;
  if (status === undefined) return { text: "" };
  const errors = ERRORS.filter(([, mask]) => status & mask).map(([name]) => name);
  // An SD card ignores the probes for other kinds of card, and says so in its next status.
  const failed = errors.some((name) => name !== "ILLEGAL_COMMAND");
  return { text: phrases(...errors, `in state ${STATES[(status >> 9) & 15] ?? "unknown"}`), failed };
}

/** The facts after a command that went well. */
export function learn(facts: CardFacts, command: CardCommand, [word]: Response): CardFacts {
  const entry = entryOf(command);
  if (entry?.response !== conditions || word === undefined || !(word & Ocr.POWERED_UP)) return facts;
  return { isEmmc: entry === COMMANDS[1], countsBlocks: (word & Ocr.HIGH_CAPACITY) !== 0 };
}
