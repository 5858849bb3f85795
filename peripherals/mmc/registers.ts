// The SD/MMC controller's registers. The manual has none: layout and names follow the U-Boot and Linux drivers.
import { bit, bits, defineBlock, type FieldOptions, register, registerArray } from "../kit/index.ts";

const SELF_CLEARING = { access: "self-clearing" } as const;
const READ_ONLY = { access: "read-only" } as const;
const UNMODELLED = { unmodelled: true } as const;

const events = {
  UNUSED: bit(0, "Never set; Linux clears it with the rest"),
  RESP_ERROR: bit(1, "The response was malformed"),
  COMMAND_DONE: bit(2, "The command has ended, with or without a response"),
  DATA_OVER: bit(3, "All data has crossed the card's bus"),
  TX_DATA_REQUEST: bit(4, "The FIFO has fallen to its transmit level"),
  RX_DATA_REQUEST: bit(5, "The FIFO has passed its receive level"),
  RESP_CRC_ERROR: bit(6, "The response had a bad CRC"),
  DATA_CRC_ERROR: bit(7, "Data had a bad CRC, or the card refused it"),
  RESP_TIMEOUT: bit(8, "No response came"),
  DATA_TIMEOUT: bit(9, "No data came"),
  VOLTAGE_CHANGE_DONE: bit(10, "The signal voltage has been switched"),
  FIFO_RUN_ERROR: bit(11, "The FIFO ran over or under"),
  HARDWARE_LOCKED: bit(12, "A command was written while another waited to start"),
  START_BIT_ERROR: bit(13, "A data line lacked its start bit"),
  AUTO_COMMAND_DONE: bit(14, "The automatic stop command has ended"),
  END_BIT_ERROR: bit(15, "A data line lacked its end bit"),
  SDIO_INTERRUPT: bit(16, "An SDIO card asks for service"),
  CARD_INSERT: bit(30, "A card was put in"),
  CARD_REMOVE: bit(31, "The card was taken out"),
};

export type MmcEvent = keyof typeof events;

const dmaEvents = (options?: FieldOptions) => ({
  TRANSMIT: bit(0, "A descriptor's buffer has been sent", options),
  RECEIVE: bit(1, "A descriptor's buffer has been filled", options),
  FATAL_BUS_ERROR: bit(2, "A descriptor or its buffer is not in memory", options),
  DESCRIPTOR_INVALID: bit(4, "No usable descriptor was there when one was needed", options),
  CARD_ERROR_SUM: bit(5, "The card's side of the transfer failed", options),
  NORMAL_SUM: bit(8, "TRANSMIT or RECEIVE happened", options),
  ABNORMAL_SUM: bit(9, "One of the errors happened", options),
});

export const FIFO_WORDS = 32;

export const mmcBlock = defineBlock({
  name: "MMC",
  description: "SD and MMC card controller",
  size: 0x1000,
  level: "functional",
  registers: {
    MMC_GCTRL: register(0x00, "Global control", {
      SOFT_RESET: bit(0, "Abandons the command and the transfer", SELF_CLEARING),
      FIFO_RESET: bit(1, "Empties the FIFO", SELF_CLEARING),
      DMA_RESET: bit(2, "Resets the DMA interface", SELF_CLEARING),
      INTERRUPT_ENABLE: bit(4, "Lets the controller interrupt"),
      DMA_ENABLE: bit(5, "Lets DMA serve the FIFO"),
      DEBOUNCE_ENABLE: bit(8, "Debounces card detection on DAT3"),
      POSEDGE_LATCH_DATA: bit(9, "Samples data on the rising edge"),
      DDR_MODE: bit(10, "Data on both clock edges"),
      MEMORY_ACCESS_DONE: bit(29, "Handshake for the end of a memory access"),
      ACCESS_DONE_DIRECT: bit(30, "Reports the end of a transfer without waiting for memory"),
      ACCESS_BY_AHB: bit(31, "Who serves the FIFO", { values: { 0: "DMA", 1: "CPU" } }),
    }),
    MMC_CLKCR: register(0x04, "Card clock; takes effect with a command that has UPCLK_ONLY", {
      DIVIDER: bits(7, 0, "Divides the module clock by twice this; 0 passes it through"),
      CARD_CLOCK_ON: bit(16, "Runs the card's clock"),
      LOW_POWER_ON: bit(17, "Stops the clock while the card is idle"),
    }),
    MMC_TMOUT: register(
      0x08,
      "Time limits, in card clocks",
      { RESPONSE: bits(7, 0, "For a response"), DATA: bits(31, 8, "For read data") },
      { reset: 0xffffff40 },
    ),
    MMC_WIDTH: register(0x0c, "Bus width", {
      WIDTH: bits(1, 0, "Data lines in use", { values: { 0: "ONE", 1: "FOUR", 2: "EIGHT" } }),
    }),
    MMC_BLKSZ: register(0x10, "Block size", { SIZE: bits(15, 0, "In bytes") }, { reset: 0x200 }),
    MMC_BCNTR: register(0x14, "Bytes to transfer, a multiple of the block size", {}, { reset: 0x200 }),
    MMC_CMDR: register(0x18, "Command", {
      INDEX: bits(5, 0, "The command's number"),
      RESP_EXPECT: bit(6, "A response follows"),
      LONG_RESPONSE: bit(7, "The response has 136 bits"),
      CHECK_RESPONSE_CRC: bit(8, "Checks the response's CRC"),
      DATA_EXPECT: bit(9, "Data follows"),
      WRITE: bit(10, "The data goes to the card"),
      SEQUENCE_MODE: bit(11, "The data is a stream, not blocks", UNMODELLED),
      SEND_AUTO_STOP: bit(12, "Sends CMD12 after the data"),
      WAIT_PRE_OVER: bit(13, "Waits for the previous transfer to end"),
      STOP_ABORT_CMD: bit(14, "Ends the transfer in progress"),
      SEND_INIT_SEQUENCE: bit(15, "Sends 80 clocks first"),
      UPCLK_ONLY: bit(21, "Sends nothing, and applies MMC_CLKCR"),
      READ_CEATA_DEV: bit(22, "Reads from a CE-ATA device", UNMODELLED),
      CCS_EXPECT: bit(23, "A CE-ATA completion signal follows", UNMODELLED),
      ENABLE_BOOT: bit(24, "Starts an eMMC boot operation", UNMODELLED),
      ALT_BOOT_OPTIONS: bit(25, "Uses the alternative boot operation", UNMODELLED),
      BOOT_ACK_EXPECT: bit(26, "A boot acknowledgement follows", UNMODELLED),
      BOOT_ABORT: bit(27, "Ends the boot operation", UNMODELLED),
      VOLTAGE_SWITCH: bit(28, "The command switches the signal voltage", UNMODELLED),
      USE_HOLD_REGISTER: bit(29, "Delays the outputs through a register"),
      START: bit(31, "Starts the command; clears once it has been taken"),
    }),
    MMC_CARG: register(0x1c, "The command's argument", {}),
    MMC_RESP: registerArray(
      0x20,
      { name: "MMC_RESP%s", indices: 4, stride: 4 },
      "Response, least significant word first; word 1 also takes the automatic stop command's",
      {},
      READ_ONLY,
    ),
    MMC_IMASK: register(0x30, "Events that interrupt", events),
    MMC_MISTA: register(0x34, "Events that have happened and are enabled", events, READ_ONLY),
    MMC_RINTR: register(0x38, "Events that have happened", events, { access: "write-1-to-clear" }),
    MMC_STAS: register(
      0x3c,
      "Status",
      {
        RXWL_FLAG: bit(0, "The FIFO is above its receive level"),
        TXWL_FLAG: bit(1, "The FIFO is at or below its transmit level", { reset: 1 }),
        FIFO_EMPTY: bit(2, "The FIFO is empty", { reset: 1 }),
        FIFO_FULL: bit(3, "The FIFO is full"),
        CARD_PRESENT: bit(8, "A card pulls DAT3 high"),
        CARD_DATA_BUSY: bit(9, "The card holds DAT0 low"),
        DATA_FSM_BUSY: bit(10, "A transfer is in progress"),
        FIFO_LEVEL: bits(30, 17, "Words in the FIFO"),
        DMA_REQUEST: bit(31, "The FIFO asks for DMA"),
      },
      READ_ONLY,
    ),
    MMC_FTRGL: register(0x40, "FIFO levels", {
      TX_LEVEL: bits(7, 0, "Asks for data at or below this many words"),
      RX_LEVEL: bits(23, 16, "Offers data above this many words", { reset: 15 }),
      BURST_SIZE: bits(30, 28, "Length of a DMA burst"),
    }),
    MMC_FUNS: register(0x44, "SDIO and CE-ATA functions", {
      SEND_IRQ_RESPONSE: bit(0, "Answers an MMC interrupt request itself", UNMODELLED),
      SDIO_READ_WAIT: bit(1, "Asks an SDIO card to pause", UNMODELLED),
      ABORT_READ_DATA: bit(2, "Gives up waiting for a suspended read", UNMODELLED),
      SEND_CCSD: bit(8, "Disables the CE-ATA completion signal", UNMODELLED),
      SEND_AUTO_STOP_CCSD: bit(9, "Sends a stop command after that", UNMODELLED),
      CEATA_DEV_IRQ_ENABLE: bit(10, "The CE-ATA device has interrupts on", UNMODELLED),
      CEATA_KEY: bits(31, 16, "0xceaa enables the CE-ATA functions"),
    }),
    MMC_CBCR: register(0x48, "Bytes moved between the controller and the card", {}, READ_ONLY),
    MMC_BBCR: register(0x4c, "Bytes moved between the controller and the CPU or memory", {}, READ_ONLY),
    MMC_DBGC: register(0x50, "Debug control; Linux writes 0xdeb", {}),
    MMC_HWRST: register(0x78, "The eMMC reset line", { RELEASED: bit(0, "Low resets the chip", { reset: 1 }) }),
    MMC_DMAC: register(0x80, "Descriptor DMA control", {
      SOFT_RESET: bit(0, "Goes back to the first descriptor", SELF_CLEARING),
      FIX_BURST: bit(1, "Uses bursts of a fixed length"),
      IDMA_ON: bit(7, "Enables descriptor DMA"),
      REFETCH_DES: bit(31, "Reads an unusable descriptor again", { ...SELF_CLEARING, ...UNMODELLED }),
    }),
    MMC_DLBA: register(0x84, "Address of the first descriptor", {}),
    MMC_IDST: register(0x88, "Descriptor DMA status", {
      ...dmaEvents({ access: "write-1-to-clear" }),
      HOST_ABORT: bit(10, "The bus error came while sending", READ_ONLY),
      STATE: bits(16, 13, "What the engine is doing", { ...READ_ONLY, values: { 0: "IDLE", 1: "SUSPENDED" } }),
    }),
    MMC_IDIE: register(0x8c, "Descriptor DMA events that interrupt", dmaEvents()),
    MMC_CHDA: register(0x90, "Address of the current descriptor", {}, READ_ONLY),
    MMC_CBDA: register(0x94, "Current address in its buffer", {}, READ_ONLY),
    MMC_FIFO: register(0x100, "Data, a word at a time", {}, { readAction: "modify" }),
  },
});
