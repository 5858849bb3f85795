// The full- and low-speed USB host controller's registers (manual 8.6.7), which follow OHCI 1.0a.
import { type Access, bit, bits, defineBlock, namesOf, register } from "../kit/index.ts";

const OFF = { reset: 0 };
const EVENT = { reset: 0, access: "write-1-to-clear" } as const;
const SETTABLE = { reset: 0, access: "write-1-to-set" } as const;
/** A write of 1 is a command that leaves the bit alone; a read may give an unrelated state. */
const COMMAND = { reset: 0, access: "self-clearing" } as const;

export const BusState = { RESET: 0, RESUME: 1, OPERATIONAL: 2, SUSPEND: 3 } as const;

const EVENTS = {
  OwnershipChange: bit(30, "A driver asked firmware for the controller"),
  RootHubStatusChange: bit(6, "The root hub or its port has news"),
  FrameNumberOverflow: bit(5, "The frame number's top bit turned"),
  UnrecoverableError: bit(4, "A fault outside USB stopped the controller"),
  ResumeDetected: bit(3, "A device began to signal resume"),
  StartofFrame: bit(2, "A frame began"),
  WritebackDoneHead: bit(1, "The HCCA holds a new list of finished transfers"),
  SchedulingOverrun: bit(0, "The periodic work did not fit in its frame"),
};

const ENABLES = { MasterInterruptEnable: bit(31, "No event interrupts without this"), ...EVENTS };

const pointer = <Name extends string>(offset: number, name: Name, description: string, access: Access = "read-write") =>
  register(offset, description, { [name]: bits(31, 4, "Its address, in units of 16 bytes; 0 for none") }, { access });

export const ohciBlock = defineBlock({
  name: "OHCI",
  description: "USB host controller for full- and low-speed devices",
  size: 0x400,
  level: "functional",
  registers: {
    HcRevision: register(
      0x00,
      "Interface version",
      { Revision: bits(7, 0, "In BCD: 1.0", { reset: 0x10 }) },
      { reset: 0x10, access: "read-only" },
    ),
    HcControl: register(0x04, "Operating mode", {
      RemoteWakeupEnable: bit(10, "ResumeDetected wakes the system"),
      RemoteWakeupConnected: bit(9, "Firmware's note that wake-up is wired"),
      InterruptRouting: bit(8, "Where interrupts go", { values: { 0: "NORMAL", 1: "SYSTEM_MANAGEMENT" } }),
      HostControllerFunctionalState: bits(7, 6, "State of the bus; frames run only when OPERATIONAL", {
        values: namesOf(BusState),
      }),
      BulkListEnable: bit(5, "Serves bulk endpoints, from the next frame"),
      ControlListEnable: bit(4, "Serves control endpoints, from the next frame"),
      IsochronousEnable: bit(3, "Serves the isochronous tail of the periodic list"),
      PeriodicListEnable: bit(2, "Serves the periodic list, from the next frame"),
      ControlBulkServiceRatio: bits(1, 0, "Control endpoints served for each bulk one", {
        values: { 0: "RATIO_1_1", 1: "RATIO_2_1", 2: "RATIO_3_1", 3: "RATIO_4_1" },
      }),
    }),
    HcCommandStatus: register(0x08, "Commands", {
      SchedulingOverrunCount: bits(17, 16, "Overrun frames, modulo 4", { access: "read-only" }),
      OwnershipChangeRequest: bit(3, "Asks firmware to give up the controller", COMMAND),
      BulkListFilled: bit(2, "The bulk list may have work", SETTABLE),
      ControlListFilled: bit(1, "The control list may have work", SETTABLE),
      HostControllerReset: bit(0, "Resets all but the root hub, ending in SUSPEND", COMMAND),
    }),
    HcInterruptStatus: register(0x0c, "Pending events", EVENTS, { access: "write-1-to-clear" }),
    HcInterruptEnable: register(0x10, "Which events interrupt; a 1 turns one on", ENABLES, {
      access: "write-1-to-set",
    }),
    HcInterruptDisable: register(0x14, "Which events interrupt; a 1 turns one off", ENABLES, {
      access: "write-1-to-clear",
    }),
    HcHCCA: register(0x18, "The area that driver and controller share", {
      HCCA: bits(31, 8, "Its address, in units of 256 bytes"),
    }),
    HcPeriodCurrentED: pointer(0x1c, "PCED", "The periodic endpoint being served"),
    HcControlHeadED: pointer(0x20, "CHED", "The first control endpoint"),
    HcControlCurrentED: pointer(0x24, "CCED", "The control endpoint to serve next"),
    HcBulkHeadED: pointer(0x28, "BHED", "The first bulk endpoint"),
    HcBulkCurrentED: pointer(0x2c, "BCED", "The bulk endpoint to serve next"),
    HcDoneHead: pointer(0x30, "DoneHead", "The newest finished transfer not yet posted to the HCCA", "read-only"),
    HcFmInterval: register(
      0x34,
      "Frame length",
      {
        FrameIntervalToggle: bit(31, "The driver flips this with each new length", OFF),
        FSLargestDataPacket: bits(30, 16, "Most data bits that one transaction can fit in a frame", OFF),
        FrameInterval: bits(13, 0, "Bit times in a frame, less one", { reset: 0x2edf }),
      },
      { reset: 0x2edf },
    ),
    HcFmRemaining: register(
      0x38,
      "Time left in the frame",
      {
        FrameRemainingToggle: bit(31, "FrameIntervalToggle as it was when the frame began"),
        FrameRemaining: bits(13, 0, "Bit times to go"),
      },
      { access: "read-only", freeRunning: true },
    ),
    HcFmNumber: register(
      0x3c,
      "Bus time",
      { FrameNumber: bits(15, 0, "Counts frames") },
      { access: "read-only", freeRunning: true },
    ),
    HcPeriodicStart: register(0x40, "When periodic work takes precedence", {
      PeriodicStart: bits(13, 0, "The FrameRemaining at which it does"),
    }),
    HcLSThreshold: register(
      0x44,
      "Cut-off for low-speed transactions",
      {
        LSThreshold: bits(11, 0, "None starts with fewer bit times left", { reset: 0x628 }),
      },
      { reset: 0x628 },
    ),
    HcRhDescriptorA: register(
      0x48,
      "The root hub's features",
      {
        PowerOnToPowerGoodTime: bits(31, 24, "Wait after powering a port, in units of 2 ms", { reset: 2 }),
        NoOverCurrentProtection: bit(12, "Overcurrent goes unreported", { reset: 1 }),
        OverCurrentProtectionMode: bit(11, "How overcurrent is reported", {
          reset: 0,
          values: { 0: "GLOBAL", 1: "PER_PORT" },
        }),
        DeviceType: bit(10, "Always clear: not a compound device", { reset: 0, access: "read-only" }),
        NoPowerSwitching: bit(9, "Ports are never unpowered", { reset: 1 }),
        PowerSwitchingMode: bit(8, "How power is switched", { reset: 0, values: { 0: "GLOBAL", 1: "PER_PORT" } }),
        NumberDownstreamPorts: bits(7, 0, "Root ports", { reset: 1, access: "read-only" }),
      },
      { reset: 0x0200_1201 },
    ),
    HcRhDescriptorB: register(0x4c, "The ports' features; bit N of each field is port N", {
      PortPowerControlMask: bits(31, 16, "Ports that ignore the global power commands"),
      DeviceRemovable: bits(15, 0, "Ports whose device is built in"),
    }),
    HcRhStatus: register(0x50, "The root hub", {
      ClearRemoteWakeupEnable: bit(31, "Clears DeviceRemoteWakeupEnable", { access: "write-only" }),
      OverCurrentIndicatorChange: bit(17, "OverCurrentIndicator changed", EVENT),
      LocalPowerStatusChange: bit(16, "Reads 0. Writing 1 (SetGlobalPower) powers the ports", COMMAND),
      DeviceRemoteWakeupEnable: bit(15, "Plugging or unplugging resumes a suspended bus", SETTABLE),
      OverCurrentIndicator: bit(1, "The ports together draw too much", { access: "read-only" }),
      LocalPowerStatus: bit(0, "Reads 0. Writing 1 (ClearGlobalPower) unpowers the ports", COMMAND),
    }),
    HcRhPortStatus: register(
      0x54,
      "The root port",
      {
        PortResetStatusChange: bit(20, "A bus reset ended", EVENT),
        PortOverCurrentIndicatorChange: bit(19, "PortOverCurrentIndicator changed", EVENT),
        PortSuspendStatusChange: bit(18, "A resume ended", EVENT),
        PortEnableStatusChange: bit(17, "The hardware disabled the port", EVENT),
        ConnectStatusChange: bit(16, "A device came or went, or a command found the port empty", EVENT),
        LowSpeedDeviceAttached: bit(
          9,
          "The device is low-speed. Writing 1 (ClearPortPower) unpowers the port",
          COMMAND,
        ),
        PortPowerStatus: bit(8, "The port is powered", { ...SETTABLE, reset: 1 }),
        PortResetStatus: bit(4, "Signals a bus reset for 10 ms", COMMAND),
        PortOverCurrentIndicator: bit(3, "The port draws too much. Writing 1 (ClearSuspendStatus) resumes it", COMMAND),
        PortSuspendStatus: bit(2, "The port is suspended or resuming", SETTABLE),
        PortEnableStatus: bit(1, "The port carries traffic", SETTABLE),
        CurrentConnectStatus: bit(0, "A device is plugged in. Writing 1 (ClearPortEnable) disables the port", COMMAND),
      },
      { reset: 0x100 },
    ),
  },
});
