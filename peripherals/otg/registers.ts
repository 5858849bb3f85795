// The USB OTG controller's registers, which the manual leaves out. It is Mentor's MUSB in Allwinner's own layout, as
// U-Boot's and Linux's drivers use it.
import {
  bit,
  bits,
  defineBlock,
  type FieldSpecs,
  namesOf,
  type RegisterOptions,
  register,
  registerArray,
  repeat,
} from "../kit/index.ts";

export const ENDPOINTS = 6;
export const Protocol = { CONTROL: 0, ISOCHRONOUS: 1, BULK: 2, INTERRUPT: 3 } as const;
export const Vbus = { NONE: 0, ABOVE_SESSION_END: 1, ABOVE_A_VALID: 2, VALID: 3 } as const;

const STATE = { access: "read-only" } as const;
const ACTION = { access: "self-clearing" } as const;
const STICKY = { access: "write-0-to-clear" } as const;
const REQUEST = { access: "write-1-to-set" } as const;
const EVENTS = { access: "write-1-to-clear" } as const;
const ABSENT = { unmodelled: true };

const byte = <F extends FieldSpecs>(offset: number, description: string, fields: F, options?: RegisterOptions) =>
  register(offset, description, fields, { size: 1, ...options });
const half = <F extends FieldSpecs>(offset: number, description: string, fields: F, options?: RegisterOptions) =>
  register(offset, description, fields, { size: 2, ...options });

const BUS_EVENTS = {
  VBUS_ERROR: bit(7, "VBUS sagged during a session"),
  SESSION_REQUEST: bit(6, "A device asks for a session"),
  DISCONNECT: bit(5, "The device left, or the session ended"),
  CONNECT: bit(4, "A device came"),
  SOF: bit(3, "A frame began"),
  RESET: bit(2, "The host reset the bus; as a host, the device babbled"),
  RESUME: bit(1, "The bus woke"),
  SUSPEND: bit(0, "The bus fell idle"),
};
/** Drivers write all sixteen bits, though only six endpoints exist. */
const EACH_ENDPOINT = repeat(16, (n) => [`EP${n}`, bit(n, n < ENDPOINTS ? `Endpoint ${n}` : "No such endpoint")]);

const PACKETS = {
  MULTIPLIER: bits(15, 11, "Packets in one load of the FIFO, less one"),
  PAYLOAD: bits(10, 0, "Bytes in a full packet"),
};
const TARGET = {
  SPEED: bits(7, 6, "The device's speed", { values: { 0: "AS_PORT", 1: "HIGH", 2: "FULL", 3: "LOW" } }),
  PROTOCOL: bits(5, 4, "The kind of transfer", { values: namesOf(Protocol) }),
  ENDPOINT: bits(3, 0, "The device's endpoint"),
};
const FIFO_SIZE = { DPB: bit(4, "Room for two packets"), SIZE: bits(3, 0, "The FIFO holds 8 << SIZE bytes") };
const FIFO_START = { START: bits(12, 0, "In units of 8 bytes") };
const FUNCTION = { ADDRESS: bits(6, 0, "A USB address") };
const HUB = { MULTI_TT: bit(7, "The hub has a translator for each port"), ...FUNCTION };
const HUB_PORT = { PORT: bits(6, 0, "Numbered from 1") };

const CONTROL = {
  FLUSHFIFO: bit(8, "Drops the packet in the FIFO", ACTION),
  TXPKTRDY: bit(1, "The FIFO holds a packet to send", REQUEST),
};
const SENDING = {
  AUTOSET: bit(15, "A full packet sets TXPKTRDY"),
  ISO: bit(14, "Isochronous", ABSENT),
  MODE: bit(13, "A shared FIFO sends"),
  DMAENAB: bit(12, "Asks DMA for data", ABSENT),
  FRCDATATOG: bit(11, "Goes on without waiting for an ACK"),
  DMAMODE: bit(10, "DMA runs over many packets"),
  CLRDATATOG: bit(6, "Starts again from DATA0", ACTION),
  FLUSHFIFO: bit(3, "Drops the packet in the FIFO", ACTION),
  FIFONOTEMPTY: bit(1, "A packet is waiting", STICKY),
  TXPKTRDY: bit(0, "The FIFO holds a packet to send", REQUEST),
};
const RECEIVING = {
  AUTOCLEAR: bit(15, "Reading out a full packet clears RXPKTRDY"),
  DMAENAB: bit(13, "Asks DMA to take data", ABSENT),
  DISNYET: bit(12, "Never answers NYET"),
  DMAMODE: bit(11, "DMA runs over many packets"),
  INCOMPRX: bit(8, "Part of a large packet was lost", STICKY),
  CLRDATATOG: bit(7, "Starts again from DATA0", ACTION),
  FLUSHFIFO: bit(4, "Drops the packet in the FIFO", ACTION),
  DATAERROR: bit(3, "A packet was corrupt, or NAKs went on too long", STICKY),
  FIFOFULL: bit(1, "There is no room for another packet", STICKY),
  RXPKTRDY: bit(0, "A packet has come; clear it once the FIFO is read", STICKY),
};
const toggleAt = (position: number) => ({
  WR_DATATOGGLE: bit(position + 1, "Lets this write set DATATOGGLE", ACTION),
  DATATOGGLE: bit(position, "The next packet is DATA1"),
});
const RXSTALL = "The device answered STALL";
const ERROR = "The device did not answer";
const NAKTIMEOUT = "NAKs went on too long";
const SENTSTALL = "A STALL was sent";
const SENDSTALL = "Answers STALL";

/** Each endpoint has its own set of these, and INDEX picks the one that shows. The H_ forms answer while ID is low. */
const INDEXED = {
  TXMAXP: half(0x80, "Size of sent packets", PACKETS),
  TXCSR: half(0x82, "Sending, as a device", {
    ...SENDING,
    INCOMPTX: bit(7, "Part of a large packet was not asked for", STICKY),
    SENTSTALL: bit(5, SENTSTALL, STICKY),
    SENDSTALL: bit(4, SENDSTALL),
    UNDERRUN: bit(2, "The host asked while there was no packet", STICKY),
  }),
  H_TXCSR: half(
    0x82,
    "Sending, as a host",
    {
      ...SENDING,
      ...toggleAt(8),
      NAKTIMEOUT: bit(7, NAKTIMEOUT, STICKY),
      RXSTALL: bit(5, RXSTALL, STICKY),
      ERROR: bit(2, ERROR, STICKY),
    },
    { alternateOf: "TXCSR" },
  ),
  CSR0: half(
    0x82,
    "Endpoint 0, as a device",
    {
      ...CONTROL,
      SVDSETUPEND: bit(7, "Clears SETUPEND", ACTION),
      SVDRXPKTRDY: bit(6, "Clears RXPKTRDY", ACTION),
      SENDSTALL: bit(5, "Refuses the request", REQUEST),
      SETUPEND: bit(4, "The host ended the request before DATAEND", STATE),
      DATAEND: bit(3, "The data stage is over", REQUEST),
      SENTSTALL: bit(2, SENTSTALL, STICKY),
      RXPKTRDY: bit(0, "A packet has come", STATE),
    },
    { alternateOf: "TXCSR" },
  ),
  H_CSR0: half(
    0x82,
    "Endpoint 0, as a host",
    {
      ...CONTROL,
      ...toggleAt(9),
      DIS_PING: bit(11, "Sends no PING"),
      NAKTIMEOUT: bit(7, NAKTIMEOUT, STICKY),
      STATUSPKT: bit(6, "This is the status stage"),
      REQPKT: bit(5, "Asks the device for a packet"),
      ERROR: bit(4, ERROR, STICKY),
      SETUPPKT: bit(3, "The packet to send is a SETUP"),
      RXSTALL: bit(2, RXSTALL, STICKY),
      RXPKTRDY: RECEIVING.RXPKTRDY,
    },
    { alternateOf: "TXCSR" },
  ),
  RXMAXP: half(0x84, "Size of received packets", PACKETS),
  RXCSR: half(0x86, "Receiving, as a device", {
    ...RECEIVING,
    ISO: SENDING.ISO,
    SENTSTALL: bit(6, SENTSTALL, STICKY),
    SENDSTALL: bit(5, SENDSTALL),
    OVERRUN: bit(2, "An isochronous packet found no room", STICKY),
  }),
  H_RXCSR: half(
    0x86,
    "Receiving, as a host",
    {
      ...RECEIVING,
      ...toggleAt(9),
      AUTOREQ: bit(14, "Clearing RXPKTRDY sets REQPKT"),
      RXSTALL: bit(6, RXSTALL, STICKY),
      REQPKT: bit(5, "Asks the device for a packet"),
      ERROR: bit(2, ERROR, STICKY),
    },
    { alternateOf: "RXCSR" },
  ),
  RXCOUNT: half(0x88, "The received packet", { COUNT: bits(12, 0, "Bytes left to read") }, STATE),
  TXTYPE: byte(0x8c, "As a host, where sent packets go", TARGET),
  TXINTERVAL: byte(0x8d, "As a host, the polling interval or NAK limit for sending", {}),
  RXTYPE: byte(0x8e, "As a host, where received packets come from", TARGET),
  RXINTERVAL: byte(0x8f, "As a host, the polling interval or NAK limit for receiving", {}),
  TXFIFOSZ: byte(0x90, "Size of the sending FIFO", FIFO_SIZE),
  TXFIFOADD: half(0x92, "Place of the sending FIFO", FIFO_START),
  RXFIFOSZ: byte(0x94, "Size of the receiving FIFO", FIFO_SIZE),
  RXFIFOADD: half(0x96, "Place of the receiving FIFO", FIFO_START),
  TXFUNCADDR: byte(0x98, "The device to send to. As a device, endpoint 0's is FADDR, our own address", FUNCTION),
  TXHUBADDR: byte(0x9a, "The hub before the device to send to", HUB),
  TXHUBPORT: byte(0x9b, "That hub's port", HUB_PORT),
  RXFUNCADDR: byte(0x9c, "The device to receive from", FUNCTION),
  RXHUBADDR: byte(0x9e, "The hub before the device to receive from", HUB),
  RXHUBPORT: byte(0x9f, "That hub's port", HUB_PORT),
};

export const otgBlock = defineBlock({
  name: "OTG",
  description: "USB controller that is either a device or a host",
  size: 0x400,
  level: "functional",
  registers: {
    FIFO: registerArray(
      0x00,
      { name: "FIFO%s", indices: ENDPOINTS, stride: 4 },
      "An endpoint's data: a write adds 1, 2 or 4 bytes, and a read takes them",
      {},
      { readAction: "modify" },
    ),
    POWER: byte(0x40, "Bus signalling", {
      ISOUPDATE: bit(7, "Holds an isochronous packet until the next frame"),
      SOFTCONN: bit(6, "As a device, shows itself to the host"),
      HSENAB: bit(5, "Offers high speed", { reset: 1 }),
      HSMODE: bit(4, "The last bus reset settled on high speed", STATE),
      RESET: bit(3, "As a host, signals a bus reset while set"),
      RESUME: bit(2, "Signals a resume while set, which ends SUSPENDM"),
      SUSPENDM: bit(1, "As a host, suspends the bus"),
      ENSUSPEND: bit(0, "A suspend stops the PHY"),
    }),
    DEVCTL: byte(0x41, "Role and session", {
      BDEVICE: bit(7, "ID is high, so this end is the device", { ...STATE, reset: 1 }),
      FSDEV: bit(6, "A full- or high-speed device is connected", STATE),
      LSDEV: bit(5, "A low-speed device is connected", STATE),
      VBUS: bits(4, 3, "The level of VBUS", { ...STATE, values: namesOf(Vbus) }),
      HM: bit(2, "Acting as a host", STATE),
      HR: bit(1, "Asks to swap roles", ABSENT),
      SESSION: bit(0, "As a host, starts a session. As a device, there is one"),
    }),
    INDEX: byte(0x42, "Picks the endpoint whose registers show from 0x80", { ENDPOINT: bits(3, 0, "Its number") }),
    VEND0: byte(0x43, "Who moves the FIFOs' data", {
      DRQ_SEL: bits(4, 1, "The endpoint and direction that DMA serves"),
      BUS_SEL: bit(0, "DMA does, not the CPU", ABSENT),
    }),
    INTRTX: half(0x44, "Pending events of endpoint 0 and of the sending endpoints", EACH_ENDPOINT, EVENTS),
    INTRRX: half(0x46, "Pending events of the receiving endpoints", EACH_ENDPOINT, EVENTS),
    INTRTXE: half(0x48, "Which events in INTRTX interrupt", EACH_ENDPOINT),
    INTRRXE: half(0x4a, "Which events in INTRRX interrupt", EACH_ENDPOINT),
    INTRUSB: byte(0x4c, "Pending bus events", BUS_EVENTS, EVENTS),
    INTRUSBE: byte(0x50, "Which bus events interrupt", BUS_EVENTS),
    FRAME: half(0x54, "Bus time", { NUMBER: bits(10, 0, "Counts frames") }, { ...STATE, freeRunning: true }),
    TESTMODE: byte(0x7c, "Electrical tests", { TESTS: bits(7, 0, "A bit for each test", ABSENT) }),
    ...INDEXED,
    CONFIGDATA: byte(
      0xc0,
      "How the core was built",
      {
        MPRXE: bit(7, "Can join bulk packets"),
        MPTXE: bit(6, "Can split bulk packets"),
        BIGENDIAN: bit(5, "Is big-endian"),
        HBRXE: bit(4, "Can receive at high bandwidth"),
        HBTXE: bit(3, "Can send at high bandwidth"),
        DYNFIFO: bit(2, "The driver sizes the FIFOs"),
        SOFTCONE: bit(1, "SOFTCONN exists"),
        UTMIDW: bit(0, "The PHY's bus is 16 bits wide"),
      },
      { ...STATE, reset: 0xde },
    ),
  },
});

/** Not on the bus: one endpoint's own set of the indexed registers. */
export const endpointBank = defineBlock({ ...otgBlock, registers: INDEXED });
