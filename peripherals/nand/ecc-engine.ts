// The NAND controller's ECC engine: applies its settings to one sector at a time, and keeps the results in its registers.
import type { BlockContext } from "../kit/index.ts";
import { MOST_SECTORS, type nfcBlock, RAM_BYTES } from "./registers.ts";
import {
  decodeSector,
  encodeSector,
  isFilledWith,
  type SectorFormat,
  STRENGTHS,
  scramble,
  tailBytes,
  USER_BYTES,
} from "./sector.ts";

const ALL_ONES = 0xff;
const scratch = new Uint8Array(2 * RAM_BYTES);

export function bytesOf(words: Uint32Array): Uint8Array {
  return new Uint8Array(words.buffer, words.byteOffset, words.byteLength);
}

export class EccEngine {
  private readonly regs;
  private readonly userData: Uint8Array;
  private readonly counts: Uint8Array;

  constructor(private readonly context: BlockContext<typeof nfcBlock>) {
    this.regs = context.regs;
    this.userData = bytesOf(this.regs.NFC_USER_DATA.words);
    this.counts = bytesOf(this.regs.NFC_ECC_CNT.words);
  }

  get format(): SectorFormat {
    const { ECC_BLOCK_SIZE, ECC_MODE, RANDOM_EN, RANDOM_SEED } = this.regs.NFC_ECC_CTL;
    return {
      size: ECC_BLOCK_SIZE.isSet ? RAM_BYTES / 2 : RAM_BYTES,
      strength: STRENGTHS[ECC_MODE.value] ?? STRENGTHS[0],
      seed: RANDOM_EN.isSet ? RANDOM_SEED.value : undefined,
    };
  }

  /** At the start of a command that uses the engine. */
  begin(): void {
    if (this.regs.NFC_ECC_CTL.ECC_MODE.value >= STRENGTHS.length)
      this.context.report.misuse("bad-setting", "ECC_MODE has a reserved value", "`gr8 reg nfc.ecc_ctl` lists them");
    this.regs.NFC_ECC_ST.value = 0;
    this.regs.NFC_PAT_ID.PAT_ID.value = 2 ** MOST_SECTORS - 1;
    this.counts.fill(0);
  }

  /** Room for a sector as the chip holds it. It is valid until the next call of any method. */
  room(): Uint8Array {
    const { format } = this;
    return scratch.subarray(0, format.size + tailBytes(format));
  }

  /** The sector that the chip should hold for a buffer's data. Without ECC the parity's place is left erased. */
  encode(index: number, buffer: Uint8Array): Uint8Array {
    const { format } = this;
    const sector = this.room().fill(ALL_ONES, format.size);
    sector.set(buffer.subarray(0, format.size));
    sector.set(this.userData.subarray(index * USER_BYTES, (index + 1) * USER_BYTES), format.size);
    if (this.regs.NFC_ECC_CTL.ECC_EN.isSet) encodeSector(sector, format);
    else scramble(sector.subarray(0, format.size + USER_BYTES), format.seed);
    return sector;
  }

  /** Takes a sector as the chip held it, and fills the buffer, the user data and the results. */
  decode(index: number, sector: Uint8Array, buffer: Uint8Array): void {
    const { format } = this;
    const { NFC_ECC_CTL: control, NFC_ECC_ST: status, NFC_PAT_ID: patterns } = this.regs;
    const isZero = isFilledWith(sector, 0);
    if (!control.ECC_EN.isSet) scramble(sector, format.seed);
    else if (control.ECC_EXCEPTION.isSet && (isZero || isFilledWith(sector, ALL_ONES))) {
      status.ECC_PAT_FOUND.value |= 1 << index;
      if (isZero) patterns.PAT_ID.value &= ~(1 << index);
      scramble(sector, format.seed);
    } else {
      const corrected = decodeSector(sector, format);
      if (corrected === undefined) status.ECC_ERR.value |= 1 << index;
      else this.counts[index] = corrected;
    }
    buffer.set(sector.subarray(0, format.size));
    this.userData.set(sector.subarray(format.size, format.size + USER_BYTES), index * USER_BYTES);
  }
}
