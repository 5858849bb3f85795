// The camera interface, behind a sensor that runs freely and sends whichever input format the block is set for.
import { type BlockContext, type ClockSignal, type DmaPort, type Line, SECOND, type Timer } from "../kit/index.ts";
import { type PinSignal, requirePins } from "../pio/signal.ts";
import { type Frame, layoutFor, storeLine } from "./frame.ts";
import { type csiBlock, INPUT_FORMATS } from "./registers.ts";
import { type Scene, testPattern } from "./scene.ts";

export interface CsiWires {
  readonly interrupt: Line;
  readonly port: DmaPort;
  readonly dramClock: ClockSignal;
  /** The pixel clock and the data lines. */
  readonly pins: readonly PinSignal[];
  /** CCIR656 has its syncs among the data, and does without these. */
  readonly syncPins: readonly PinSignal[];
}

const FRAME_TIME = Math.round(SECOND / 30);
/** The part of a frame's time that is not blanking. */
const ACTIVE = 0.9;
/** The manual's five megapixels. */
const MOST_PIXELS = 5 * 2 ** 20;
const EVEN_FIRST = 1;

interface Capture {
  /** Null between frames. */
  frame: Frame | null;
  line: number;
  lineTime: number;
  brightness: number;
  wantsStill: boolean;
  /** Of interlaced input: 0 for the odd field, which has the top line. */
  field: number;
}

export class Csi {
  /** The host may replace it before power-on. */
  scene: Scene = testPattern;
  private readonly regs;
  private readonly state: Capture;
  private readonly syncTimer: Timer;
  private readonly lineTimer: Timer;

  constructor(
    private readonly context: BlockContext<typeof csiBlock>,
    private readonly wires: CsiWires,
  ) {
    const { regs } = context;
    this.regs = regs;
    this.state = context.state<Capture>("capture", () => {
      return { frame: null, line: 0, lineTime: 0, brightness: 0, wantsStill: false, field: 0 };
    });
    this.syncTimer = context.timer("sync", () => this.sync());
    this.lineTimer = context.timer("line", () => this.captureLine());
    regs.CSI_CPT_CTRL_REG.STILL_CAP_CTRL.onSet(() => {
      this.state.wantsStill = true;
    });
    regs.CSI_CPT_CTRL_REG.VIDEO_CAP_CTRL.onChange(() => this.state.frame || this.endVideoIfStopped());
    regs.CSI_BUF_CTRL_REG.DBE.onChange(() => {
      regs.CSI_BUF_CTRL_REG.DBS.isSet = false;
    });
    regs.CSI_EN_REG.EN.onChange((runs) => runs || this.stop());
    for (const register of context.file.all) register.onWrite(() => this.update());
  }

  private stop(): void {
    Object.assign(this.state, { frame: null, wantsStill: false });
    this.lineTimer.cancel();
    this.regs.CSI_STA_REG.value = 0;
    this.regs.CSI_BUF_CTRL_REG.DBS.isSet = false;
  }

  private get isWanted(): boolean {
    return this.state.wantsStill || this.regs.CSI_CPT_CTRL_REG.VIDEO_CAP_CTRL.isSet;
  }

  /** Interlaced input has a sync for each field. */
  private get syncTime(): number {
    return this.regs.CSI_CFG_REG.IN_FMT.value === INPUT_FORMATS.CCIR656 ? FRAME_TIME >> 1 : FRAME_TIME;
  }

  private sync(): void {
    this.regs.CSI_INT_STA_REG.VSYNC_FLAG.isSet = true;
    if (this.isWanted && !this.state.frame) this.beginFrame();
    this.update();
  }

  private beginFrame(): void {
    const { state, regs } = this;
    const { CSI_STA_REG: status } = regs;
    const { pins, syncPins } = this.wires;
    const hasSyncs = regs.CSI_CFG_REG.IN_FMT.value !== INPUT_FORMATS.CCIR656;
    for (const pin of hasSyncs ? [...pins, ...syncPins] : pins) requirePins(this.context.report, pin);
    if (status.VIDEO_CAP_ON.isSet) state.field ^= 1;
    else state.field = regs.CSI_CFG_REG.FIELD_SEL.value === EVEN_FIRST ? 1 : 0;
    status.VIDEO_CAP_ON.isSet = regs.CSI_CPT_CTRL_REG.VIDEO_CAP_CTRL.isSet;
    status.STILL_CPT_ON.isSet = state.wantsStill;
    state.wantsStill = false;
    state.line = 0;
    state.brightness = 0;
    state.frame = this.latch() ?? null;
    if (state.frame) {
      state.lineTime = (ACTIVE * this.syncTime * (state.frame.isWoven ? 2 : 1)) / state.frame.height;
      this.lineTimer.after(state.lineTime);
    } else this.abandonFrame(0);
  }

  /** Undefined, with a report, if no frame can be stored with these settings. */
  private latch(): Frame | undefined {
    const { regs } = this;
    const { CSI_CFG_REG: formats, CSI_WIN_CTRL_W_REG: across, CSI_WIN_CTRL_H_REG: down } = regs;
    const refuse = (problem: string, remedy: string) => void this.context.report.misuse("bad-setting", problem, remedy);
    const layout = layoutFor(formats.IN_FMT.value, formats.OUT_FMT.value);
    if (!layout) return refuse("OUT_FMT does not go with IN_FMT", "`gr8 reg CSI.CSI_CFG_REG` lists the formats");
    const clocksInPixel = layout.kind === "raw" ? 1 : 2;
    const isInterlaced = formats.IN_FMT.value === INPUT_FORMATS.CCIR656;
    const isField = isInterlaced && !layout.isWoven;
    const width = Math.floor(across.ACTIVE_LEN.value / clocksInPixel);
    const height = down.ACTIVE_LEN.value * (layout.isWoven ? 2 : 1);
    if (width * height === 0 || width * height > MOST_PIXELS) {
      return refuse("The capture window is empty, or over five megapixels", "Check both ACTIVE_LEN fields");
    }
    if (this.wires.dramClock.hz === 0) {
      const remedy = "Set CSI_DCLK_GATING in CCM.DRAM_SCLK_CFG_REG";
      return void this.context.report.misuse("clock-gated", "A frame came with the block's DRAM port gated", remedy);
    }
    const buffer = regs.CSI_BUF_CTRL_REG.DBS.isSet ? "B" : "A";
    return {
      ...layout,
      width,
      height,
      left: Math.floor(across.ACTIVE_START.value / clocksInPixel),
      top: down.ACTIVE_START.value * (isInterlaced ? 2 : 1) + (isField ? this.state.field : 0),
      lineStep: isField ? 2 : 1,
      stride: regs.CSI_BUF_LEN_REG.BUFF_LEN.value,
      buffers: ([0, 1, 2] as const).map((fifo) => regs[`CSI_FIFO${fifo}_BUF_${buffer}_ADDR_REG`].value),
    };
  }

  private captureLine(): void {
    const { state } = this;
    const frame = state.frame!;
    let failed: number | undefined;
    state.brightness += storeLine(frame, state.line++, this.scene, (fifo, address, bytes) => {
      if (!this.wires.port.write(address, bytes)) failed ??= fifo;
    });
    if (failed !== undefined) {
      const remedy = "Give it a physical address, with room for the whole plane";
      this.context.report.misuse("bad-descriptor", `The buffer of FIFO ${failed} is not all in RAM`, remedy);
      this.abandonFrame(failed);
    } else if (state.line < frame.height) this.lineTimer.after(state.lineTime);
    else this.completeFrame();
    this.update();
  }

  /** A FIFO that cannot be stored overflows. The third has no flag of its own. */
  private abandonFrame(fifo: number): void {
    this.regs.CSI_INT_STA_REG[fifo === 0 ? "FIFO0_OF" : "FIFO1_OF"].isSet = true;
    this.endFrame();
  }

  private completeFrame(): void {
    const { CSI_STA_REG: status, CSI_INT_STA_REG: events, CSI_BUF_CTRL_REG: buffers } = this.regs;
    status.LUM_STAT_VALUE.value = this.state.brightness >>> 8;
    if (status.VIDEO_CAP_ON.isSet) events.FRM_DONE.isSet = true;
    if (status.STILL_CPT_ON.isSet) events.CPT_DONE.isSet = true;
    buffers.DBS.isSet = buffers.DBE.isSet && !buffers.DBS.isSet;
    this.endFrame();
  }

  private endFrame(): void {
    this.state.frame = null;
    this.regs.CSI_STA_REG.STILL_CPT_ON.isSet = false;
    this.endVideoIfStopped();
  }

  private endVideoIfStopped(): void {
    const { CSI_STA_REG: status, CSI_CPT_CTRL_REG: control, CSI_INT_STA_REG: events } = this.regs;
    if (!status.VIDEO_CAP_ON.isSet || control.VIDEO_CAP_CTRL.isSet) return;
    status.VIDEO_CAP_ON.isSet = false;
    events.CPT_DONE.isSet = true;
  }

  private update(): void {
    const { CSI_EN_REG: enable, CSI_INT_STA_REG: events, CSI_INT_EN_REG: enabled } = this.regs;
    this.wires.interrupt((events.value & enabled.value) !== 0);
    if (!enable.EN.isSet || (!this.isWanted && events.VSYNC_FLAG.isSet)) this.syncTimer.cancel();
    else if (!this.syncTimer.pending) this.syncTimer.after(this.syncTime - (this.context.now() % this.syncTime));
  }
}
