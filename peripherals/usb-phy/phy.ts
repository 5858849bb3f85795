// The two USB PHYs. Each cuts off its port until it is set up, and the first tells the OTG controller its role.
import type { BlockContext, Field } from "../kit/index.ts";
import type { UsbPort } from "../usb/bus.ts";
import { Force, type usbPhyBlock, type usbPmuBlock } from "./registers.ts";

/** `released` is the CCM's bit that takes the PHY out of reset. Returns the port as the controllers see it. */
export function hostPhy({ regs }: BlockContext<typeof usbPmuBlock>, released: Field, socket: UsbPort): UsbPort {
  const switches = [released, regs.HCI_ICR.ULPI_BYPASS_EN];
  const port = socket.through(() => switches.every(({ isSet }) => isSet));
  for (const field of switches) field.onChange(() => port.changed());
  return port;
}

export class OtgPhy {
  /** Its listeners also run when `isHost` or `hasVbus` may have changed. */
  readonly port: UsbPort;
  private readonly settings;

  constructor(
    { regs }: BlockContext<typeof usbPhyBlock>,
    private readonly released: Field,
    socket: UsbPort,
  ) {
    this.settings = regs.ISCR;
    this.port = socket.through(() => released.isSet);
    released.onChange(() => this.port.changed());
    regs.ISCR.onWrite(() => this.port.changed());
    regs.ISCR.MERGED_ID_STATUS.computed(() => !this.isHost);
    regs.ISCR.MERGED_VBUS_STATUS.computed(() => this.hasVbus);
  }

  /** Runs when the guest resets, releases or sets up the PHY, as any driver does first. */
  onSetUp(listener: () => void): void {
    this.released.onChange(listener);
    this.settings.onWrite(listener);
  }

  get isHost(): boolean {
    return this.settings.FORCE_ID.value === Force.LOW;
  }

  get hasVbus(): boolean {
    return this.released.isSet && this.settings.FORCE_VBUS.value === Force.HIGH;
  }
}
