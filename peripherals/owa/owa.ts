// One Wire Audio, the S/PDIF transmitter. Its jack carries the samples, without their channel status.
import { IN_ORDER } from "../audio/stream.ts";
import { Transmitter } from "../audio/transmitter.ts";
import { followSettings, interruptFrom, type PlaybackWires, requireClock } from "../audio/wires.ts";
import type { BlockContext } from "../kit/index.ts";
import { type PinSignal, requirePins } from "../pio/signal.ts";
import { FIFO_WORDS, type owaBlock } from "./registers.ts";

/** Two subframes of 32 bits, each bit in two halves. */
const CLOCKS_IN_FRAME = 128;

export class Owa {
  constructor(context: BlockContext<typeof owaBlock>, wires: PlaybackWires & { readonly pin: PinSignal }) {
    const { regs } = context;
    const { OWA_CTL: control, OWA_TX_CFG: settings, OWA_FCTL: fifo, OWA_INT: enables, OWA_ISTA: status } = regs;
    const { clock } = wires;
    const transmitter = new Transmitter(context.child("playback"), {
      jack: wires.jack,
      flagsChanged: interruptFrom(wires.interrupt, [
        [status.TXE_INT, enables.TXEI_EN],
        [status.TXU_INT, enables.TXUI_EN],
        [status.TXO_INT, enables.TXOI_EN],
      ]),
      capacity: FIFO_WORDS,
      request: wires.transmitRequest,
      data: regs.OWA_TX_FIFO,
      counter: regs.OWA_TX_CNT,
      flush: fifo.FTX,
      trigger: fifo.TXTL,
      usesDma: enables.TX_DRQ,
      lowBits: fifo.TXIM,
      repeatsLast: settings.ASS,
      hasRoom: regs.OWA_FSTA.TXE,
      room: regs.OWA_FSTA.TXE_CNT,
      triggered: status.TXE_INT,
      underrun: status.TXU_INT,
      overrun: status.TXO_INT,
    });
    control.RESET.onSet(() => {
      transmitter.flush();
      context.file.reset();
    });
    control.GEN.onChange((runs) => (runs ? requirePins(context.report, wires.pin) : transmitter.flush()));
    requireClock(context, settings.TXEN, clock, "OWA_SCLK_CFG_REG");
    followSettings(context, clock, () =>
      transmitter.configure({
        hz: control.GEN.isSet && settings.TXEN.isSet ? clock.hz / (settings.TX_RATIO.value + 1) / CLOCKS_IN_FRAME : 0,
        channels: settings.TX_SINGLE_MODE.isSet ? 1 : 2,
        bits: Math.min(16 + 4 * settings.TX_SF.value, 24),
        order: IN_ORDER,
      }),
    );
  }
}
