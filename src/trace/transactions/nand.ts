// Rebuilds a NAND chip's operations. One of them, such as reading a page, takes many commands of the controller.
import { CommandType, nfcBlock } from "../../../peripherals/nand/registers.ts";
import type { NandModel } from "../../../peripherals/parts/nand-models.ts";
import { Command, Status } from "../../../peripherals/parts/nand-protocol.ts";
import { hex } from "../../base/numbers.ts";
import type { Access } from "../record.ts";
import {
  bytesOf,
  counted,
  type Decoder,
  field,
  formatBytes,
  nameIn,
  phrases,
  registerOf,
  type Story,
  wordOf,
} from "./decoder.ts";

const { NFC_CMD, NFC_CTL, NFC_CNT, NFC_SECTOR_NUM, NFC_ECC_CTL, NFC_ECC_ST, NFC_ECC_CNT, NFC_RAM0 } =
  nfcBlock.registers;
const COMMAND = NFC_CMD.fields;
const COLUMN_CYCLES = 2;
const MOST_BYTES = 8;
/** Nothing marks an operation's end but the next one, or this much quiet. */
const QUIET_NS = 50e6;
const OTHER_COMMANDS = { SET_FEATURES: 0xef, GET_FEATURES: 0xee, READ_UNIQUE_ID: 0xed };
const SETTINGS = new Set(
  "CTL ECC_CTL ADDR_LOW ADDR_HIGH CNT SECTOR_NUM RCMD_SET WCMD_SET SPARE_AREA TIMING_CTL TIMING_CFG"
    .split(" ")
    .map((name) => `NFC_${name}`),
);
/** The command bytes that carry on the operation which another began. */
const SEQUELS: Readonly<Record<number, readonly number[]>> = {
  [Command.READ]: [
    Command.READ_START,
    Command.READ_FOR_COPY_START,
    Command.READ_COLUMN,
    Command.READ_COLUMN_START,
    Command.STATUS,
  ],
  [Command.READ_COLUMN]: [Command.READ_COLUMN, Command.READ_COLUMN_START],
  [Command.READ_PARAMETERS]: [Command.READ_COLUMN, Command.READ_COLUMN_START, Command.STATUS],
  [Command.PROGRAM]: [Command.PROGRAM_COLUMN, Command.PROGRAM_START, Command.CACHED_PROGRAM_START, Command.STATUS],
  [Command.ERASE]: [Command.ERASE_START, Command.STATUS],
};

class Operation implements Story {
  readonly patience = QUIET_NS;
  address: readonly (number | undefined)[] = [];
  /** The latest command byte, which says what the chip is putting out. */
  latest: number | undefined;
  bytes = 0;
  readonly data: number[] = [];
  status: number | undefined;
  readonly sectors = { checked: 0, failed: 0, blank: 0, corrected: 0 };

  constructor(
    readonly command: number | undefined,
    private readonly chip: NandModel | undefined,
  ) {}

  describe() {
    const { command, bytes, status, sectors } = this;
    const known = nameIn({ ...Command, ...OTHER_COMMANDS }, command);
    const name = known ?? (command === undefined ? "data" : `command ${hex(command, 2)}`);
    const isChange = command === Command.PROGRAM || command === Command.ERASE;
    const isRefused = isChange && status !== undefined && (status & Status.FAILED) !== 0;
    const isShort = !isChange && command !== Command.READ && this.data.length > 0;
    const result = phrases(
      isShort && formatBytes(this.data, bytes),
      sectors.failed && `ECC failed in ${counted(sectors.failed, "sector")}`,
      sectors.corrected && `${counted(sectors.corrected, "bit")} corrected`,
      sectors.blank && `${counted(sectors.blank, "blank sector")}`,
      sectors.checked > sectors.blank && sectors.failed + sectors.corrected === 0 && "ECC good",
      status !== undefined && `${isRefused ? "failed" : describeStatus(status, isChange)} (status ${hex(status, 2)})`,
    );
    const request = phrases([name, this.place()].filter(Boolean).join(" "), bytes && counted(bytes, "byte"));
    return { text: result ? `${request} -> ${result}` : request, failed: isRefused || sectors.failed > 0 };
  }

  private place(): string {
    const { command, address, chip } = this;
    if (address.length === 0) return "";
    const isInPage = command === Command.READ || command === Command.PROGRAM;
    const isColumn = command === Command.READ_COLUMN || command === Command.PROGRAM_COLUMN;
    const isPlace = isInPage || isColumn || command === Command.ERASE;
    if (address.includes(undefined) || !isPlace) return `at ${formatBytes(address)}`;
    const number = (cycles: typeof address) => cycles.reduceRight<number>((sum, byte) => sum * 256 + byte!, 0);
    const column = number(address.slice(0, COLUMN_CYCLES));
    if (isColumn) return `${column}`;
    const page = number(address.slice(isInPage ? COLUMN_CYCLES : 0));
    const offset = chip ? ` (offset 0x${(page * chip.pageBytes).toString(16)})` : "";
    if (isInPage) return `page ${page}${offset}${column ? ` from column ${column}` : ""}`;
    return chip ? `block ${Math.floor(page / chip.blockPages)}${offset}` : `the block of page ${page}`;
  }
}

function describeStatus(status: number, isChange: boolean): string {
  if ((status & Status.READY) === 0) return "busy";
  if ((status & Status.WRITABLE) === 0) return "write-protected";
  return isChange ? "done" : "ready";
}

export class NandDecoder implements Decoder {
  readonly bus = "nand";
  readonly longestLead = 32;
  private readonly settings: Record<string, number | undefined> = {};
  /** Of the controller's latest command: the sectors that it checked, and which results have been counted. */
  private checked = 0;
  private readonly collected = new Set<number>();
  /** Where in the operation's data the buffer's first byte belongs, and how many bytes it holds. */
  private buffered = { from: 0, length: 0 };

  constructor(private readonly chip: NandModel | undefined) {}

  see(access: Access, current: Operation | undefined): Story | undefined {
    const [name, word] = [registerOf(access), wordOf(access)];
    if (SETTINGS.has(name)) this.settings[name] = word;
    if (access.op === "write") {
      if (name === "NFC_CMD") return this.run(word, current);
      return name === "NFC_CTL" && field(NFC_CTL.fields.RESET, word) ? undefined : current;
    }
    if (current && name === "NFC_RAM0") this.readBuffer(access, current);
    else if (current && (name === "NFC_ECC_ST" || name === "NFC_ECC_CNT")) this.readResult(access, current);
    return current;
  }

  leadsUp(access: Access, isTaken: boolean): boolean {
    const name = registerOf(access);
    if (name === "NFC_ST") return !isTaken || access.op === "read";
    return SETTINGS.has(name) && !(isTaken && name === "NFC_ECC_CTL");
  }

  private run(word: number, current: Operation | undefined): Operation {
    const { settings } = this;
    const command = field(COMMAND.SEND_CMD1, word) ? field(COMMAND.CMD_LOW_BYTE, word) : undefined;
    const cycles = field(COMMAND.SEND_ADR, word) ? field(COMMAND.ADR_NUM, word) + 1 : 0;
    // After a status, READ with no address turns the output back to the data.
    const resumes = command === Command.READ && cycles === 0 && current?.latest === Command.STATUS;
    const goesOn = command === undefined || resumes || SEQUELS[current?.command ?? -1]?.includes(command);
    const operation = current && goesOn ? current : new Operation(command, this.chip);
    operation.latest = command ?? operation.latest;
    if (operation.address.length === 0) {
      operation.address = Array.from({ length: cycles }, (_, cycle) => {
        const four = cycle < 4 ? settings.NFC_ADDR_LOW : settings.NFC_ADDR_HIGH;
        return four === undefined ? undefined : (four >>> ((cycle % 4) * 8)) & 0xff;
      });
    }
    if (field(COMMAND.DATA_TRANS, word)) this.transfer(word, operation);
    return operation;
  }

  private transfer(word: number, operation: Operation): void {
    const { NFC_CNT: count = 0, NFC_SECTOR_NUM: number = 0, NFC_ECC_CTL: ecc = 0 } = this.settings;
    const type = field(COMMAND.CMD_TYPE, word);
    const isPlain = type === CommandType.NORMAL;
    const sectors = type === CommandType.PAGE ? field(NFC_SECTOR_NUM.fields.SECTOR_NUM, number) : isPlain ? 0 : 1;
    const length = isPlain ? field(NFC_CNT.fields.CNT, count) : 0;
    this.buffered = { from: operation.bytes, length };
    this.checked = field(COMMAND.ACCESS_DIR, word) ? 0 : Math.min(sectors, NFC_ECC_ST.fields.ECC_ERR.width);
    this.collected.clear();
    if (type === CommandType.PAGE)
      operation.bytes += sectors * (field(NFC_ECC_CTL.fields.ECC_BLOCK_SIZE, ecc) ? 512 : 1024);
    else if (operation.latest !== Command.STATUS) operation.bytes += length;
  }

  private readBuffer(access: Access, operation: Operation): void {
    const offset = access.layout!.offset - NFC_RAM0.offset + (access.address % 4);
    if (offset >= MOST_BYTES) return;
    for (const [index, byte] of bytesOf(access).entries()) {
      const at = this.buffered.from + offset + index;
      if (offset + index >= this.buffered.length) return;
      if (operation.latest === Command.STATUS) operation.status = byte;
      else if (at < MOST_BYTES) operation.data[at] = byte;
    }
  }

  private readResult(access: Access, { sectors }: Operation): void {
    const { offset } = access.layout!;
    if (this.collected.has(offset)) return;
    this.collected.add(offset);
    const { ECC_ERR, ECC_PAT_FOUND } = NFC_ECC_ST.fields;
    const word = wordOf(access);
    for (let sector = 0; sector < this.checked; sector++) {
      if (offset === NFC_ECC_ST.offset) {
        sectors.checked++;
        sectors.failed += (field(ECC_ERR, word) >> sector) & 1;
        sectors.blank += (field(ECC_PAT_FOUND, word) >> sector) & 1;
      } else if (offset === NFC_ECC_CNT.offset + sector - (sector % 4)) {
        sectors.corrected += (word >>> ((sector % 4) * 8)) & 0xff;
      }
    }
  }
}
