// The NAND flash controller: runs each command as a sequence of bus cycles, waits and transfers, with or without DMA.
import { type BlockContext, type ClockSignal, type Line, megahertz, SECOND, type Timer } from "../kit/index.ts";
import { type PinSignal, requirePins } from "../pio/signal.ts";
import type { NandDevice } from "./bus.ts";
import { DataPath } from "./data-path.ts";
import { CommandType, type nfcBlock } from "./registers.ts";

export interface NfcWires {
  readonly busClock: ClockSignal;
  readonly clock: ClockSignal;
  readonly interrupt: Line;
  readonly request: Line;
  /** On chip enable 0 and ready/busy pin 0. */
  readonly chip: NandDevice;
  /** The strobes, latches and data lines. */
  readonly pins: readonly PinSignal[];
  readonly enablePin: PinSignal;
  readonly readyPin: PinSignal;
}

/** From the start of a command, or the DMA of a piece, to what follows. The time on the wires is not modelled. */
const STEP_NANOSECONDS = 200;
/** As sunxi_nand.c allows. */
const CLOCKS_IN_BUS_CYCLE = 2;
const IDLE = -1;
const NO_DMA = -1;

/** The data lines and the ready/busy pin float high. */
const NO_CHIP: NandDevice = {
  isPresent: false,
  isReady: true,
  cycleNanoseconds: 0,
  onReady() {},
  noteLook() {},
  command() {},
  address() {},
  read: (into) => void into.fill(0xff),
  write() {},
};

/** False if it must be run again, once what it waits for has come. */
type Step = () => boolean;

export class Nfc {
  private readonly regs;
  private readonly data: DataPath;
  private readonly pause: Timer;
  /** `dma` is how many bytes of the piece have passed NFC_IO_DATA. */
  private readonly state: { step: number; piece: number; pieces: number; dma: number };
  private readonly reading: readonly Step[];
  private readonly writing: readonly Step[];

  constructor(
    private readonly context: BlockContext<typeof nfcBlock>,
    private readonly wires: NfcWires,
  ) {
    const { regs } = context;
    this.regs = regs;
    this.data = new DataPath(context);
    this.pause = context.timer("pause", () => this.run());
    this.state = context.state("command", () => ({ step: IDLE, piece: 0, pieces: 0, dma: NO_DMA }));

    const open = () => this.sendCommandAndAddress();
    const confirm = () => this.sendSecondCommand();
    const wait = () => this.wait();
    const transfer = () => this.transfer();
    this.reading = [open, confirm, wait, transfer];
    this.writing = [open, transfer, confirm, wait];

    regs.NFC_CTL.RESET.onSet(() => this.reset());
    regs.NFC_CMD.acceptsWhen(() => this.hasRoom()).onWrite(() => this.start());
    regs.NFC_ST.CMD_FIFO_STATUS.computed(() => this.state.step !== IDLE);
    regs.NFC_ST.STA.computed(() => this.state.step !== IDLE);
    regs.NFC_ST.RB_STATE0.computed(() => wires.chip.isReady);
    // A read during a command is a wait for that command, and comes too late for it.
    regs.NFC_ST.afterRead(() => this.state.step === IDLE && wires.chip.noteLook());
    const checkBuffers = () => this.checkBuffers();
    for (const word of [...regs.NFC_RAM0, ...regs.NFC_RAM1]) word.afterRead(checkBuffers).onWrite(checkBuffers);
    regs.NFC_IO_DATA.computed((_, size) => this.peekData(size))
      .afterRead((size) => this.passData(size))
      .onWrite((word, _, size) => this.passData(size, word));
    for (const register of [regs.NFC_CTL, regs.NFC_ST, regs.NFC_INT]) register.onWrite(() => this.run());
    for (const clock of [wires.busClock, wires.clock]) clock.onChange(() => this.run());
    wires.chip.onReady(() => {
      if (!regs.NFC_CTL.RB_SEL.isSet) {
        regs.NFC_ST.RB_B2R.isSet = true;
        if (regs.NFC_INT.B2R_INT_ENABLE.isSet) wires.chip.noteLook();
      }
      this.run();
    });
  }

  private get chip(): NandDevice {
    const { chip } = this.wires;
    return this.regs.NFC_CTL.CE_SEL.value === 0 && chip.isPresent ? chip : NO_CHIP;
  }

  private get isWriting(): boolean {
    return this.regs.NFC_CMD.ACCESS_DIR.isSet;
  }

  private get usesDma(): boolean {
    const { DATA_SWAP_METHOD, CMD_TYPE } = this.regs.NFC_CMD;
    return this.regs.NFC_CTL.RAM_METHOD.isSet && DATA_SWAP_METHOD.isSet && CMD_TYPE.value !== CommandType.ECC;
  }

  private get isClocked(): boolean {
    return this.wires.clock.hz > 0 && this.wires.busClock.hz > 0;
  }

  private get wantsDma(): boolean {
    const { dma, piece } = this.state;
    return dma !== NO_DMA && dma < this.data.buffer(piece).length;
  }

  private reset(): void {
    const { RB_B2R, CMD_INT_FLAG, DMA_INT_FLAG } = this.regs.NFC_ST;
    for (const flag of [RB_B2R, CMD_INT_FLAG, DMA_INT_FLAG]) flag.isSet = false;
    Object.assign(this.state, { step: IDLE, dma: NO_DMA });
    this.pause.cancel();
  }

  private hasRoom(): boolean {
    if (this.state.step === IDLE) return true;
    const problem = "A command was lost, since the last one was not complete";
    this.context.report.misuse("fifo-overrun", problem, "Wait until NFC_ST.CMD_FIFO_STATUS is clear");
    return false;
  }

  /** U-Boot's SPL could not load from NAND on sun4i, sun5i and sun7i for as long as it made this mistake. */
  private checkBuffers(): void {
    if (!this.regs.NFC_CTL.RAM_METHOD.isSet) return;
    const problem = "The CPU used a buffer while RAM_METHOD gives the buffers to DMA";
    this.context.report.misuse("bad-setting", problem, "Clear RAM_METHOD in NFC_CTL first");
  }

  private checkWires(): void {
    const { report } = this.context;
    const { pins, enablePin, readyPin, clock, chip } = this.wires;
    const { NFC_CTL: control, NFC_CMD: command, NFC_INT: enables } = this.regs;
    for (const pin of pins) requirePins(report, pin);
    if (control.CE_SEL.value === 0 && !enablePin.isGpioOutput) requirePins(report, enablePin);
    if (!control.RB_SEL.isSet && (command.WAIT_FLAG.isSet || enables.B2R_INT_ENABLE.isSet))
      requirePins(report, readyPin);
    const fastest = (CLOCKS_IN_BUS_CYCLE * SECOND) / chip.cycleNanoseconds;
    if (clock.hz <= fastest) return;
    const problem = `The module clock is ${megahertz(clock.hz)}, which makes bus cycles shorter than the chip's ${chip.cycleNanoseconds} ns`;
    report.misuse("clock-out-of-range", problem, `Divide it to ${fastest / 1e6} MHz or less in CCM.NAND_SCLK_CFG_REG`);
  }

  private start(): void {
    const { report } = this.context;
    this.checkWires();
    if (!this.isClocked) {
      const remedy = "Set NAND_AHB_GATING in CCM.AHB_GATING_REG0 and SCLK_GATING in CCM.NAND_SCLK_CFG_REG";
      report.misuse("clock-gated", "A command was started with a clock stopped", remedy);
    }
    if (!this.regs.NFC_CTL.EN.isSet)
      report.misuse("bad-setting", "A command was started with the controller disabled", "Set NFC_CTL.EN first");
    Object.assign(this.state, { step: 0, piece: 0, pieces: this.data.begin(), dma: NO_DMA });
    this.pause.after(STEP_NANOSECONDS);
  }

  /** Goes as far as it can, and then sets the output lines. */
  private run(): void {
    const { state, regs, wires } = this;
    if (state.step !== IDLE && !this.pause.pending && this.isClocked && regs.NFC_CTL.EN.isSet) {
      const steps = this.isWriting ? this.writing : this.reading;
      while (steps[state.step]?.()) state.step++;
      if (state.step === steps.length) {
        state.step = IDLE;
        regs.NFC_ST.CMD_INT_FLAG.isSet = true;
      }
    }
    wires.interrupt((regs.NFC_ST.value & regs.NFC_INT.value) !== 0);
    wires.request(this.wantsDma);
  }

  private sendCommandAndAddress(): boolean {
    const { NFC_CMD: command, NFC_ADDR_LOW: low, NFC_ADDR_HIGH: high } = this.regs;
    if (command.SEND_CMD1.isSet) this.chip.command(command.CMD_LOW_BYTE.value);
    const cycles = command.SEND_ADR.isSet ? command.ADR_NUM.value + 1 : 0;
    for (let cycle = 0; cycle < cycles; cycle++)
      this.chip.address(((cycle < 4 ? low : high).value >>> ((cycle % 4) * 8)) & 0xff);
    return true;
  }

  private sendSecondCommand(): boolean {
    const { NFC_CMD: command, NFC_RCMD_SET: reading, NFC_WCMD_SET: writing } = this.regs;
    if (command.SEND_CMD2.isSet) this.chip.command((this.isWriting ? writing.PROGRAM_CMD : reading.READ_CMD).value);
    return true;
  }

  private wait(): boolean {
    const { chip } = this.wires;
    if (!this.regs.NFC_CMD.WAIT_FLAG.isSet || this.regs.NFC_CTL.RB_SEL.isSet) return true;
    chip.noteLook();
    return chip.isReady;
  }

  private transfer(): boolean {
    const { state, data, isWriting, usesDma } = this;
    for (; state.piece < state.pieces; state.piece++) {
      if (state.dma === NO_DMA) {
        if (!isWriting) data.read(this.chip, state.piece);
        if (usesDma) state.dma = 0;
      }
      if (this.wantsDma) return false;
      state.dma = NO_DMA;
      if (isWriting) data.write(this.chip, state.piece);
    }
    if (usesDma && state.pieces > 0) this.regs.NFC_ST.DMA_INT_FLAG.isSet = true;
    return true;
  }

  private peekData(size: number): number {
    if (this.state.dma === NO_DMA) return 0;
    const buffer = this.data.buffer(this.state.piece);
    let word = 0;
    for (let byte = 0; byte < size; byte++) word |= (buffer[this.state.dma + byte] ?? 0) << (byte * 8);
    return word;
  }

  /** An access to NFC_IO_DATA: a write if there is a `word`. */
  private passData(size: number, word?: number): void {
    const { state } = this;
    const buffer = this.data.buffer(state.piece);
    if (state.dma === NO_DMA || state.dma >= buffer.length || this.isWriting !== (word !== undefined)) {
      const problem = "NFC_IO_DATA was used while no command had data to move that way";
      const remedy = "Let the DMA controller wait for the NAND request, or use the buffers at NFC_RAM0_0";
      this.context.report.misuse(word === undefined ? "fifo-underrun" : "fifo-overrun", problem, remedy);
      return;
    }
    for (let byte = 0; word !== undefined && byte < size; byte++) buffer[state.dma + byte] = word >>> (byte * 8);
    state.dma += size;
    if (state.dma < buffer.length) return;
    // The pause also lets the DMA controller deliver its last burst before the command is complete.
    this.pause.after(STEP_NANOSECONDS);
    this.wires.request(false);
  }
}
