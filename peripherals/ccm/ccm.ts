// The clock control module: recomputes the tree after each write, drives every block's clocks, and checks their range.
import { type BlockContext, type ClockSignal, ClockSource, type Field, type Timer } from "../kit/index.ts";
import type { Preset } from "./presets.ts";
import type { ccmBlock } from "./registers.ts";
import { type ClockName, type ClockNode, clockTree, MHZ } from "./tree.ts";

export type { ClockName };

/** Bus gates are named `BUS-BLOCK` (`apb1-uart1`), module clocks `BLOCK` (`spi0`). Each is 0 Hz while gated. */
export type Clocks = Readonly<Record<ClockName, ClockSignal>>;

export interface ClockStatus {
  readonly name: ClockName;
  readonly source: ClockName | undefined;
  readonly hz: number;
  /** The field that gates it, if one does. */
  readonly gate: { readonly name: string; readonly isOpen: boolean } | undefined;
}

/** Nanoseconds for which a clock that is set in two steps may be out of range. */
const SETTLING_TIME = 1e6;

export class Ccm {
  readonly clocks: Clocks;
  /** The bits that take the USB PHYs out of reset. */
  readonly usbPhysReleased: readonly [Field, Field];
  /** The bit that takes the video engine out of reset. */
  readonly veReleased: Field;
  /** The same for the GPU. */
  readonly maliReleased: Field;
  private readonly outputs = new Map<ClockNode, { readonly name: ClockName; readonly signal: ClockSource }>();
  private readonly settled: Timer;

  constructor(private readonly context: BlockContext<typeof ccmBlock>) {
    for (const [name, node] of Object.entries(clockTree(context.regs))) {
      this.outputs.set(node, { name: name as ClockName, signal: new ClockSource(context, name) });
    }
    this.clocks = Object.fromEntries([...this.outputs.values()].map(({ name, signal }) => [name, signal])) as Record<
      ClockName,
      ClockSource
    >;
    const { USBPHY0_RST_CTRL, USBPHY1_RST_CTRL } = context.regs.USBPHY_CFG_REG;
    this.usbPhysReleased = [USBPHY0_RST_CTRL, USBPHY1_RST_CTRL];
    this.veReleased = context.regs.VE_CFG_REG.VE_RST;
    this.maliReleased = context.regs.MALI_CLOCK_CFG_REG.MALI400_RST;
    this.settled = context.timer("settled", () => {
      for (const node of this.outputs.keys()) if (node.settles && !this.isInRange(node)) this.reportRange(node);
    });
    for (const register of context.file.all) register.onWrite(() => this.update());
    context.onReset(() => this.update());
  }

  /** Every clock, each after its source. */
  status(): ClockStatus[] {
    return [...this.outputs].map(([node, { name, signal }]) => ({
      name,
      source: this.sourceOf(node)?.name,
      hz: signal.hz,
      gate: node.gate && { name: node.gate.layout.name, isOpen: node.gate.isSet },
    }));
  }

  /** Sets fields with no bus access. */
  apply(preset: Preset): void {
    for (const [field, value] of preset(this.context.regs)) field.value = value;
    this.update();
  }

  private update(): void {
    const outOfRange = new Set<ClockNode>();
    for (const [node, { name, signal }] of this.outputs) {
      const hz = node.gate?.isSet === false ? 0 : Math.round(node.rate(this.sourceOf(node)?.signal.hz ?? 0));
      if (hz === signal.hz) continue;
      signal.hz = hz;
      if (name === "cpu" && hz === 0) {
        this.context.report.misuse(
          "clock-gated",
          "The CPU's clock source is stopped, which hangs a real chip",
          "Start a PLL before selecting it in CPU_CLK_SRC_SEL, and select another source before stopping it",
        );
      }
      // A bus has had its time to settle once it feeds something.
      const source = node.source();
      if (hz > 0 && source?.settles && !this.isInRange(source)) outOfRange.add(source);
      if (this.isInRange(node)) continue;
      if (node.settles) this.settled.after(SETTLING_TIME);
      else outOfRange.add(node);
    }
    for (const node of outOfRange) this.reportRange(node);
  }

  private sourceOf(node: ClockNode) {
    const source = node.source();
    return source && this.outputs.get(source);
  }

  private isInRange(node: ClockNode): boolean {
    const { hz } = this.outputs.get(node)!.signal;
    if (!node.range || hz === 0 || hz === node.proven || node.bypass?.isSet) return true;
    return hz >= node.range[0] && hz <= node.range[1];
  }

  private reportRange(node: ClockNode): void {
    const { name, signal } = this.outputs.get(node)!;
    const [least, most] = node.range!;
    const limit = signal.hz > most ? `above its limit of ${most / MHZ}` : `below its limit of ${least / MHZ}`;
    this.context.report.misuse(
      "clock-out-of-range",
      `The ${name} clock runs at ${signal.hz / MHZ} MHz, ${limit} MHz`,
      "Change its factors or its source; `monitor clocks` shows the tree",
    );
  }
}
