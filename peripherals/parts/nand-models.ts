// The NAND chips that the family's boards were made with.

export interface NandModel {
  readonly maker: string;
  readonly part: string;
  /** What it answers to the command that reads its ID. */
  readonly id: readonly number[];
  readonly pageBytes: number;
  readonly spareBytes: number;
  readonly blockPages: number;
  readonly blocks: number;
  /** The pages of a bad block whose first spare byte marks it. */
  readonly markedPages: readonly number[];
  /** Wrong bits in each 1,024 bytes that its maker asks a controller to correct. */
  readonly neededStrength: number;
  /** The shortest bus cycle. */
  readonly cycleNanoseconds: number;
  /** Each cell holds two bits. Such a chip needs scrambled data, and describes itself as JEDEC's JESD230 lays down. */
  readonly isMlc: boolean;
  /** It has Hynix's commands for reading a page again at other voltages. */
  readonly hasReadRetry: boolean;
  /** Bytes in a page with its spare bytes, data bytes in a block, pages in all, and data bytes in all. */
  readonly rawPageBytes: number;
  readonly blockBytes: number;
  readonly pages: number;
  readonly bytes: number;
}

function model(facts: Omit<NandModel, "rawPageBytes" | "blockBytes" | "pages" | "bytes">): NandModel {
  const { pageBytes, spareBytes, blockPages, blocks } = facts;
  const blockBytes = blockPages * pageBytes;
  const sizes = { rawPageBytes: pageBytes + spareBytes, blockBytes, pages: blocks * blockPages };
  return { ...facts, ...sizes, bytes: blocks * blockBytes };
}

const MLC = { pageBytes: 16384, blockPages: 256, markedPages: [0, 255], neededStrength: 40, isMlc: true };

/** By their names in a board file, from the smallest. */
export const NAND_MODELS = {
  tc58nvg2s0h: model({
    maker: "Toshiba",
    part: "TC58NVG2S0H",
    id: [0x98, 0xdc, 0x90, 0x26, 0x76, 0x16, 0x08, 0x00],
    pageBytes: 4096,
    spareBytes: 256,
    blockPages: 64,
    blocks: 2048,
    markedPages: [0, 1],
    neededStrength: 16,
    cycleNanoseconds: 25,
    isMlc: false,
    hasReadRetry: false,
  }),
  tc58teg5dclta00: model({
    ...MLC,
    maker: "Toshiba",
    part: "TC58TEG5DCLTA00",
    id: [0x98, 0xd7, 0x84, 0x93, 0x72, 0x51, 0x08, 0x04],
    spareBytes: 1280,
    blocks: 1024,
    cycleNanoseconds: 20,
    hasReadRetry: false,
  }),
  h27ucg8t2etr: model({
    ...MLC,
    maker: "Hynix",
    part: "H27UCG8T2ETR",
    id: [0xad, 0xde, 0x14, 0xa7, 0x42, 0x4a],
    spareBytes: 1664,
    blocks: 2048,
    cycleNanoseconds: 16,
    hasReadRetry: true,
  }),
};

export type NandName = keyof typeof NAND_MODELS;
export const NAND_NAMES = Object.keys(NAND_MODELS) as NandName[];
/** The C.H.I.P. Pro's, which an image is for unless it says otherwise. */
export const USUAL_NAND: NandName = "tc58nvg2s0h";
