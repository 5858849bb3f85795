// The NAND flash controller. The manual (4.2) lists no registers: names and places are from U-Boot's and Linux's drivers.
import { bit, bits, defineBlock, namesOf, register, registerArray, repeat } from "../kit/index.ts";
import { STRENGTHS } from "./sector.ts";

export const RAM_BYTES = 1024;
/** In one page command. */
export const MOST_SECTORS = 16;
export const CommandType = { NORMAL: 0, ECC: 1, PAGE: 2 } as const;

const EVENT = { access: "write-1-to-clear" } as const;
const STATE = { access: "read-only" } as const;
const UNMODELLED = { unmodelled: true } as const;

const ram = (number: number, offset: number) =>
  registerArray(offset, { name: `NFC_RAM${number}_%s`, indices: RAM_BYTES / 4, stride: 4 }, `Buffer ${number}`, {});

export const nfcBlock = defineBlock({
  name: "NFC",
  description: "NAND flash controller",
  size: 0x1000,
  level: "functional",
  registers: {
    NFC_CTL: register(0x00, "Control", {
      EN: bit(0, "Commands run while set"),
      RESET: bit(1, "Abandons the command under way and clears the flags", { access: "self-clearing" }),
      BUS_WIDTH: bit(2, "Data lines", { values: { 0: "BITS_8", 1: "BITS_16" }, ...UNMODELLED }),
      RB_SEL: bit(3, "Which ready/busy pin a command waits on"),
      CE_CTL: bit(6, "Holds the chip enabled between commands"),
      PAGE_SHIFT: bits(11, 8, "Bytes of data in a page", {
        values: { 0: "SIZE_1K", 1: "SIZE_2K", 2: "SIZE_4K", 3: "SIZE_8K", 4: "SIZE_16K" },
      }),
      SAM: bit(12, "Serial access mode"),
      RAM_METHOD: bit(14, "Who fills and empties the buffers", { values: { 0: "CPU", 1: "DMA" } }),
      CE_SEL: bits(26, 24, "Which chip enable pin is used"),
      DEBUG_CTL: bit(31, "Debug mode", UNMODELLED),
    }),
    NFC_ST: register(0x04, "Status", {
      RB_B2R: bit(0, "The selected chip went from busy to ready", EVENT),
      CMD_INT_FLAG: bit(1, "A command is complete", EVENT),
      DMA_INT_FLAG: bit(2, "A command's DMA transfer is complete", EVENT),
      CMD_FIFO_STATUS: bit(3, "There is no room for another command", STATE),
      STA: bit(4, "A command is under way", STATE),
      MATCH_INT_FLAG: bit(5, "An EF-NAND chip's status matched", EVENT),
      RB_STATE0: bit(8, "Ready/busy pin 0 says ready", { ...STATE, reset: 1 }),
      RB_STATE1: bit(9, "Ready/busy pin 1 says ready", { ...STATE, reset: 1 }),
    }),
    NFC_INT: register(0x08, "Interrupt enables", {
      B2R_INT_ENABLE: bit(0, "Interrupt on RB_B2R"),
      CMD_INT_ENABLE: bit(1, "Interrupt on CMD_INT_FLAG"),
      DMA_INT_ENABLE: bit(2, "Interrupt on DMA_INT_FLAG"),
    }),
    NFC_TIMING_CTL: register(0x0c, "Read timing", { EDO: bit(8, "Samples data a cycle later, for EDO chips") }),
    NFC_TIMING_CFG: register(0x10, "Gaps between bus cycles", {
      T_WB: bits(1, 0, "From a command to looking at ready/busy"),
      T_ADL: bits(3, 2, "From an address to writing data"),
      T_WHR: bits(5, 4, "From a write cycle to a read cycle"),
      T_RHW: bits(7, 6, "From a read cycle to a write cycle"),
      T_CAD: bits(10, 8, "Between command, address and data cycles of a DDR chip"),
    }),
    NFC_ADDR_LOW: register(0x14, "Address bytes 1 to 4, the first lowest", {}),
    NFC_ADDR_HIGH: register(0x18, "Address bytes 5 to 8", {}),
    NFC_SECTOR_NUM: register(0x1c, "Length of a page command", { SECTOR_NUM: bits(5, 0, "Sectors, 16 at most") }),
    NFC_CNT: register(0x20, "Length of a normal command", { CNT: bits(10, 0, "Bytes, 1024 at most") }),
    NFC_CMD: register(0x24, "A write starts a command", {
      CMD_LOW_BYTE: bits(7, 0, "The first command byte"),
      CMD_HIGH_BYTE: bits(15, 8, "Its upper half on a 16-bit bus"),
      ADR_NUM: bits(18, 16, "Address bytes, less one"),
      SEND_ADR: bit(19, "Sends the address"),
      ACCESS_DIR: bit(20, "Which way the data goes", { values: { 0: "READ", 1: "WRITE" } }),
      DATA_TRANS: bit(21, "Moves data"),
      SEND_CMD1: bit(22, "Sends the first command byte"),
      WAIT_FLAG: bit(23, "Waits for the chip: before the data of a read, and at the end of a write"),
      SEND_CMD2: bit(24, "Sends READ_CMD before the data of a read, or PROGRAM_CMD after that of a write"),
      SEQ: bit(25, "Where a page command has each sector's user data and parity", {
        values: { 0: "IN_SPARE_AREA", 1: "AFTER_DATA" },
      }),
      DATA_SWAP_METHOD: bit(26, "Uses DMA, if RAM_METHOD does too"),
      ROW_AUTO_INC: bit(27, "Steps to the next page afterwards", UNMODELLED),
      SEND_CMD3: bit(28, "Sends a third command byte", UNMODELLED),
      SEND_CMD4: bit(29, "Sends a fourth command byte", UNMODELLED),
      CMD_TYPE: bits(31, 30, "The data: plain bytes, the user data and parity of buffer 0, or whole sectors", {
        values: namesOf(CommandType),
      }),
    }),
    NFC_RCMD_SET: register(0x28, "Command bytes for reading", {
      READ_CMD: bits(7, 0, "Follows the address", { reset: 0x30 }),
      RND_READ_CMD0: bits(15, 8, "Begins a change of column", { reset: 0x05 }),
      RND_READ_CMD1: bits(23, 16, "Ends a change of column", { reset: 0xe0 }),
    }),
    NFC_WCMD_SET: register(0x2c, "Command bytes for writing", {
      PROGRAM_CMD: bits(7, 0, "Follows the data", { reset: 0x10 }),
      RND_WRITE_CMD: bits(15, 8, "Changes the column", { reset: 0x85 }),
      READ_CMD0: bits(23, 16, "For SEND_CMD3"),
      READ_CMD1: bits(31, 24, "For SEND_CMD4"),
    }),
    NFC_IO_DATA: register(0x30, "The DMA controller's way into the buffers", {}, { readAction: "modify" }),
    NFC_ECC_CTL: register(0x34, "Error correction and the randomizer", {
      ECC_EN: bit(0, "Makes and checks parity"),
      ECC_PIPELINE: bit(3, "Corrects one sector while moving the next"),
      ECC_EXCEPTION: bit(4, "A sector of all ones or all zeros is a pattern, not an error"),
      ECC_BLOCK_SIZE: bit(5, "Bytes of data in a sector", { values: { 0: "SIZE_1024", 1: "SIZE_512" } }),
      RANDOM_EN: bit(9, "Scrambles what is written, and unscrambles what is read"),
      RANDOM_DIRECTION: bit(10, "Reverses the randomizer's bit order", UNMODELLED),
      ECC_MODE: bits(15, 12, "Bits corrected in a sector", {
        values: Object.fromEntries(STRENGTHS.map((strength, mode) => [mode, `BCH_${strength}`])),
      }),
      RANDOM_SEED: bits(30, 16, "Where the randomizer starts, for each sector or normal command"),
    }),
    NFC_ECC_ST: register(0x38, "What the last read found, with a bit for each sector", {
      ECC_ERR: bits(15, 0, "Too many wrong bits to correct"),
      ECC_PAT_FOUND: bits(31, 16, "All ones or all zeros"),
    }),
    NFC_DEBUG: register(0x3c, "Debugging; no driver uses it", {}),
    NFC_ECC_CNT: registerArray(
      0x40,
      { name: "NFC_ECC_CNT%s", indices: MOST_SECTORS / 4, stride: 4 },
      "Bits corrected in four sectors",
      repeat(4, (n) => [`ERR_CNT${n}`, bits(n * 8 + 7, n * 8, `In sector ${n} of the four`)]),
      STATE,
    ),
    NFC_USER_DATA: registerArray(
      0x50,
      { name: "NFC_USER_DATA%s", indices: MOST_SECTORS, stride: 4 },
      "The four spare bytes that a sector's parity also covers",
      {},
    ),
    NFC_EFNAND_STATUS: register(0x90, "Status of an EF-NAND chip", {}, STATE),
    NFC_SPARE_AREA: register(0xa0, "For page commands", { SPARE_AREA: bits(15, 0, "The spare area's first column") }),
    NFC_PAT_ID: register(
      0xa4,
      "Which pattern was found",
      { PAT_ID: bits(15, 0, "0 for each sector of all zeros") },
      STATE,
    ),
    NFC_RAM0: ram(0, 0x400),
    NFC_RAM1: ram(1, 0x800),
  },
});
