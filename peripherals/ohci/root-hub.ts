// OHCI's root hub and its one port, which is always powered.
import type { BlockContext, Field, Timer } from "../kit/index.ts";
import { FRAME, negotiate, type UsbDevice, type UsbPort } from "../usb/bus.ts";
import { BusState, type ohciBlock } from "./registers.ts";

const RESET_TIME = 10 * FRAME;

export class RootHub {
  private readonly regs;
  private readonly resetEnd: Timer;

  /** `changed` runs after anything but a register write has had an effect. */
  constructor(
    private readonly context: BlockContext<typeof ohciBlock>,
    private readonly port: UsbPort,
    changed: () => void,
  ) {
    this.regs = context.regs;
    const { HcRhStatus, HcRhPortStatus } = context.regs;
    this.resetEnd = context.timer("port-reset", () => {
      this.finishReset();
      changed();
    });
    port.onChange(() => {
      this.sense();
      changed();
    });
    HcRhStatus.ClearRemoteWakeupEnable.onSet(() => {
      HcRhStatus.ClearRemoteWakeupEnable.isSet = HcRhStatus.DeviceRemoteWakeupEnable.isSet = false;
    });
    HcRhPortStatus.onWrite((written) => this.command(written));
  }

  /** The device, if the port carries traffic. */
  get reachable(): UsbDevice | undefined {
    const { PortEnableStatus, PortSuspendStatus } = this.regs.HcRhPortStatus;
    return PortEnableStatus.isSet && !PortSuspendStatus.isSet ? this.port.device : undefined;
  }

  reset(): void {
    this.context.file.reset([this.regs.HcRhPortStatus]);
    this.resetEnd.cancel();
    this.sense();
  }

  private sense(): void {
    const { HcRhPortStatus: status, HcRhStatus, HcControl, HcInterruptStatus } = this.regs;
    const { device } = this.port;
    if ((device !== undefined) === status.CurrentConnectStatus.isSet) return;
    status.CurrentConnectStatus.isSet = device !== undefined;
    status.LowSpeedDeviceAttached.isSet = device?.speed === "low";
    if (status.PortEnableStatus.isSet) this.announce(status.PortEnableStatusChange);
    this.disable();
    this.announce(status.ConnectStatusChange);
    const state = HcControl.HostControllerFunctionalState;
    if (state.value === BusState.SUSPEND && HcRhStatus.DeviceRemoteWakeupEnable.isSet) {
      state.value = BusState.RESUME;
      HcInterruptStatus.ResumeDetected.isSet = true;
    }
  }

  /** Several bits mean one thing when read and another when written. */
  private command(written: number): void {
    const status = this.regs.HcRhPortStatus;
    const { CurrentConnectStatus: clearEnable, PortOverCurrentIndicator: clearSuspend } = status;
    if (!status.CurrentConnectStatus.isSet) {
      const needsDevice = status.PortEnableStatus.mask | status.PortSuspendStatus.mask | status.PortResetStatus.mask;
      if (written & needsDevice) this.announce(status.ConnectStatusChange);
      this.disable();
    } else if (status.PortResetStatus.of(written)) {
      this.disable();
      status.PortResetStatus.isSet = true;
      this.resetEnd.after(RESET_TIME);
    } else if (clearEnable.of(written)) this.disable();
    else if (clearSuspend.of(written) && status.PortSuspendStatus.isSet) {
      status.PortSuspendStatus.isSet = false;
      this.announce(status.PortSuspendStatusChange);
    }
  }

  private disable(): void {
    const { PortEnableStatus, PortSuspendStatus, PortResetStatus } = this.regs.HcRhPortStatus;
    PortEnableStatus.isSet = PortSuspendStatus.isSet = PortResetStatus.isSet = false;
    this.resetEnd.cancel();
  }

  private finishReset(): void {
    const status = this.regs.HcRhPortStatus;
    const { device } = this.port;
    device?.reset(negotiate(device, false));
    status.PortResetStatus.isSet = false;
    status.PortEnableStatus.isSet = true;
    this.announce(status.PortResetStatusChange);
  }

  private announce(change: Field): void {
    change.isSet = true;
    this.regs.HcInterruptStatus.RootHubStatusChange.isSet = true;
  }
}
