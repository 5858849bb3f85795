// The codec, I2S and OWA through the bus.
import { beforeEach, describe, expect, test } from "vitest";
import { MILLISECOND, SECOND } from "../peripherals/bench.ts";
import { DRAM, startDma } from "../peripherals/dma-bench.ts";
import { sharedBench } from "../peripherals/shared-bench.ts";
import { packed, tone } from "./sound.ts";

const bench = sharedBench();
const { audio } = bench.machine;
const HALF_WORDS = { SRC_DATA_WIDTH: 1, DST_DATA_WIDTH: 1, SRC_BST_LEN: 2, DST_BST_LEN: 2 };
/** 24 MHz * 86 / 21 / 4 / 512, which is as near as whole dividers come to 48 kHz. */
const FRAME = (SECOND * 21 * 4 * 512) / (24e6 * 86);
const frames = (count) => bench.advance(Math.round(count * FRAME));

let heard;
let format;

beforeEach(() => {
  heard = [];
  for (const jack of Object.values(audio)) {
    jack.play = (samples, { rate, bits }) => {
      heard.push(...samples.map((sample) => sample >> (32 - bits)));
      format = { rate, bits };
    };
    jack.source = { rate: 48000, sample: (frame, side) => ((frame + 1) * (side ? -4 : 4)) << 16 };
  }
  bench.write("CCM.PLL2_CFG_REG", { PLL2_ENABLE: 1, PLL2_FACTOR_N: 86, PLL2_PRE_DIV: 21, PLL2_POST_DIV: 3 });
  bench.write("CCM.AUDIO_CODEC_SCLK_CFG_REG", { SCLK_GATING: 1 });
  for (const block of ["I2S", "OWA"]) bench.write(`CCM.${block}_SCLK_CFG_REG`, { SCLK_GATING: 1, CLK_DIV_RATIO_N: 3 });
  bench.modify("PIO.PB_CFG0", { PB6_SELECT: 2, PB7_SELECT: 2 });
  bench.modify("PIO.PB_CFG1", { PB8_SELECT: 2, PB9_SELECT: 2, PB10_SELECT: 3 });
});

function startI2s(fields) {
  bench.write("I2S.I2S_PCM_CLKD", { BCLKDIV: 3 });
  bench.modify("I2S.I2S_PCM_FCTL", { TXIM: 1, RXOM: 1 });
  bench.write("I2S.I2S_PCM_CTL", { GEN: 1, SDO_EN: 1, ...fields });
}

const PLAYERS = [
  {
    block: "CODEC",
    words: 128,
    trigger: 16,
    port: ["CODEC.AC_DAC_TXDATA", 19],
    room: "CODEC.AC_DAC_FIFOS.TXE_CNT",
    status: "CODEC.AC_DAC_FIFOS",
    enable: (what) =>
      bench.modify("CODEC.AC_DAC_FIFOC", {
        [{ dma: "DAC_DRQ_EN", low: "DAC_IRQ_EN", dry: "FIFO_UNDERRUN_IRQ_EN" }[what]]: 1,
      }),
    start() {
      bench.modify("CODEC.AC_DAC_FIFOC", { TX_FIFO_MODE: 1, DAC_DRQ_CLR_CNT: 3 });
      bench.write("CODEC.AC_DAC_DPC", { EN_DA: 1 });
    },
  },
  {
    block: "I2S",
    words: 128,
    trigger: 64,
    port: ["I2S.I2S_PCM_TXFIFO", 3],
    room: "I2S.I2S_PCM_FSTA.TXE_CNT",
    status: "I2S.I2S_PCM_ISTA",
    enable: (what) => bench.write("I2S.I2S_PCM_INT", { [{ dma: "TX_DRQ", low: "TXEI_EN", dry: "TXUI_EN" }[what]]: 1 }),
    start: () => startI2s({ TXEN: 1 }),
  },
  {
    block: "OWA",
    words: 32,
    trigger: 16,
    port: ["OWA.OWA_TX_FIFO", 2],
    room: "OWA.OWA_FSTA.TXE_CNT",
    status: "OWA.OWA_ISTA",
    enable: (what) => bench.write("OWA.OWA_INT", { [{ dma: "TX_DRQ", low: "TXEI_EN", dry: "TXUI_EN" }[what]]: 1 }),
    start() {
      bench.modify("OWA.OWA_FCTL", { TXIM: 1 });
      bench.write("OWA.OWA_TX_CFG", { TXEN: 1, TX_RATIO: 3 });
      bench.write("OWA.OWA_CTL", { GEN: 1 });
    },
  },
];

describe.each(PLAYERS)("playback on $block", ({ block, words, trigger, port, room, status, enable, start }) => {
  const fill = (samples) => {
    for (const sample of samples) bench.write(port[0], sample);
  };
  beforeEach(start);

  test("DMA delivers every sample at the clock's rate, and then no timer runs", () => {
    const samples = tone(960);
    bench.writeMemory(DRAM, packed(samples));
    startDma(bench, "NDMA0", DRAM, port, samples.length * 2, HALF_WORDS);
    enable("dma");
    expect(bench.advanceUntil(() => heard.length === samples.length) / FRAME).toBeCloseTo(960, 1);
    expect([heard, format]).toEqual([samples, { rate: 48000, bits: 16 }]);
    frames(2);
    expect([bench.machine.clock.next, bench.diagnostics]).toEqual([Infinity, []]);
  });

  test("the level falls frame by frame, and interrupts at the trigger", () => {
    fill(tone(words / 2));
    enable("low");
    frames(3.5);
    expect([bench.read(room), bench.interrupt(block)]).toEqual([6, false]);
    bench.advanceUntil(() => bench.interrupt(block));
    expect(bench.read(room)).toBe(words - trigger);
    fill([1]);
    expect(bench.interrupt(block)).toBe(false);
  });

  test("an underrun interrupts, returns a frame after it is cleared, and is heard as a gap", () => {
    fill([1, 2]);
    enable("dry");
    expect(bench.advanceUntil(() => bench.interrupt(block)) / FRAME).toBeCloseTo(2, 2);
    frames(1.5);
    bench.write(status, { TXU_INT: 1 });
    expect(bench.interrupt(block)).toBe(false);
    frames(1);
    expect([bench.interrupt(block), bench.diagnostics]).toEqual([true, []]);
    fill([3, 4]);
    frames(1);
    expect(heard).toEqual([1, 2, 0, 0, 0, 0, 0, 0, 3, 4]);
    expect(bench.diagnostics).toEqual([expect.stringMatching(/^fifo-underrun/)]);
  });

  test("a sample too many is dropped and flagged", () => {
    fill([...tone(words / 2), 5]);
    expect(bench.read(`${status}.TXO_INT`)).toBe(1);
    frames(words);
    expect(heard).toEqual(tone(words / 2));
  });
});

test.each([0, 1, 2, 3, 4, 5, 6, 7])("the codec plays 24-bit mono at rate code %i", (code) => {
  const rate = [48000, 32000, 24000, 16000, 12000, 8000, 192000, 96000][code];
  bench.write("CODEC.AC_DAC_FIFOC", { DAC_FS: code, DAC_MONO_EN: 1, TX_SAMPLE_BITS: 1 });
  bench.write("CODEC.AC_DAC_DPC", { EN_DA: 1 });
  bench.write("CODEC.AC_DAC_TXDATA", 0x123456ff);
  expect(bench.advanceUntil(() => heard.length > 0) / FRAME).toBeCloseTo(48000 / rate, 2);
  expect([heard, format]).toEqual([[0x123456, 0x123456], { rate, bits: 24 }]);
});

test("a stopped clock holds the FIFO, and is reported", () => {
  PLAYERS[0].start();
  bench.write("CCM.AUDIO_CODEC_SCLK_CFG_REG", 0);
  for (const sample of [1, 2]) bench.write("CODEC.AC_DAC_TXDATA", sample);
  PLAYERS[0].enable("low");
  bench.advance(SECOND);
  expect([heard, bench.diagnostics]).toEqual([[], [expect.stringMatching(/^clock-gated CODEC/)]]);
  bench.write("CCM.AUDIO_CODEC_SCLK_CFG_REG", { SCLK_GATING: 1 });
  frames(1.5);
  expect(heard).toEqual([1, 2]);
});

describe("capture", () => {
  const record = (fields) => bench.modify("CODEC.AC_ADC_FIFOC", { EN_AD: 1, RX_FIFO_MODE: 1, ...fields });
  const take = (count, from = "CODEC.AC_ADC_RXDATA") => Array.from({ length: count }, () => bench.read(from) | 0);

  test("a sample can be seen and read as soon as its time has come", () => {
    record({ ADC_IRQ_EN: 1 });
    frames(1.5);
    expect([bench.peek("CODEC.AC_ADC_FIFOS.RXA_CNT"), bench.peek("CODEC.AC_ADC_RXDATA")]).toEqual([2, 4]);
    expect([bench.read("CODEC.AC_ADC_CNT"), ...take(2)]).toEqual([2, 4, -4]);
    bench.advanceUntil(() => bench.interrupt("CODEC"));
    expect(bench.read("CODEC.AC_ADC_FIFOS.RXA_CNT")).toBe(16);
  });

  test("the source waits for the first read, and after that an overrun loses samples", () => {
    record({ ADC_MONO_EN: 1 });
    frames(100.5);
    expect(bench.machine.clock.next).toBe(Infinity);
    expect(take(32).at(-1)).toBe(32 * 4);
    bench.write("CODEC.AC_ADC_FIFOS", { RXO_INT: 1 });
    frames(40);
    expect([bench.read("CODEC.AC_ADC_FIFOS.RXO_INT"), take(32)[0]]).toEqual([1, 33 * 4]);
    frames(1);
    expect([take(1), bench.diagnostics]).toEqual([[73 * 4], [expect.stringMatching(/^fifo-overrun/)]]);
  });

  test("a source at another rate keeps its pitch", () => {
    audio.codec.source.rate = 12000;
    record({ ADC_MONO_EN: 1 });
    frames(6.5);
    expect(take(6)).toEqual([4, 5, 6, 7, 8, 9]);
  });

  test("a restored machine records the same again", () => {
    startI2s({ RXEN: 1 });
    bench.write("I2S.I2S_PCM_INT", { RX_DRQ: 1 });
    const isDone = startDma(bench, "NDMA0", ["I2S.I2S_PCM_RXFIFO", 3], DRAM, 800, HALF_WORDS);
    bench.advance(MILLISECOND);
    const saved = bench.machine.save();
    for (const _ of [0, 1]) {
      bench.machine.restore(saved);
      bench.writeMemory(DRAM + 796, Buffer.alloc(4));
      bench.advanceUntil(isDone);
      expect(bench.readMemory(DRAM + 796, 4)).toEqual(packed([800, -800]));
    }
  });

  test("I2S in loopback receives what it sends, in the mapped order", () => {
    bench.write("I2S.I2S_PCM_TXCHMAP", { CH0_MAP: 1, CH1_MAP: 0 });
    startI2s({ TXEN: 1, RXEN: 1, LOOP: 1 });
    for (const sample of [1, -2, 3, 4]) bench.write("I2S.I2S_PCM_TXFIFO", sample);
    frames(1.5);
    expect([bench.read("I2S.I2S_PCM_FSTA.RXA_CNT"), ...take(2, "I2S.I2S_PCM_RXFIFO")]).toEqual([2, -2, 1]);
  });
});
