// The I2S/PCM interface. Its jack stands for a codec on the pins that agrees with whatever format is set.
import { Receiver } from "../audio/receiver.ts";
import { Transmitter } from "../audio/transmitter.ts";
import { type DuplexWires, followSettings, interruptFrom, requireClock } from "../audio/wires.ts";
import type { BlockContext, RegistersOf } from "../kit/index.ts";
import { type PinSignal, requirePins } from "../pio/signal.ts";
import {
  BIT_CLOCK_DIVIDERS,
  type i2sBlock,
  MASTER_CLOCK_DIVIDERS,
  PCM_FRAME_CLOCKS,
  RX_FIFO_WORDS,
  SAMPLE_BITS,
  SLOT_CLOCKS,
  TX_FIFO_WORDS,
} from "./registers.ts";

export interface I2sWires extends DuplexWires {
  readonly pins: Readonly<Record<"output" | "input" | "bclk" | "lrck", PinSignal>>;
}

/** What the codec clocks a slave at, unless its source has a rate. */
const SLAVE_RATE = 48_000;
const HIGH_HALF = ~0xffff;

/** 0 for a reserved divider. */
function masterRate({ I2S_PCM_CLKD: dividers, ...regs }: RegistersOf<typeof i2sBlock>, hz: number): number {
  const bitClocks = regs.I2S_PCM_CTL.PCM.isSet
    ? PCM_FRAME_CLOCKS[regs.I2S_PCM_FAT1.PCM_SYNC_PERIOD.value]
    : 2 * SLOT_CLOCKS[regs.I2S_PCM_FAT0.WSS.value]!;
  const master = MASTER_CLOCK_DIVIDERS[dividers.MCLKDIV.value];
  return bitClocks && master ? hz / (master * BIT_CLOCK_DIVIDERS[dividers.BCLKDIV.value]! * bitClocks) : 0;
}

export class I2s {
  constructor(context: BlockContext<typeof i2sBlock>, wires: I2sWires) {
    const { regs, report } = context;
    const { I2S_PCM_CTL: control, I2S_PCM_FCTL: fifos, I2S_PCM_FSTA: levels } = regs;
    const { I2S_PCM_INT: enables, I2S_PCM_ISTA: status } = regs;
    const { clock, jack, pins } = wires;
    const flagsChanged = interruptFrom(wires.interrupt, [
      [status.TXE_INT, enables.TXEI_EN],
      [status.TXU_INT, enables.TXUI_EN],
      [status.TXO_INT, enables.TXOI_EN],
      [status.RXA_INT, enables.RXAI_EN],
      [status.RXO_INT, enables.RXOI_EN],
    ]);
    const receiver = new Receiver(context.child("capture"), {
      jack,
      flagsChanged,
      capacity: RX_FIFO_WORDS,
      request: wires.receiveRequest,
      data: regs.I2S_PCM_RXFIFO,
      counter: regs.I2S_PCM_RXCNT,
      flush: fifos.FRX,
      trigger: fifos.RXTL,
      usesDma: enables.RX_DRQ,
      align: (sample, bits) => [sample, sample >> (32 - bits), sample & HIGH_HALF, sample >> 16][fifos.RXOM.value]!,
      hasSample: levels.RXA,
      level: levels.RXA_CNT,
      triggered: status.RXA_INT,
      overrun: status.RXO_INT,
    });
    const transmitter = new Transmitter(context.child("playback"), {
      jack: { play: (samples, format) => control.SDO_EN.isSet && jack.play?.(samples, format) },
      flagsChanged,
      capacity: TX_FIFO_WORDS,
      request: wires.transmitRequest,
      data: regs.I2S_PCM_TXFIFO,
      counter: regs.I2S_PCM_TXCNT,
      flush: fifos.FTX,
      trigger: fifos.TXTL,
      usesDma: enables.TX_DRQ,
      lowBits: fifos.TXIM,
      repeatsLast: control.ASS,
      hasRoom: levels.TXE,
      room: levels.TXE_CNT,
      triggered: status.TXE_INT,
      underrun: status.TXU_INT,
      overrun: status.TXO_INT,
      loopback: { isOn: () => control.LOOP.isSet && control.RXEN.isSet, take: (...frame) => receiver.take(...frame) },
    });

    followSettings(context, clock, () => {
      const rate = control.MS.isSet ? (jack.source?.rate ?? SLAVE_RATE) : masterRate(regs, clock.hz);
      const hz = control.GEN.isSet ? rate : 0;
      const bits = control.PCM.isSet ? 16 : (SAMPLE_BITS[regs.I2S_PCM_FAT0.SR.value] ?? 24);
      transmitter.configure({
        hz: control.TXEN.isSet ? hz : 0,
        bits,
        channels: regs.I2S_PCM_TXCHSEL.CHANNEL_SELECT.value + 1,
        order: regs.I2S_PCM_TXCHMAP.value,
      });
      receiver.configure({
        hz: control.RXEN.isSet && !control.LOOP.isSet ? hz : 0,
        bits,
        channels: regs.I2S_PCM_RXCHSEL.CHANNEL_SELECT.value + 1,
        order: regs.I2S_PCM_RXCHMAP.value,
      });
    });
    for (const [start, pin] of [
      [control.TXEN, pins.output],
      [control.RXEN, pins.input],
    ] as const) {
      requireClock(context, start, clock, "I2S_SCLK_CFG_REG");
      start.onChange((starts) => {
        if (!starts || control.LOOP.isSet) return;
        for (const signal of [pin, pins.bclk, pins.lrck]) requirePins(report, signal);
      });
    }
  }
}
