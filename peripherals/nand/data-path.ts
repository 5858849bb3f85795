// Moves a command's data between the NAND controller's buffers and the chip, one piece at a time: a piece is a normal
// command's bytes, the tail of a sector, or a whole sector of a page command.
import type { BlockContext } from "../kit/index.ts";
import type { NandDevice } from "./bus.ts";
import { bytesOf, EccEngine } from "./ecc-engine.ts";
import { CommandType, MOST_SECTORS, type nfcBlock, RAM_BYTES } from "./registers.ts";
import { scramble, tailBytes } from "./sector.ts";

export class DataPath {
  private readonly regs;
  private readonly ecc: EccEngine;
  private readonly buffers: readonly Uint8Array[];

  constructor(private readonly context: BlockContext<typeof nfcBlock>) {
    this.regs = context.regs;
    this.ecc = new EccEngine(context);
    this.buffers = [this.regs.NFC_RAM0, this.regs.NFC_RAM1].map(({ words }) => bytesOf(words));
  }

  private get type(): number {
    return this.regs.NFC_CMD.CMD_TYPE.value;
  }

  /** Checks the command, and returns its number of pieces. */
  begin(): number {
    const { NFC_CMD: command, NFC_CNT: count, NFC_SECTOR_NUM: sectors } = this.regs;
    if (!command.DATA_TRANS.isSet) return 0;
    const refuse = (problem: string, remedy: string) => this.context.report.misuse("bad-setting", problem, remedy);
    if (this.type === CommandType.NORMAL) {
      if (count.value > RAM_BYTES) refuse("NFC_CNT is more than a buffer holds", "Move 1024 bytes at a time");
      return count.value > 0 ? 1 : 0;
    }
    this.ecc.begin();
    if (this.type === CommandType.ECC) return 1;
    if (this.type !== CommandType.PAGE) {
      refuse("CMD_TYPE has a reserved value", "`gr8 reg nfc.cmd` lists them");
      return 0;
    }
    if (sectors.value > MOST_SECTORS) refuse("NFC_SECTOR_NUM is more than 16", "Use sectors of 1024 bytes");
    return Math.min(sectors.value, MOST_SECTORS);
  }

  /** The part of a buffer that a piece uses. The sectors of a page take turns in the two. */
  buffer(piece: number): Uint8Array {
    const length = this.type === CommandType.NORMAL ? this.regs.NFC_CNT.value : this.ecc.format.size;
    return this.buffers[piece % 2]!.subarray(0, length);
  }

  read(chip: NandDevice, piece: number): void {
    const buffer = this.buffer(piece);
    const { size, seed } = this.ecc.format;
    if (this.type === CommandType.NORMAL) {
      chip.read(buffer);
      scramble(buffer, seed);
      return;
    }
    const sector = this.ecc.room();
    if (this.type === CommandType.ECC) {
      // An earlier command brought the data, and unscrambled it.
      sector.set(buffer);
      scramble(sector.subarray(0, size), seed);
      chip.read(sector.subarray(size));
    } else this.moveSector(chip, piece, sector, (bytes) => chip.read(bytes));
    this.ecc.decode(piece, sector, buffer);
  }

  write(chip: NandDevice, piece: number): void {
    const buffer = this.buffer(piece);
    const { size, seed } = this.ecc.format;
    if (this.type === CommandType.NORMAL) {
      const bytes = buffer.slice();
      scramble(bytes, seed);
      chip.write(bytes);
    } else if (this.type === CommandType.ECC) chip.write(this.ecc.encode(piece, buffer).subarray(size));
    else this.moveSector(chip, piece, this.ecc.encode(piece, buffer), (bytes) => chip.write(bytes));
  }

  private moveSector(chip: NandDevice, index: number, sector: Uint8Array, move: (bytes: Uint8Array) => void): void {
    const { format } = this.ecc;
    if (this.regs.NFC_CMD.SEQ.isSet) {
      move(sector);
      return;
    }
    if (index > 0) this.changeColumn(chip, index * format.size);
    move(sector.subarray(0, format.size));
    this.changeColumn(chip, this.regs.NFC_SPARE_AREA.value + index * tailBytes(format));
    move(sector.subarray(format.size));
  }

  private changeColumn(chip: NandDevice, column: number): void {
    const { NFC_CMD: command, NFC_RCMD_SET: reading, NFC_WCMD_SET: writing } = this.regs;
    chip.command(command.ACCESS_DIR.isSet ? writing.RND_WRITE_CMD.value : reading.RND_READ_CMD0.value);
    chip.address(column & 0xff);
    chip.address((column >> 8) & 0xff);
    if (!command.ACCESS_DIR.isSet) chip.command(reading.RND_READ_CMD1.value);
  }
}
