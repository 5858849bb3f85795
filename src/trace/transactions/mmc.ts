// Rebuilds the commands that an SD/MMC controller sends, each with its data and its response.
import { CommandIndex } from "../../../peripherals/mmc/bus.ts";
import { type MmcEvent, mmcBlock } from "../../../peripherals/mmc/registers.ts";
import type { Access } from "../record.ts";
import {
  AFTERMATH_NS,
  counted,
  type Decoder,
  field,
  phrases,
  registerOf,
  STALL_NS,
  type Story,
  wordOf,
} from "./decoder.ts";
import { type CardCommand, type CardFacts, explainCommand, explainResponse, learn } from "./mmc-commands.ts";

const { MMC_CMDR, MMC_RINTR, MMC_CLKCR, MMC_RESP } = mmcBlock.registers;
const COMMAND = MMC_CMDR.fields;
const FAULTS: Readonly<Partial<Record<MmcEvent, string>>> = {
  RESP_TIMEOUT: "no response",
  RESP_ERROR: "malformed response",
  RESP_CRC_ERROR: "bad CRC in the response",
  DATA_CRC_ERROR: "bad CRC in the data",
  DATA_TIMEOUT: "no data came",
  FIFO_RUN_ERROR: "the FIFO ran over or under",
  HARDWARE_LOCKED: "the controller was busy",
  START_BIT_ERROR: "no start bit",
  END_BIT_ERROR: "no end bit",
};
const FAULT_NAMES = Object.keys(FAULTS) as MmcEvent[];
const FAULT_MASK = FAULT_NAMES.reduce((mask, name) => mask | (1 << MMC_RINTR.fields[name].lsb), 0);

const named = (...names: string[]) => new Set(names.map((name) => `MMC_${name}`));
/** Writing one of these prepares the next command. */
const SETTINGS = named("CARG", "BLKSZ", "BCNTR", "CLKCR", "DLBA");
const CHORES = named("GCTRL", "IMASK", "DMAC", "IDIE", "IDST", "RINTR", "MISTA", "STAS", "RESP", "FIFO", "CMDR");

class Command implements Story {
  readonly response: (number | undefined)[] = [];
  /** The event bits that the driver has seen. */
  events = 0;
  usesFifo = false;
  isTaken = false;

  constructor(
    private readonly word: number,
    readonly command: CardCommand,
    private readonly settings: Readonly<Record<string, number | undefined>>,
    private readonly card: CardFacts,
  ) {}

  get isClockUpdate(): boolean {
    return field(COMMAND.UPCLK_ONLY, this.word) === 1;
  }

  get hasFailed(): boolean {
    return (this.events & FAULT_MASK) !== 0;
  }

  get isDone(): boolean {
    if (this.isClockUpdate) return this.isTaken;
    const hasEnded = this.command.hasData
      ? this.saw("DATA_OVER") || this.saw("AUTO_COMMAND_DONE")
      : this.saw("COMMAND_DONE");
    return hasEnded || this.hasFailed;
  }

  get patience(): number {
    // A card may stay busy after its response, and Linux collects the results in a thread.
    return this.isDone ? AFTERMATH_NS * 10 : STALL_NS;
  }

  describe() {
    if (this.isClockUpdate) return { text: this.describeClock() };
    const { command, card, settings } = this;
    const faults = FAULT_NAMES.filter((name) => this.saw(name)).map((name) => FAULTS[name]);
    const expectsResponse = field(COMMAND.RESP_EXPECT, this.word) && !this.saw("RESP_TIMEOUT");
    const answer = expectsResponse ? explainResponse(command, this.response, card) : undefined;
    const { MMC_BCNTR: bytes, MMC_BLKSZ: size } = settings;
    const blocks = bytes !== undefined && size && bytes > size ? ` in ${counted(bytes / size, "block")}` : "";
    const length = bytes === undefined ? "data" : `${counted(bytes, "byte")}${blocks}`;
    const verb = field(COMMAND.WRITE, this.word) ? "writes" : "reads";
    const request = phrases(
      explainCommand(command, card),
      command.hasData && `${verb} ${length}${this.usesFifo ? " through the FIFO" : ""}`,
      command.hasData && field(COMMAND.SEND_AUTO_STOP, this.word) === 1 && "then CMD12",
    );
    const result = phrases(...faults, answer?.text, !this.isDone && "no end seen") || "done";
    return { text: `${request} -> ${result}`, failed: this.hasFailed || answer?.failed };
  }

  private saw(event: MmcEvent): boolean {
    return field(MMC_RINTR.fields[event], this.events) === 1;
  }

  private describeClock(): string {
    const clock = this.settings.MMC_CLKCR;
    if (clock === undefined) return "card clock updated";
    const divider = field(MMC_CLKCR.fields.DIVIDER, clock);
    if (!field(MMC_CLKCR.fields.CARD_CLOCK_ON, clock)) return "card clock off";
    return phrases("card clock on", divider && `divided by ${2 * divider}`);
  }
}

export class MmcDecoder implements Decoder {
  readonly bus = "mmc";
  readonly longestLead = 24;
  private readonly settings: Record<string, number> = {};
  private card: CardFacts = {};
  private previous: Command | undefined;

  see(access: Access, current: Command | undefined): Story | undefined {
    const [name, word] = [registerOf(access), wordOf(access)];
    if (SETTINGS.has(name)) this.settings[name] = word;
    if (name === "MMC_CMDR" && access.op === "write" && field(COMMAND.START, word)) return this.begin(word);
    if (!current || (current.isDone && !CHORES.has(name))) return undefined;
    if (name === "MMC_FIFO") current.usesFifo = true;
    if (access.op === "write") return current;
    if (name === "MMC_RINTR" || name === "MMC_MISTA") current.events |= word;
    else if (name === "MMC_CMDR") current.isTaken = !field(COMMAND.START, word);
    else if (name === "MMC_RESP") current.response[(access.layout!.offset - MMC_RESP.offset) / 4] = word;
    return current;
  }

  leadsUp(access: Access, isTaken: boolean): boolean {
    const name = registerOf(access);
    return SETTINGS.has(name) || (!isTaken && CHORES.has(name));
  }

  private begin(word: number): Command {
    const { previous } = this;
    if (previous && !previous.hasFailed) this.card = learn(this.card, previous.command, previous.response);
    const command = {
      index: field(COMMAND.INDEX, word),
      argument: this.settings.MMC_CARG,
      hasData: field(COMMAND.DATA_EXPECT, word) === 1,
      followsPrefix: previous?.command.index === CommandIndex.APP_CMD && !previous.hasFailed,
    };
    const next = new Command(word, command, { ...this.settings }, this.card);
    if (!next.isClockUpdate) this.previous = next;
    return next;
  }
}
