// The counters that count up and never interrupt: the 64-bit counter and the two for audio/video sync.
import { type BlockContext, type ClockSignal, Ticker } from "../kit/index.ts";
import { WORD } from "./down-counter.ts";
import type { timerBlock } from "./registers.ts";

type Context = BlockContext<typeof timerBlock>;

export function counter64(context: Context, sources: readonly ClockSignal[]): void {
  const { COUNTER64_CTRL_REG: control, COUNTER64_LOW_REG: low, COUNTER64_HI_REG: high } = context.regs;
  // The ticker starts from the low word, and carries into this.
  const start = context.state("counter64.start", () => ({ high: 0 }));
  const ticker = new Ticker(context, "counter64");
  const load = () => {
    start.high = high.value;
    ticker.restart(low.value);
  };
  const followRate = () => {
    ticker.hz = sources[control.CONT64_CLK_SRC_SEL.value]!.hz;
  };
  control.CONT64_CLR_EN.onSet(() => {
    low.value = 0;
    high.value = 0;
    load();
  });
  control.CONT64_RLATCH_EN.onSet(() => {
    low.value = ticker.ticks % WORD;
    high.value = start.high + Math.floor(ticker.ticks / WORD);
  });
  low.onWrite(load);
  high.onWrite(load);
  control.CONT64_CLK_SRC_SEL.onChange(followRate);
  for (const source of sources) source.onChange(followRate);
  context.onReset(followRate);
}

export function avsCounter(context: Context, n: 0 | 1, clock: ClockSignal): void {
  const { AVS_CNT_CTL_REG: control, AVS_CNT_DIVISOR_REG: divisors } = context.regs;
  const ticker = new Ticker(context, `avs${n}`);
  const followRate = () => {
    const isRunning = control[`AVS_CNT${n}_EN`].isSet && !control[`AVS_CNT${n}_PS`].isSet;
    ticker.hz = isRunning ? clock.hz / (divisors[`AVS_CNT${n}_D`].value + 1) : 0;
  };
  context.regs[`AVS_CNT${n}_REG`]
    .computed(() => Math.floor(ticker.ticks / 2) % WORD)
    .onWrite((written) => ticker.restart(written * 2));
  control.onWrite(followRate);
  divisors.onWrite(followRate);
  clock.onChange(followRate);
}
