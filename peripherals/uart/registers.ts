// The registers of a UART: a DesignWare 16550 with 64-byte FIFOs (manual 8.3).
import { bit, bits, defineBlock, namesOf, register } from "../kit/index.ts";

export const InterruptId = {
  MODEM_STATUS: 0x0,
  NONE: 0x1,
  THR_EMPTY: 0x2,
  DATA_AVAILABLE: 0x4,
  LINE_STATUS: 0x6,
  BUSY_DETECT: 0x7,
  CHARACTER_TIMEOUT: 0xc,
} as const;

export const uartBlock = defineBlock({
  name: "UART",
  description: "16550-compatible serial port",
  size: 0x400,
  level: "functional",
  registers: {
    UART_RBR: register(
      0x00,
      "Receive buffer",
      { RBR: bits(7, 0, "The oldest received character, which reading removes") },
      { reset: 0, access: "read-only", readAction: "modify" },
    ),
    UART_THR: register(
      0x00,
      "Transmit holding",
      { THR: bits(7, 0, "A character to send") },
      { reset: 0, access: "write-only", alternateOf: "UART_RBR" },
    ),
    UART_DLL: register(
      0x00,
      "Divisor latch, low byte; present while DLAB is set",
      { DLL: bits(7, 0, "Low byte of the divisor: the baud rate is the clock over 16 times the divisor") },
      { reset: 0, alternateOf: "UART_RBR" },
    ),
    UART_IER: register(
      0x04,
      "Interrupt enable",
      {
        PTIME: bit(7, "The transmit interrupt follows the TFT threshold"),
        EDSSI: bit(3, "Interrupt when a modem input changes"),
        ELSI: bit(2, "Interrupt on an overrun, a parity or framing error, or a break"),
        ETBEI: bit(1, "Interrupt when the transmitter wants data"),
        ERBFI: bit(0, "Interrupt when received data reaches the trigger level or has lain unread"),
      },
      // The 8250 driver tries bit 6, which would turn on an XScale's UART.
      { reset: 0, harmless: 0x40 },
    ),
    UART_DLH: register(
      0x04,
      "Divisor latch, high byte; present while DLAB is set",
      { DLH: bits(7, 0, "High byte of the divisor") },
      { reset: 0, alternateOf: "UART_IER" },
    ),
    UART_IIR: register(
      0x08,
      "Interrupt identity",
      {
        FEFLAG: bits(7, 6, "Whether the FIFOs are on", { reset: 0, values: { 0: "DISABLED", 3: "ENABLED" } }),
        IID: bits(3, 0, "The most urgent pending interrupt", { reset: 1, values: namesOf(InterruptId) }),
      },
      { reset: 0x1, access: "read-only", readAction: "modify" },
    ),
    UART_FCR: register(
      0x08,
      "FIFO control",
      {
        RT: bits(7, 6, "Receive FIFO level that interrupts, requests DMA and drops automatic RTS", {
          values: { 0: "ONE_CHARACTER", 1: "QUARTER_FULL", 2: "HALF_FULL", 3: "TWO_BELOW_FULL" },
        }),
        TFT: bits(5, 4, "Transmit FIFO level at or below which more data is asked for", {
          values: { 0: "EMPTY", 1: "TWO_CHARACTERS", 2: "QUARTER_FULL", 3: "HALF_FULL" },
        }),
        DMAM: bit(3, "When DMA is requested", {
          values: { 0: ["MODE_0", "For each character"], 1: ["MODE_1", "At the FIFO thresholds"] },
        }),
        XFIFOR: bit(2, "Writing 1 empties the transmit FIFO"),
        RFIFOR: bit(1, "Writing 1 empties the receive FIFO"),
        FIFOE: bit(0, "Turns both FIFOs on; any change empties them"),
      },
      { reset: 0, access: "write-only", alternateOf: "UART_IIR" },
    ),
    UART_LCR: register(
      0x0c,
      "Line control; a write is refused while the UART is busy",
      {
        DLAB: bit(7, "Puts the divisor latch in place of RBR, THR and IER"),
        BC: bit(6, "Holds the output low, which sends a break"),
        STICK_PARITY: bit(5, "Makes the parity bit constant: the opposite of EPS"),
        EPS: bit(4, "Kind of parity", { values: { 0: "ODD", 1: "EVEN" } }),
        PEN: bit(3, "Characters carry a parity bit"),
        STOP: bit(2, "Stop bits", { values: { 0: "ONE", 1: ["TWO", "Two, or one and a half with 5 data bits"] } }),
        DLS: bits(1, 0, "Data bits", { values: { 0: "BITS_5", 1: "BITS_6", 2: "BITS_7", 3: "BITS_8" } }),
      },
      { reset: 0 },
    ),
    UART_MCR: register(
      0x10,
      "Modem control",
      {
        SIRE: bit(6, "Uses IrDA pulses on the line", { unmodelled: true }),
        AFCE: bit(5, "With the FIFOs on, CTS gates the transmitter and the receive level gates RTS"),
        LOOP: bit(4, "Feeds the outputs back to the inputs, cut off from the pins"),
        OUT2: bit(3, "Spare output, seen as DCD in loopback"),
        OUT1: bit(2, "Spare output, seen as RI in loopback"),
        RTS: bit(1, "Asserts request to send"),
        DTR: bit(0, "Asserts data terminal ready"),
      },
      { reset: 0 },
    ),
    UART_LSR: register(
      0x14,
      "Line status; reading clears the error flags",
      {
        FIFOERR: bit(7, "A character in the receive FIFO came with an error or a break", { reset: 0 }),
        TEMT: bit(6, "Everything written has been sent", { reset: 1 }),
        THRE: bit(5, "The holding register or transmit FIFO is empty", { reset: 1 }),
        BI: bit(4, "The next character to read stands for a break", { reset: 0 }),
        FE: bit(3, "The next character to read had no stop bit", { reset: 0 }),
        PE: bit(2, "The next character to read had the wrong parity", { reset: 0 }),
        OE: bit(1, "A character was lost for want of room", { reset: 0 }),
        DR: bit(0, "There is a character to read", { reset: 0 }),
      },
      { reset: 0x60, access: "read-only", readAction: "modify" },
    ),
    UART_MSR: register(
      0x18,
      "Modem status; reading clears the change flags",
      {
        DCD: bit(7, "Carrier detect is asserted"),
        RI: bit(6, "Ring indicator is asserted"),
        DSR: bit(5, "Data set ready is asserted"),
        CTS: bit(4, "Clear to send is asserted"),
        DDCD: bit(3, "DCD has changed"),
        TERI: bit(2, "A ring has ended"),
        DDSR: bit(1, "DSR has changed"),
        DCTS: bit(0, "CTS has changed"),
      },
      { reset: 0, access: "read-only", readAction: "modify" },
    ),
    UART_SCH: register(0x1c, "Scratch", { SCRATCH: bits(7, 0, "A byte for software's own use") }, { reset: 0 }),
    UART_USR: register(
      0x7c,
      "UART status; reading clears the busy interrupt",
      {
        RFF: bit(4, "The receive FIFO is full", { reset: 0 }),
        RFNE: bit(3, "The receive FIFO holds data", { reset: 0 }),
        TFE: bit(2, "The transmit FIFO is empty", { reset: 1 }),
        TFNF: bit(1, "The transmit FIFO has room", { reset: 1 }),
        BUSY: bit(0, "A transfer is under way, so the line settings are locked", { reset: 0 }),
      },
      { reset: 0x6, access: "read-only", readAction: "modify" },
    ),
    UART_TFL: register(
      0x80,
      "Transmit FIFO level",
      { TFL: bits(6, 0, "Characters waiting to be sent") },
      { reset: 0, access: "read-only" },
    ),
    UART_RFL: register(
      0x84,
      "Receive FIFO level",
      { RFL: bits(6, 0, "Characters waiting to be read") },
      { reset: 0, access: "read-only" },
    ),
    UART_HALT: register(
      0xa4,
      "Transmit halt and IrDA polarity",
      {
        SIR_RX_INVERT: bit(5, "Inverts received IrDA pulses", { unmodelled: true }),
        SIR_TX_INVERT: bit(4, "Inverts transmitted IrDA pulses", { unmodelled: true }),
        HALT_TX: bit(0, "With the FIFOs on, stops the transmitter so that its FIFO can be filled"),
      },
      { reset: 0 },
    ),
    UART_RE_EN: register(0xb4, "RS-485 receiver enable; not fitted, and probed by Linux", {}, { access: "write-only" }),
    UART_DLF: register(0xc0, "Fractional divisor; not fitted, and probed by Linux", {}, { access: "read-only" }),
    UART_CPR: register(0xf4, "Component parameters; not fitted, and probed by Linux", {}, { access: "read-only" }),
    UART_UCV: register(
      0xf8,
      "Component version; 0 says that no optional feature is fitted",
      {},
      { access: "read-only" },
    ),
  },
});
