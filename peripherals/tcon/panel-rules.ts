// Reports settings with which a real panel would show nothing, at the moment when the last of its enables is set.
import type { BlockContext } from "../kit/index.ts";
import { type PinSignal, requirePins } from "../pio/signal.ts";
import type { tconBlock } from "./registers.ts";
import type { Scan } from "./scan.ts";

/** Manual 6.3.3.9. */
const SMALLEST_DIVISOR = 4;

function checkTiming({ regs, report }: BlockContext<typeof tconBlock>): void {
  const { TCON0_BASIC0_REG: size, TCON0_BASIC1_REG: line, TCON0_BASIC2_REG: frame } = regs;
  if (regs.TCON0_DCLK_REG.TCON0_DCLK_DIV.value < SMALLEST_DIVISOR) {
    const problem = "The panel was started with TCON0_DCLK_DIV below 4, the least that the divider can do";
    report.misuse("clock-out-of-range", problem, "Speed up the channel's clock in the CCM, and divide it by more");
  }
  // Manual 6.3.3.11 and 6.3.3.12. They also ask for a small front porch, which common panels' timings do not have.
  if (line.HT.value + 1 < line.HBP.value + 1 + size.TCON0_X.value + 1) {
    const problem = "The panel's line is too short for its back porch and pixels";
    report.misuse("bad-setting", problem, "Set HT to the whole line, with its sync and both porches, less one");
  }
  if (frame.VT.value / 2 < frame.VBP.value + 1 + size.TCON0_Y.value + 1) {
    const problem = "The panel's frame is too short for its back porch and lines";
    report.misuse("bad-setting", problem, "Set VT to twice the lines of the whole frame");
  }
}

/** Call it once the scan follows the registers. */
export function checkPanel(
  context: BlockContext<typeof tconBlock>,
  scan: Pick<Scan, "isRunning">,
  pin: PinSignal,
): void {
  const { TCON_GCTL_REG, TCON0_CTL_REG, TCON0_DCLK_REG } = context.regs;
  for (const enable of [TCON_GCTL_REG.TCON_EN, TCON0_CTL_REG.TCON0_EN, TCON0_DCLK_REG.TCON0_DCLK_EN]) {
    enable.onChange(() => {
      if (!scan.isRunning) return;
      requirePins(context.report, pin);
      checkTiming(context);
    });
  }
}
