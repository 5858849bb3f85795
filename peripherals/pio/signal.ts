// What a block knows of the pin multiplexer: whether one of its signals reaches a pin.
import type { Reporter } from "../kit/index.ts";

export interface PinSignal {
  readonly isMuxed: boolean;
  /** Whether a pin that could carry it is a GPIO output instead. */
  readonly isGpioOutput: boolean;
  /** What to tell a guest that uses the signal while it is not. */
  readonly problem: string;
  readonly remedy: string;
  /** Runs after any pin's function may have changed. */
  onChange(listener: () => void): void;
}

/** Reports a signal that reaches no pin. */
export function requirePins(report: Reporter, signal: PinSignal): void {
  if (!signal.isMuxed) report.misuse("pins-not-muxed", signal.problem, signal.remedy);
}
