// The high-speed USB host controller's registers (manual 8.6.6), which follow EHCI 1.0.
import { bit, bits, defineBlock, namesOf, register } from "../kit/index.ts";

const OFF = { reset: 0 };
const STATE = { reset: 0, access: "read-only" } as const;
const EVENT = { reset: 0, access: "write-1-to-clear" } as const;
const ACTION = { reset: 0, access: "self-clearing" } as const;

export const LineStatus = { SE0: 0, K_STATE: 1, J_STATE: 2 } as const;

const THRESHOLDS = Object.fromEntries([1, 2, 4, 8, 16, 32, 64].map((count) => [count, `MICROFRAMES_${count}`]));

export const ehciBlock = defineBlock({
  name: "EHCI",
  description: "USB host controller for high-speed devices",
  size: 0x400,
  level: "functional",
  registers: {
    CAPLENGTH: register(
      0x00,
      "Size of the capability registers",
      {
        CAPLENGTH: bits(7, 0, "Offset of USBCMD", { reset: 0x10 }),
      },
      { size: 1, access: "read-only" },
    ),
    HCIVERSION: register(
      0x02,
      "Interface version",
      {
        HCIVERSION: bits(15, 0, "In BCD: 1.00", { reset: 0x100 }),
      },
      { size: 2, reset: 0x100, access: "read-only" },
    ),
    HCSPARAMS: register(
      0x04,
      "Ports and companions",
      {
        DEBUG_PORT_NUMBER: bits(23, 20, "The debug port, or 0 for none"),
        N_CC: bits(15, 12, "Companion controllers declared"),
        N_PCC: bits(11, 8, "Ports on each companion"),
        PORT_ROUTING_RULES: bit(7, "How ports map to companions", { values: { 0: "IN_ORDER", 1: "BY_PORTROUTE" } }),
        N_PORTS: bits(3, 0, "Root ports", { reset: 1 }),
      },
      { access: "read-only" },
    ),
    HCCPARAMS: register(
      0x08,
      "Optional features",
      {
        EECP: bits(15, 8, "Where extended capabilities start, or 0 for none"),
        ISOCHRONOUS_THRESHOLD: bits(7, 4, "Microframes of the isochronous schedule read ahead; 8 and up mean a frame"),
        ASYNC_PARK_CAPABILITY: bit(2, "Park mode exists"),
        PROGRAMMABLE_FRAME_LIST: bit(1, "FRAME_LIST_SIZE can be changed"),
      },
      { access: "read-only" },
    ),
    HCSP_PORTROUTE: register(
      0x0c,
      "Companion of each port",
      {
        HCSP_PORTROUTE: bits(31, 0, "A nibble a port; meaningful only under BY_PORTROUTE"),
      },
      { access: "read-only" },
    ),
    USBCMD: register(
      0x10,
      "Command",
      {
        INTERRUPT_THRESHOLD: bits(23, 16, "Least time between interrupts", { reset: 8, values: THRESHOLDS }),
        ASYNC_PARK_ENABLE: bit(11, "Lets one queue head run several transactions in a row", OFF),
        ASYNC_PARK_COUNT: bits(9, 8, "How many in a row", OFF),
        LIGHT_RESET: bit(7, "Resets the controller but not its port", ACTION),
        ASYNC_ADVANCE_DOORBELL: bit(6, "Asks for ASYNC_ADVANCE once no unlinked queue head is cached", ACTION),
        ASYNC_SCHEDULE_ENABLE: bit(5, "Walks the control and bulk queues", OFF),
        PERIODIC_SCHEDULE_ENABLE: bit(4, "Walks the frame list", OFF),
        FRAME_LIST_SIZE: bits(3, 2, "Length of the frame list", {
          reset: 0,
          values: { 0: "ENTRIES_1024", 1: "ENTRIES_512", 2: "ENTRIES_256" },
        }),
        HCRESET: bit(1, "Resets the controller and its port; halt it first", ACTION),
        RUN_STOP: bit(0, "Runs the schedules; once cleared, HC_HALTED follows", {
          reset: 0,
          values: { 0: "STOP", 1: "RUN" },
        }),
      },
      { reset: 0x0008_0000 },
    ),
    USBSTS: register(
      0x14,
      "Status and pending events",
      {
        ASYNC_SCHEDULE_STATUS: bit(15, "The control and bulk queues are being walked", STATE),
        PERIODIC_SCHEDULE_STATUS: bit(14, "The frame list is being walked", STATE),
        RECLAMATION: bit(13, "The current lap of the queues has found work", STATE),
        HC_HALTED: bit(12, "The controller has stopped", { ...STATE, reset: 1 }),
        ASYNC_ADVANCE: bit(5, "The doorbell was answered", EVENT),
        HOST_SYSTEM_ERROR: bit(4, "A memory access failed, which halts the controller", EVENT),
        FRAME_LIST_ROLLOVER: bit(3, "The frame list wrapped round", EVENT),
        PORT_CHANGE_DETECT: bit(2, "PORTSC has news", EVENT),
        USBERRINT: bit(1, "A transfer failed", EVENT),
        USBINT: bit(0, "A transfer marked to interrupt ended, or a packet came short", EVENT),
      },
      { reset: 0x1000 },
    ),
    USBINTR: register(0x18, "Which events interrupt", {
      ASYNC_ADVANCE_ENABLE: bit(5, "The doorbell's answer"),
      HOST_SYSTEM_ERROR_ENABLE: bit(4, "A failed memory access"),
      FRAME_LIST_ROLLOVER_ENABLE: bit(3, "The frame list wrapping round"),
      PORT_CHANGE_ENABLE: bit(2, "News in PORTSC"),
      USBERRINT_ENABLE: bit(1, "A failed transfer"),
      USBINT_ENABLE: bit(0, "A finished transfer"),
    }),
    FRINDEX: register(
      0x1c,
      "Bus time",
      {
        FRAME_INDEX: bits(13, 0, "Counts microframes; from bit 3 up it indexes the frame list"),
      },
      { freeRunning: true },
    ),
    CTRLDSSEGMENT: register(0x20, "Upper half of 64-bit addresses, which this controller does not use", {}),
    PERIODICLISTBASE: register(0x24, "The frame list", {
      BASE_ADDRESS: bits(31, 12, "Its address, in units of 4 KiB"),
    }),
    ASYNCLISTADDR: register(0x28, "The next control or bulk queue head", {
      LP: bits(31, 5, "Its address, in units of 32 bytes"),
    }),
    CONFIGFLAG: register(0x50, "Default owner of the port", {
      CF: bit(0, "Set last when the driver starts", { values: { 0: "COMPANION", 1: "EHCI" } }),
    }),
    PORTSC: register(
      0x54,
      "The root port",
      {
        WKOC_E: bit(22, "Overcurrent wakes the system", OFF),
        WKDSCNNT_E: bit(21, "Unplugging wakes the system", OFF),
        WKCNNT_E: bit(20, "Plugging in wakes the system", OFF),
        PORT_TEST_CONTROL: bits(19, 16, "Electrical test mode", {
          reset: 0,
          unmodelled: true,
          values: { 0: "OFF", 1: "J_STATE", 2: "K_STATE", 3: "SE0_NAK", 4: "PACKET", 5: "FORCE_ENABLE" },
        }),
        PORT_INDICATOR: bits(15, 14, "Colour of a port light, which this controller lacks", OFF),
        PORT_OWNER: bit(13, "Who serves the port; slower devices are handed over", {
          reset: 1,
          values: { 0: "EHCI", 1: "COMPANION" },
        }),
        PORT_POWER: bit(12, "Always set: the controller has no power switch", { ...STATE, reset: 1 }),
        LINE_STATUS: bits(11, 10, "Levels of D+ and D- before the port is enabled; K means a low-speed device", {
          ...STATE,
          values: namesOf(LineStatus),
        }),
        PORT_RESET: bit(8, "Signals a bus reset while set; a high-speed device comes out of it enabled", OFF),
        SUSPEND: bit(7, "Stops traffic on the port until a resume or a reset", OFF),
        FORCE_PORT_RESUME: bit(6, "Signals a resume while set; a waking device sets it too", OFF),
        OVER_CURRENT_CHANGE: bit(5, "OVER_CURRENT_ACTIVE changed", EVENT),
        OVER_CURRENT_ACTIVE: bit(4, "The port draws too much", STATE),
        PORT_ENABLE_CHANGE: bit(3, "A fault disabled the port", EVENT),
        PORT_ENABLED: bit(2, "The port carries traffic. Only a bus reset sets this", {
          reset: 0,
          access: "write-0-to-clear",
        }),
        CONNECT_STATUS_CHANGE: bit(1, "A device came or went", EVENT),
        CURRENT_CONNECT_STATUS: bit(0, "A device is plugged in", STATE),
      },
      { reset: 0x3000 },
    ),
  },
});
