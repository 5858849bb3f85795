// The full- and low-speed USB host controller: its frames, done queue and interrupts.
import type { BlockContext, ClockSignal, DmaPort, Line, Timer } from "../kit/index.ts";
import { FRAME, type UsbPort } from "../usb/bus.ts";
import { FrameCounter, wakeBy } from "../usb/frames.ts";
import { Descriptor, follows } from "../usb/schedule.ts";
import { ListWalk } from "./lists.ts";
import { BusState, type ohciBlock } from "./registers.ts";
import { RootHub } from "./root-hub.ts";

export interface OhciWires {
  readonly irq: Line;
  readonly memory: DmaPort;
  readonly port: UsbPort;
  readonly clock: ClockSignal;
}

/** Offsets in the area that driver and controller share. It starts with a list head for each of 32 frames. */
const Hcca = { FRAME_NUMBER: 0x80, DONE_HEAD: 0x84 } as const;
const PERIODIC_LISTS = 32;
const FRAME_NUMBERS = 2 ** 16;
const NEVER = 7;

export class Ohci {
  private readonly regs;
  private readonly state;
  private readonly frames: FrameCounter;
  private readonly hub: RootHub;
  private readonly timer: Timer;

  constructor(
    private readonly context: BlockContext<typeof ohciBlock>,
    private readonly wires: OhciWires,
  ) {
    const { regs, file } = context;
    this.regs = regs;
    // `delay` is the frames until the done queue is posted, and `posted` the frame number that the HCCA has.
    this.state = context.state("schedule", () => ({ delay: NEVER, posted: -1, lastWrite: 0, busFree: 0, dead: false }));
    this.frames = new FrameCounter(context, FRAME);
    this.timer = context.timer("frame", () => this.runFrame());
    this.hub = new RootHub(context, wires.port, () => this.update());
    wires.clock.onChange(() => this.update());

    regs.HcControl.HostControllerFunctionalState.onChange((state) => this.enter(state));
    regs.HcCommandStatus.HostControllerReset.onSet(() => this.reset());
    regs.HcInterruptStatus.computed((stored) => stored | this.timedEvents()).acceptsWhen(() => {
      regs.HcInterruptStatus.value |= this.timedEvents();
      this.frames.acknowledge();
      return true;
    });
    regs.HcInterruptDisable.computed(() => regs.HcInterruptEnable.value).onWrite((written) => {
      regs.HcInterruptEnable.value &= ~written;
    });
    regs.HcFmNumber.FrameNumber.computed(() => this.frames.count);
    regs.HcFmRemaining.FrameRemainingToggle.computed(() => regs.HcFmInterval.FrameIntervalToggle.value);
    regs.HcFmRemaining.FrameRemaining.computed(() => {
      const left = this.frames.isRunning ? this.frames.next() - context.now() : 0;
      return Math.floor((regs.HcFmInterval.FrameInterval.value * left) / FRAME);
    });
    // No frames run while there is nothing to do, so the frame number is brought up to date when the driver accesses
    // one of these registers.
    for (const register of file.all) {
      register.afterRead(() => this.postFrameNumber());
      register.onWrite(() => {
        this.state.lastWrite = context.now();
        this.update();
        this.postFrameNumber();
      });
    }
  }

  private enter(state: number): void {
    if (state === BusState.RESET) this.hub.reset();
    if (state !== BusState.OPERATIONAL || this.wires.clock.hz > 0) return;
    const remedy = "Set CCM.USBPHY_CFG_REG.OHCI_SCLK_GATING first";
    this.context.report.misuse("clock-gated", "Started while its serial engine has no clock", remedy);
  }

  private reset(): void {
    const { HcControl, HcRhDescriptorA } = this.regs;
    const kept = HcControl.value & (HcControl.InterruptRouting.mask | HcControl.RemoteWakeupConnected.mask);
    const { file } = this.context;
    file.reset(file.all.filter(({ layout }) => layout.offset < HcRhDescriptorA.layout.offset));
    HcControl.value = HcControl.HostControllerFunctionalState.insert(kept, BusState.SUSPEND);
    this.frames.count = 0;
    Object.assign(this.state, { delay: NEVER, posted: -1, dead: false });
  }

  private timedEvents(): number {
    const { StartofFrame, FrameNumberOverflow } = this.regs.HcInterruptStatus;
    const started = this.frames.hasPassed(1) ? StartofFrame.mask : 0;
    return started | (this.frames.hasPassed(FRAME_NUMBERS / 2) ? FrameNumberOverflow.mask : 0);
  }

  private postFrameNumber(): void {
    const { frames, state } = this;
    const area = this.regs.HcHCCA.value;
    if (!frames.isRunning || area === 0 || state.posted === frames.count) return;
    state.posted = frames.count;
    this.post(Hcca.FRAME_NUMBER, frames.count % FRAME_NUMBERS);
  }

  private post(offset: number, word: number): void {
    this.wires.memory.write(this.regs.HcHCCA.value + offset, new Uint8Array(Uint32Array.of(word).buffer));
  }

  private runFrame(): void {
    const { report } = this.context;
    const { regs, state } = this;
    const walk = new ListWalk(this.wires.memory, report, this.hub.reachable, (address, delay) => {
      const previous = regs.HcDoneHead.value;
      regs.HcDoneHead.value = address;
      state.delay = Math.min(state.delay, delay);
      return previous;
    });
    this.postFrameNumber();
    if (follows(report, () => this.walkLists(walk))) this.postDoneQueue();
    else regs.HcInterruptStatus.UnrecoverableError.isSet = state.dead = true;
    // Manual 8.6.7.14: a transaction starts only if its bits fit in this count.
    if (walk.spent > 0 && regs.HcFmInterval.FSLargestDataPacket.value === 0) {
      const problem = "A transfer ran while FSLargestDataPacket is 0, which leaves no room in a frame for any packet";
      report.misuse("bad-setting", problem, "Write 0x27782edf to HcFmInterval after each reset of the controller");
    }
    state.busFree = this.context.now() + walk.spent;
    this.update();
  }

  private walkLists(walk: ListWalk): void {
    const { HcControl, HcCommandStatus, HcHCCA, HcControlHeadED, HcBulkHeadED } = this.regs;
    const { ControlListFilled, BulkListFilled } = HcCommandStatus;
    const heads = new Descriptor(this.wires.memory, "The HCCA", HcHCCA.value, PERIODIC_LISTS).words;
    if (HcControl.PeriodicListEnable.isSet) walk.walk("periodic", heads[this.frames.count % PERIODIC_LISTS]!);
    if (HcControl.ControlListEnable.isSet && ControlListFilled.isSet)
      ControlListFilled.isSet = walk.walk("control", HcControlHeadED.value);
    if (HcControl.BulkListEnable.isSet && BulkListFilled.isSet)
      BulkListFilled.isSet = walk.walk("bulk", HcBulkHeadED.value);
  }

  private postDoneQueue(): void {
    const { HcDoneHead, HcInterruptStatus, HcInterruptEnable } = this.regs;
    const { state } = this;
    if (state.delay === 0 && !HcInterruptStatus.WritebackDoneHead.isSet) {
      // The lowest bit tells the driver that it has other events to look at too.
      this.post(Hcca.DONE_HEAD, HcDoneHead.value + Number((HcInterruptStatus.peek() & HcInterruptEnable.value) !== 0));
      HcDoneHead.value = 0;
      HcInterruptStatus.WritebackDoneHead.isSet = true;
      state.delay = NEVER;
    } else if (state.delay > 0 && state.delay < NEVER) state.delay--;
  }

  private update(): void {
    const { HcControl, HcInterruptStatus, HcInterruptEnable: enabled } = this.regs;
    const { frames, state, timer } = this;
    const isOperational = HcControl.HostControllerFunctionalState.value === BusState.OPERATIONAL;
    frames.isRunning = isOperational && !state.dead && this.wires.clock.hz > 0;
    this.wires.irq(enabled.MasterInterruptEnable.isSet && (HcInterruptStatus.peek() & enabled.value) !== 0);
    if (this.hasWork()) wakeBy(timer, Math.max(frames.next(), state.busFree));
    else if (enabled.FrameNumberOverflow.isSet) wakeBy(timer, frames.next(FRAME_NUMBERS / 2));
    else timer.cancel();
  }

  private hasWork(): boolean {
    const { HcControl, HcCommandStatus, HcInterruptStatus, HcInterruptEnable } = this.regs;
    const { delay, lastWrite } = this.state;
    // Walk all the lists once after a register write, to find any fault in them. After that, walk them only when a
    // device has something to send.
    const isFresh = this.context.now() - lastWrite <= PERIODIC_LISTS * FRAME;
    return (
      (HcControl.PeriodicListEnable.isSet && (isFresh || this.hub.reachable?.hasNews === true)) ||
      (HcControl.ControlListEnable.isSet && HcCommandStatus.ControlListFilled.isSet) ||
      (HcControl.BulkListEnable.isSet && HcCommandStatus.BulkListFilled.isSet) ||
      (delay < NEVER && !HcInterruptStatus.WritebackDoneHead.isSet) ||
      HcInterruptEnable.StartofFrame.isSet
    );
  }
}
