// The USB OTG controller: its role and session, its interrupts, and the window onto each endpoint's registers.
import type { BlockContext, Line, Register, Timer } from "../kit/index.ts";
import { requireSram, type SramLoan } from "../sramc/loan.ts";
import { FRAME, negotiate, type Speed, UsbPort } from "../usb/bus.ts";
import { FrameCounter, wakeBy } from "../usb/frames.ts";
import { timeResets } from "../usb/reset-timer.ts";
import type { OtgPhy } from "../usb-phy/phy.ts";
import { AsDevice } from "./as-device.ts";
import { AsHost } from "./as-host.ts";
import { Endpoint } from "./endpoint.ts";
import { ENDPOINTS, endpointBank, type otgBlock, Vbus } from "./registers.ts";

export interface OtgWires {
  readonly irq: Line;
  readonly phy: OtgPhy;
  readonly sram: SramLoan;
  /** Whether a cable leads to a host. Call `changed` on the PHY's port when that changes. */
  readonly hasCable: () => boolean;
}

/** From VBUS to a device showing itself. */
const POWER_UP = 100 * FRAME;
const INDEXED = Object.keys(endpointBank.registers) as (keyof typeof endpointBank.registers)[];

export class Otg {
  /** The controller as the host at the far end of the cable sees it. */
  readonly upstream: UsbPort;
  private readonly regs;
  private readonly state;
  private readonly endpoints: readonly Endpoint[];
  private readonly windows: Register[] = [];
  private readonly host: AsHost;
  private readonly frames: FrameCounter;
  private readonly timers: Readonly<Record<"connect" | "packet" | "frame", Timer>>;

  constructor(
    private readonly context: BlockContext<typeof otgBlock>,
    private readonly wires: OtgWires,
  ) {
    const { regs } = context;
    const { phy } = wires;
    this.regs = regs;
    // As last sensed. `isLinked` is a cable with VBUS, and `isPutOff` that the device answered only NAK.
    this.state = context.state("port", () => ({ isHost: false, isLinked: false, isPutOff: false }));
    this.endpoints = Array.from(
      { length: ENDPOINTS },
      (_, number) => new Endpoint(context.child(`EP${number}`), number, () => this.state.isHost),
    );
    this.host = new AsHost(context, this.endpoints);
    const device = new AsDevice(context, this.endpoints, () => this.update());
    this.upstream = new UsbPort(() => (this.state.isLinked && regs.POWER.SOFTCONN.isSet ? device : undefined));
    this.frames = new FrameCounter(context, FRAME);
    this.timers = {
      connect: context.timer("connect", () => this.connect()),
      packet: context.timer("packet", () => this.runPackets()),
      frame: context.timer("frame", () => this.startFrame()),
    };
    phy.port.onChange(() => this.sense());

    this.wireFifos();
    this.wireWindow();
    regs.POWER.onWrite((_, previous) => this.signal(previous));
    timeResets(context, regs.POWER.RESET, () => regs.DEVCTL.HM.isSet);
    regs.DEVCTL.VBUS.computed(() => (phy.hasVbus ? Vbus.VALID : Vbus.NONE));
    regs.DEVCTL.SESSION.computed(() => (phy.isHost ? regs.DEVCTL.SESSION.isSet : phy.hasVbus));
    regs.FRAME.NUMBER.computed(() => this.frames.count);
    for (const register of [regs.POWER, regs.DEVCTL]) register.onWrite(() => this.sense());
    for (const register of [regs.INTRTX, regs.INTRRX, regs.INTRUSB, regs.INTRTXE, regs.INTRRXE, regs.INTRUSBE])
      register.onWrite(() => this.update());
  }

  /** The guest has started a gadget, whether or not a cable leads to a host. */
  get seeksHost(): boolean {
    return !this.state.isHost && this.regs.POWER.SOFTCONN.isSet;
  }

  private get speed(): Speed {
    if (this.regs.POWER.HSMODE.isSet) return "high";
    return this.regs.DEVCTL.LSDEV.isSet ? "low" : "full";
  }

  /** As a host, whether the bus carries traffic. */
  private get isDriving(): boolean {
    const { POWER, DEVCTL } = this.regs;
    return DEVCTL.HM.isSet && !POWER.RESET.isSet && !POWER.SUSPENDM.isSet;
  }

  private wireFifos(): void {
    for (const endpoint of this.endpoints) {
      this.regs.FIFO[endpoint.number]!.computed((_, size) => endpoint.peekFifo(size))
        .afterRead((size) => {
          requireSram(this.context.report, this.wires.sram);
          endpoint.readFifo(size);
          if (!endpoint.receiveReady.isSet) this.asked();
        })
        .onWrite((written, _, size) => {
          requireSram(this.context.report, this.wires.sram);
          endpoint.writeFifo(written, size);
          if (endpoint.sendReady.isSet) this.asked();
        });
    }
  }

  private wireWindow(): void {
    const { regs, state } = this;
    const isControl = () => regs.INDEX.value === 0;
    regs.CSR0.selectedWhen(() => isControl() && !state.isHost);
    regs.H_CSR0.selectedWhen(() => isControl() && state.isHost);
    regs.H_TXCSR.selectedWhen(() => !isControl() && state.isHost);
    regs.H_RXCSR.selectedWhen(() => state.isHost);
    for (const key of INDEXED) {
      const window: Register = regs[key];
      const behind = this.endpoints.map((endpoint): Register => endpoint.regs[key]);
      this.windows.push(window);
      window.computed(() => behind[regs.INDEX.value]?.peek() ?? 0);
      window.onWrite((written, _, size) => {
        behind[regs.INDEX.value]?.core.writeLanes(written, -1, size);
        this.asked();
      });
    }
    regs.INDEX.onWrite(() => this.refreshWindow());
  }

  /** A write to half a register takes the other half from what the window holds. */
  private refreshWindow(): void {
    for (const window of this.windows) window.value = window.peek();
  }

  private signal(previous: number): void {
    const { RESET, RESUME, SUSPENDM, HSENAB, HSMODE } = this.regs.POWER;
    const { device } = this.wires.phy.port;
    if (RESUME.isSet || RESET.isSet) SUSPENDM.isSet = false;
    if (!device || !this.regs.DEVCTL.HM.isSet || !RESET.isSet || RESET.of(previous)) return;
    const speed = negotiate(device, HSENAB.isSet);
    device.reset(speed);
    HSMODE.isSet = speed === "high";
  }

  private sense(): void {
    const { DEVCTL, POWER, INTRUSB } = this.regs;
    const { phy, hasCable } = this.wires;
    const { state, timers } = this;
    const hasDevice = phy.isHost && phy.hasVbus && DEVCTL.SESSION.isSet && phy.port.device !== undefined;
    const isLinked = !phy.isHost && phy.hasVbus && hasCable();
    if ((DEVCTL.HM.isSet && !hasDevice) || (state.isLinked && !isLinked)) {
      INTRUSB.DISCONNECT.isSet = true;
      DEVCTL.HM.isSet = DEVCTL.FSDEV.isSet = DEVCTL.LSDEV.isSet = POWER.HSMODE.isSet = false;
    }
    // With no device there is no bus to suspend. Linux spins for as long as this bit stays, and may miss a connection.
    if (!DEVCTL.HM.isSet) POWER.SUSPENDM.isSet = false;
    if (!hasDevice) timers.connect.cancel();
    else if (!DEVCTL.HM.isSet && !timers.connect.pending) timers.connect.after(POWER_UP);
    if (phy.isHost !== state.isHost) for (const endpoint of this.endpoints) endpoint.clear();
    Object.assign(state, { isHost: phy.isHost, isLinked });
    DEVCTL.BDEVICE.isSet = !phy.isHost;
    this.asked();
  }

  private connect(): void {
    const { DEVCTL, INTRUSB } = this.regs;
    DEVCTL[this.wires.phy.port.device?.speed === "low" ? "LSDEV" : "FSDEV"].isSet = true;
    DEVCTL.HM.isSet = INTRUSB.CONNECT.isSet = true;
    this.asked();
  }

  /** Either end may have something new for the other. */
  private asked(): void {
    this.state.isPutOff = false;
    this.update();
    this.upstream.changed();
  }

  private runPackets(): void {
    this.state.isPutOff = !this.host.run(this.wires.phy.port.device);
    this.update();
  }

  private startFrame(): void {
    this.regs.INTRUSB.SOF.isSet = true;
    this.update();
  }

  private update(): void {
    const { INTRUSB, INTRUSBE, INTRTX, INTRTXE, INTRRX, INTRRXE } = this.regs;
    const { frames, timers, isDriving } = this;
    const pending = (INTRUSB.value & INTRUSBE.value) | (INTRTX.value & INTRTXE.value) | (INTRRX.value & INTRRXE.value);
    this.wires.irq(pending !== 0);
    this.refreshWindow();
    frames.isRunning = isDriving || this.upstream.device !== undefined;
    if (INTRUSBE.SOF.isSet) wakeBy(timers.frame, frames.next());
    else timers.frame.cancel();
    if (isDriving && !this.state.isPutOff) wakeBy(timers.packet, this.context.now() + this.host.delay(this.speed));
    else timers.packet.cancel();
  }
}
