// An SD/MMC controller: its card clock, commands and interrupt. The data path is a part of its own.
import { type BlockContext, type ClockSignal, type DmaPort, type Line, type Timer, timeFor } from "../kit/index.ts";
import { type PinSignal, requirePins } from "../pio/signal.ts";
import { CommandIndex, type MmcDevice, type Response } from "./bus.ts";
import { CardRules } from "./card-rules.ts";
import { DataPath } from "./data-path.ts";
import type { MmcEvent, mmcBlock } from "./registers.ts";

export interface MmcWires {
  readonly irq: Line;
  readonly clock: ClockSignal;
  /** The register that gates the clock, for messages. */
  readonly clockRegister: string;
  readonly memory: DmaPort;
  readonly card: MmcDevice;
  readonly clockPin: PinSignal;
  readonly commandPin: PinSignal;
  /** From DAT0 up. */
  readonly dataPins: readonly PinSignal[];
}

/** A command, the gap and a short response. */
const COMMAND_CLOCKS = 104;
/** Far less than a real card takes to program, but enough that a driver's first look finds it busy. */
const PROGRAM_CLOCKS = 500;
const BUSY_POLL_NS = 100_000;
/** For timing what was under way when the module clock stopped. */
const SLOWEST_HZ = 100_000;

export class Mmc {
  private readonly data: DataPath;
  private readonly commandLine: Timer;
  private readonly autoStop: Timer;
  private readonly rules: CardRules;
  /** Without these, the card hears nothing. */
  private readonly pins: readonly PinSignal[];
  private readonly state;

  constructor(
    private readonly context: BlockContext<typeof mmcBlock>,
    private readonly wires: MmcWires,
  ) {
    const { regs } = context;
    const { card, memory } = wires;
    this.state = context.state("command", () => ({
      /** MMC_CLKCR as last applied, and MMC_CMDR and MMC_CARG as last taken. */
      clock: 0,
      command: 0,
      argument: 0,
      awaitsCard: false,
      stopsAfterData: false,
    }));
    this.rules = new CardRules(context, card);
    this.pins = [wires.clockPin, wires.commandPin, wires.dataPins[0]!];
    this.commandLine = context.timer("command", () => this.finishCommand());
    this.autoStop = context.timer("stop", () => this.finishAutoStop());
    regs.MMC_GCTRL.SOFT_RESET.onSet(() => {
      this.commandLine.cancel();
      this.autoStop.cancel();
      regs.MMC_CMDR.START.isSet = false;
    });
    this.data = new DataPath(context, {
      card,
      memory,
      pins: wires.dataPins,
      duration: (clocks) => this.duration(clocks),
      changed: (completed) => {
        const isWrite = regs.MMC_CMDR.WRITE.of(this.state.command);
        if (completed && isWrite && !regs.MMC_RINTR.DATA_CRC_ERROR.isSet) this.endWrite();
        if (completed && this.state.stopsAfterData) this.autoStop.after(this.duration(COMMAND_CLOCKS));
        this.update();
      },
    });

    regs.MMC_CMDR.acceptsWhen(() => this.acceptsCommand());
    for (const register of [regs.MMC_CMDR, regs.MMC_IMASK, regs.MMC_RINTR, regs.MMC_IDST, regs.MMC_IDIE])
      register.onWrite(() => this.update());
    regs.MMC_MISTA.computed(() => regs.MMC_RINTR.value & regs.MMC_IMASK.value);
    regs.MMC_STAS.CARD_PRESENT.computed(() => card.isPresent);
    regs.MMC_STAS.CARD_DATA_BUSY.computed(() => card.isBusy || card.isProgramming);
    for (const source of [wires.clock, wires.clockPin]) source.onChange(() => this.noteClock());
    wires.clock.onChange(() => this.update());
    card.onChange(() => {
      this.raise(card.isPresent ? "CARD_INSERT" : "CARD_REMOVE");
      this.update();
    });
  }

  private acceptsCommand(): boolean {
    if (!this.context.regs.MMC_CMDR.START.isSet) return true;
    this.raise("HARDWARE_LOCKED");
    this.update();
    return false;
  }

  private get divisor(): number {
    return 2 * this.context.regs.MMC_CLKCR.DIVIDER.of(this.state.clock) || 1;
  }

  /** The clock as it reaches the card. */
  private get cardHz(): number {
    const { clock, clockPin } = this.wires;
    const isOn = this.context.regs.MMC_CLKCR.CARD_CLOCK_ON.of(this.state.clock) && clockPin.isMuxed;
    return isOn ? clock.hz / this.divisor : 0;
  }

  private noteClock(): void {
    this.rules.idleClockIs(this.context.regs.MMC_CLKCR.LOW_POWER_ON.of(this.state.clock) ? 0 : this.cardHz);
  }

  private duration(clocks: number): number {
    return timeFor(Math.ceil(clocks) * this.divisor, this.wires.clock.hz || SLOWEST_HZ);
  }

  private endWrite(): void {
    this.wires.card.program(this.duration(PROGRAM_CLOCKS));
    this.rules.written();
  }

  /** Takes the waiting command, unless it must wait longer. */
  private takeCommand(): void {
    const { regs, report } = this.context;
    const { MMC_CMDR: command } = regs;
    if (this.wires.clock.hz === 0) {
      const remedy = `Set SCLK_GATING in ${this.wires.clockRegister}`;
      report.misuse("clock-gated", "A command was started with the module clock stopped", remedy);
      return;
    }
    if (this.commandLine.pending || this.autoStop.pending) return;
    if (command.STOP_ABORT_CMD.isSet) this.data.abort();
    if (this.data.isActive && (command.WAIT_PRE_OVER.isSet || command.DATA_EXPECT.isSet)) return;
    command.START.isSet = false;
    if (command.UPCLK_ONLY.isSet) {
      this.state.clock = regs.MMC_CLKCR.value;
      this.noteClock();
    } else {
      const hz = this.cardHz;
      if (hz > 0) this.rules.check(command.value, hz);
      Object.assign(this.state, { command: command.value, argument: regs.MMC_CARG.value, awaitsCard: false });
      this.commandLine.after(this.duration(COMMAND_CLOCKS));
    }
  }

  private ask(index: number, argument: number): Response | undefined {
    const { regs, report } = this.context;
    const { pins, wires } = this;
    for (const pin of pins) requirePins(report, pin);
    if (regs.MMC_CLKCR.CARD_CLOCK_ON.of(this.state.clock))
      return pins.every(({ isMuxed }) => isMuxed) ? wires.card.command(index, argument) : undefined;
    const remedy = "Set CARD_CLOCK_ON in MMC_CLKCR, then start a command with UPCLK_ONLY";
    report.misuse("clock-gated", "A command was sent with the card's clock off", remedy);
    return undefined;
  }

  private finishCommand(): void {
    const { state } = this;
    if (!state.awaitsCard) this.exchange();
    // Linux assumes that the card has finished its work once the command is done, so the command waits while the card
    // is busy.
    state.awaitsCard = this.wires.card.isBusy;
    if (state.awaitsCard) this.commandLine.after(BUSY_POLL_NS);
    else this.raise("COMMAND_DONE");
    this.update();
  }

  private exchange(): void {
    const { MMC_CMDR: fields, MMC_RESP } = this.context.regs;
    const { command, argument } = this.state;
    const index = fields.INDEX.of(command);
    if (index === CommandIndex.STOP_TRANSMISSION && this.wires.card.mode === "receive") this.endWrite();
    if (index === CommandIndex.SEND_STATUS) this.rules.looked();
    const response = this.ask(index, argument);
    if (fields.RESP_EXPECT.of(command)) {
      if (!response) {
        this.raise("RESP_TIMEOUT");
        return;
      }
      if (response.words.length > 1 !== (fields.LONG_RESPONSE.of(command) === 1)) this.raise("RESP_ERROR");
      if (!response.hasCrc && fields.CHECK_RESPONSE_CRC.of(command)) this.raise("RESP_CRC_ERROR");
      MMC_RESP.words.set(response.words.toReversed());
    }
    if (!fields.DATA_EXPECT.of(command)) return;
    this.state.stopsAfterData = fields.SEND_AUTO_STOP.of(command) === 1;
    this.data.start(fields.WRITE.of(command) ? "write" : "read");
  }

  private finishAutoStop(): void {
    const response = this.ask(CommandIndex.STOP_TRANSMISSION, 0);
    if (response) this.context.regs.MMC_RESP.words[1] = response.words[0]!;
    else this.raise("RESP_TIMEOUT");
    this.raise("AUTO_COMMAND_DONE");
    this.update();
  }

  private raise(event: MmcEvent): void {
    this.context.regs.MMC_RINTR[event].isSet = true;
  }

  private update(): void {
    const { MMC_CMDR, MMC_GCTRL, MMC_RINTR, MMC_IMASK, MMC_IDST, MMC_IDIE } = this.context.regs;
    if (MMC_CMDR.START.isSet) this.takeCommand();
    this.data.raiseRequests();
    const pending = (MMC_RINTR.value & MMC_IMASK.value) | (MMC_IDST.value & MMC_IDIE.value);
    this.wires.irq(MMC_GCTRL.INTERRUPT_ENABLE.isSet && pending !== 0);
  }
}
