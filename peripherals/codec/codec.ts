// The audio codec's digital side. Its jack carries the samples at the converters, before any mixer or volume.
import { Receiver } from "../audio/receiver.ts";
import { IN_ORDER } from "../audio/stream.ts";
import { Transmitter } from "../audio/transmitter.ts";
import { type DuplexWires, followSettings, interruptFrom, requireClock } from "../audio/wires.ts";
import type { BlockContext, Field } from "../kit/index.ts";
import { ADC_FIFO_WORDS, CLOCKS_IN_FRAME, type codecBlock, DAC_FIFO_WORDS } from "./registers.ts";

export class Codec {
  constructor(context: BlockContext<typeof codecBlock>, wires: DuplexWires) {
    const { regs } = context;
    const { AC_DAC_FIFOC: dac, AC_DAC_FIFOS: dacStatus, AC_ADC_FIFOC: adc, AC_ADC_FIFOS: adcStatus } = regs;
    const { clock, jack } = wires;
    const flagsChanged = interruptFrom(wires.interrupt, [
      [dacStatus.TXE_INT, dac.DAC_IRQ_EN],
      [dacStatus.TXU_INT, dac.FIFO_UNDERRUN_IRQ_EN],
      [dacStatus.TXO_INT, dac.FIFO_OVERRUN_IRQ_EN],
      [adcStatus.RXA_INT, adc.ADC_IRQ_EN],
      [adcStatus.RXO_INT, adc.ADC_OVERRUN_IRQ_EN],
    ]);
    const playback = new Transmitter(context.child("playback"), {
      jack,
      flagsChanged,
      capacity: DAC_FIFO_WORDS,
      request: wires.transmitRequest,
      data: regs.AC_DAC_TXDATA,
      counter: regs.AC_DAC_CNT,
      flush: dac.FIFO_FLUSH,
      trigger: dac.TX_TRIG_LEVEL,
      usesDma: dac.DAC_DRQ_EN,
      lowBits: dac.TX_FIFO_MODE,
      repeatsLast: dac.SEND_LASAT,
      fillsUntil: () => dac.DAC_DRQ_CLR_CNT.value && 2 << dac.DAC_DRQ_CLR_CNT.value,
      hasRoom: dacStatus.TX_EMPTY,
      room: dacStatus.TXE_CNT,
      triggered: dacStatus.TXE_INT,
      underrun: dacStatus.TXU_INT,
      overrun: dacStatus.TXO_INT,
    });
    const capture = new Receiver(context.child("capture"), {
      jack,
      flagsChanged,
      capacity: ADC_FIFO_WORDS,
      request: wires.receiveRequest,
      data: regs.AC_ADC_RXDATA,
      counter: regs.AC_ADC_CNT,
      flush: adc.ADC_FIFO_FLUSH,
      trigger: adc.RX_FIFO_TRG_LEVEL,
      usesDma: adc.ADC_DRQ_EN,
      align: (sample, bits) => (adc.RX_FIFO_MODE.isSet ? sample >> (32 - bits) : sample),
      hasSample: adcStatus.RXA,
      level: adcStatus.RXA_CNT,
      triggered: adcStatus.RXA_INT,
      overrun: adcStatus.RXO_INT,
    });

    const settings = (runs: Field, rate: Field, mono: Field, wide: Field) => ({
      hz: runs.isSet ? clock.hz / CLOCKS_IN_FRAME[rate.value]! : 0,
      channels: mono.isSet ? 1 : 2,
      bits: wide.isSet ? 24 : 16,
      order: IN_ORDER,
    });
    followSettings(context, clock, () => {
      playback.configure(settings(regs.AC_DAC_DPC.EN_DA, dac.DAC_FS, dac.DAC_MONO_EN, dac.TX_SAMPLE_BITS));
      capture.configure(settings(adc.EN_AD, adc.ADFS, adc.ADC_MONO_EN, adc.RX_SAMPLE_BITS));
    });
    // The converters' own enable bits are not checked, because Linux sets them for analog routes that need no clock.
    for (const start of [dac.DAC_DRQ_EN, dac.DAC_IRQ_EN, adc.ADC_DRQ_EN, adc.ADC_IRQ_EN]) {
      requireClock(context, start, clock, "AUDIO_CODEC_SCLK_CFG_REG");
    }
  }
}
