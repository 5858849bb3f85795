// The high-speed USB host controller: its commands, interrupts and root port, which it hands to OHCI for slower devices.
import type { BlockContext, DmaPort, Line, Timer } from "../kit/index.ts";
import { FRAME, MICROFRAME, type UsbPort } from "../usb/bus.ts";
import { FrameCounter, wakeBy } from "../usb/frames.ts";
import { timeResets } from "../usb/reset-timer.ts";
import { follows } from "../usb/schedule.ts";
import { QueueWalk } from "./queues.ts";
import { type ehciBlock, LineStatus } from "./registers.ts";

export interface EhciWires {
  readonly irq: Line;
  readonly memory: DmaPort;
  readonly port: UsbPort;
}

const MICROFRAMES = FRAME / MICROFRAME;
const LARGEST_FRAME_LIST = 1024;
/**
 * The driver changes queues in memory without telling the controller, so they are polled. That happens every microframe
 * for this long after any work, and every frame after that.
 */
const ATTENTION = 4 * FRAME;

export class Ehci {
  /** The root port, for as long as OHCI owns it. */
  readonly companion: UsbPort;
  private readonly port: UsbPort;
  private readonly regs;
  private readonly state;
  private readonly microframes: FrameCounter;
  private readonly timer: Timer;

  constructor(
    private readonly context: BlockContext<typeof ehciBlock>,
    private readonly wires: EhciWires,
  ) {
    this.regs = context.regs;
    const { USBCMD, USBSTS, USBINTR, FRINDEX, CONFIGFLAG, PORTSC } = context.regs;
    this.state = context.state("schedule", () => ({ lastWork: 0, lastWrite: 0, busFree: 0 }));
    this.microframes = new FrameCounter(context, MICROFRAME);
    this.timer = context.timer("microframe", () => this.runMicroframe());
    this.port = wires.port.through(() => !PORTSC.PORT_OWNER.isSet);
    this.companion = wires.port.through(() => PORTSC.PORT_OWNER.isSet);
    wires.port.onChange(() => this.sense());

    USBCMD.onWrite((written, previous) => this.command(written, previous));
    USBSTS.HC_HALTED.computed(() => !USBCMD.RUN_STOP.isSet);
    USBSTS.ASYNC_SCHEDULE_STATUS.computed(() => USBCMD.RUN_STOP.isSet && USBCMD.ASYNC_SCHEDULE_ENABLE.isSet);
    USBSTS.PERIODIC_SCHEDULE_STATUS.computed(() => USBCMD.RUN_STOP.isSet && USBCMD.PERIODIC_SCHEDULE_ENABLE.isSet);
    USBSTS.FRAME_LIST_ROLLOVER.computed(() => USBSTS.FRAME_LIST_ROLLOVER.isSet || this.microframes.hasPassed(this.lap));
    USBSTS.onWrite((written) => USBSTS.FRAME_LIST_ROLLOVER.of(written) && this.microframes.acknowledge());
    FRINDEX.FRAME_INDEX.computed(() => this.microframes.count);
    FRINDEX.onWrite(() => {
      this.microframes.count = FRINDEX.value;
    });
    CONFIGFLAG.CF.onChange((isConfigured) => this.handOver(!isConfigured));
    PORTSC.onWrite((_, previous) => this.portWritten(previous));
    timeResets(context, PORTSC.PORT_RESET, () => this.port.device !== undefined);
    // Manual 8.6.6.13
    PORTSC.PORT_RESET.onChange((resets) => {
      if (!resets || USBCMD.RUN_STOP.isSet) return;
      const problem = "The port was reset while the controller is halted, so the reset may never end";
      context.report.misuse("bad-sequence", problem, "Set RUN_STOP in USBCMD first");
    });
    PORTSC.LINE_STATUS.computed(() => this.lineStatus());
    for (const register of [USBCMD, USBSTS, USBINTR, FRINDEX, CONFIGFLAG, PORTSC]) {
      register.onWrite(() => {
        this.state.lastWrite = context.now();
        this.update();
      });
    }
  }

  /** Microframes in one pass through the frame list. */
  private get lap(): number {
    return (LARGEST_FRAME_LIST >> this.regs.USBCMD.FRAME_LIST_SIZE.value) * MICROFRAMES;
  }

  private get reachable() {
    const { PORT_ENABLED, SUSPEND } = this.regs.PORTSC;
    return PORT_ENABLED.isSet && !SUSPEND.isSet ? this.port.device : undefined;
  }

  private command(written: number, previous: number): void {
    const { USBCMD } = this.regs;
    if (USBCMD.HCRESET.of(written)) {
      // Manual 8.6.6.6
      if (USBCMD.RUN_STOP.of(previous)) {
        const problem = "The controller was reset while it was running, which has undefined results";
        this.context.report.misuse("bad-sequence", problem, "Clear RUN_STOP and wait for HC_HALTED first");
      }
      this.context.file.reset();
      this.microframes.count = 0;
      this.handOver(true);
    } else if (USBCMD.LIGHT_RESET.of(written)) this.context.report.notModelled("USBCMD.LIGHT_RESET");
    else if (USBCMD.ASYNC_ADVANCE_DOORBELL.of(written)) USBCMD.ASYNC_ADVANCE_DOORBELL.isSet = true;
    this.microframes.isRunning = USBCMD.RUN_STOP.isSet;
    this.state.lastWork = this.context.now();
  }

  private handOver(toCompanion: boolean): void {
    this.regs.PORTSC.PORT_OWNER.isSet = toCompanion;
    this.sense();
    this.companion.changed();
  }

  private sense(): void {
    const { PORTSC, USBSTS, CONFIGFLAG } = this.regs;
    // The port comes back when the companion's device leaves.
    if (CONFIGFLAG.CF.isSet && !this.wires.port.device) PORTSC.PORT_OWNER.isSet = false;
    const isConnected = this.port.device !== undefined;
    if (isConnected !== PORTSC.CURRENT_CONNECT_STATUS.isSet) {
      PORTSC.CURRENT_CONNECT_STATUS.isSet = isConnected;
      for (const field of [PORTSC.PORT_ENABLED, PORTSC.SUSPEND, PORTSC.FORCE_PORT_RESUME]) field.isSet = false;
      PORTSC.CONNECT_STATUS_CHANGE.isSet = true;
      USBSTS.PORT_CHANGE_DETECT.isSet = true;
    }
    this.update();
  }

  private portWritten(previous: number): void {
    const { PORT_OWNER, PORT_RESET, PORT_ENABLED, SUSPEND, FORCE_PORT_RESUME } = this.regs.PORTSC;
    const { device } = this.port;
    if (PORT_RESET.isSet) PORT_ENABLED.isSet = false;
    else if (PORT_RESET.of(previous) && device) {
      device.reset(device.speed);
      PORT_ENABLED.isSet = device.speed === "high";
    }
    // Writing 0 does not end a suspend: only the end of a resume does.
    const hasResumed = FORCE_PORT_RESUME.of(previous) && !FORCE_PORT_RESUME.isSet;
    SUSPEND.isSet = (SUSPEND.isSet || SUSPEND.of(previous) === 1) && PORT_ENABLED.isSet && !hasResumed;
    if (PORT_OWNER.value !== PORT_OWNER.of(previous)) this.handOver(PORT_OWNER.isSet || !this.regs.CONFIGFLAG.CF.isSet);
  }

  private lineStatus(): number {
    const { device } = this.port;
    if (!device || this.regs.PORTSC.PORT_ENABLED.isSet) return LineStatus.SE0;
    return device.speed === "low" ? LineStatus.K_STATE : LineStatus.J_STATE;
  }

  private runMicroframe(): void {
    const { USBCMD, USBSTS, PERIODICLISTBASE, ASYNCLISTADDR } = this.regs;
    const { report } = this.context;
    const walk = new QueueWalk(this.wires.memory, report, this.reachable);
    const index = this.microframes.count % this.lap;
    const isSound = follows(report, () => {
      if (USBCMD.PERIODIC_SCHEDULE_ENABLE.isSet)
        walk.periodic(PERIODICLISTBASE.value + Math.floor(index / MICROFRAMES) * 4, index % MICROFRAMES);
      if (USBCMD.ASYNC_SCHEDULE_ENABLE.isSet) ASYNCLISTADDR.value = walk.asynchronous(ASYNCLISTADDR.value, MICROFRAME);
    });
    if (!isSound) {
      USBSTS.HOST_SYSTEM_ERROR.isSet = true;
      USBCMD.RUN_STOP.isSet = this.microframes.isRunning = false;
    }
    if (walk.hasFinished) USBSTS.USBINT.isSet = true;
    if (walk.hasFailed) USBSTS.USBERRINT.isSet = true;
    if (USBCMD.ASYNC_ADVANCE_DOORBELL.isSet) USBSTS.ASYNC_ADVANCE.isSet = true;
    USBCMD.ASYNC_ADVANCE_DOORBELL.isSet = false;
    const now = this.context.now();
    if (walk.spent > 0) Object.assign(this.state, { lastWork: now, busFree: now + walk.spent });
    this.update();
  }

  private update(): void {
    const { USBSTS, USBINTR } = this.regs;
    this.wires.irq((USBSTS.peek() & USBINTR.value) !== 0);
    wakeBy(this.timer, Math.max(this.nextMicroframe(), this.state.busFree));
  }

  private nextMicroframe(): number {
    const { USBCMD, USBINTR } = this.regs;
    const { microframes, state } = this;
    const now = this.context.now();
    if (USBCMD.ASYNC_ADVANCE_DOORBELL.isSet) return microframes.next();
    if (USBCMD.PERIODIC_SCHEDULE_ENABLE.isSet) {
      // Walk the whole frame list once after a register write, to find any fault in it. After that, walk it only when a
      // device has something to send.
      if (now - state.lastWrite <= this.lap * MICROFRAME || this.reachable?.hasNews) return microframes.next();
    }
    if (USBCMD.ASYNC_SCHEDULE_ENABLE.isSet) return microframes.next(now - state.lastWork < ATTENTION ? 1 : MICROFRAMES);
    return USBINTR.FRAME_LIST_ROLLOVER_ENABLE.isSet ? microframes.next(this.lap) : Number.POSITIVE_INFINITY;
  }
}
