// The port controller: works out each pin's level from the chip's side and the outside, and raises external interrupts.
import type { BlockContext, Line, Register } from "../kit/index.ts";
import { EXTERNAL_INTERRUPT, OUTPUT, PINS, type Pin, PORT_LETTERS } from "./pins.ts";
import { DATA, type PinSetting, PORT_STRIDE, PORTS, PULL, Pull, type pioBlock, SELECT, Trigger } from "./registers.ts";
import type { PinSignal } from "./signal.ts";

/**
 * What the outside does to a pin. From strongest to weakest, a pin's level is set by the chip's output, an outside
 * drive, an outside resistor, and the chip's own pull.
 */
export type PinDrive = "high" | "low" | "pull-up" | "pull-down" | "open";

export interface PinStatus {
  readonly function: string;
  readonly level: boolean;
  readonly pull: "up" | "down" | "none";
  readonly outside: PinDrive;
}

const PINS_BY_PORT = [...PORT_LETTERS].map((_, port) => PINS.filter((pin) => pin.port === port));
const INTERRUPT_PINS = PINS.filter((pin) => pin.interrupt !== undefined);
const TRIGGER_BITS = 4;

export class Pio {
  /** The ports' registers, by word offset. */
  private readonly words: Register[] = [];
  /** One bit a pin, by port: which are outputs, the level of the others, and the level of all. */
  private readonly outputs: Uint32Array;
  private readonly sensed: Uint32Array;
  private readonly levels: Uint32Array;
  private readonly outside: Record<string, PinDrive>;
  private readonly muxListeners: (() => void)[] = [];

  constructor(
    private readonly context: BlockContext<typeof pioBlock>,
    private readonly irq: Line,
    /** Runs when a pin's level changes, and for every pin at a reset. */
    private readonly levelChanged: (pin: Pin, level: boolean) => void,
  ) {
    this.outputs = context.words("outputs", PORT_LETTERS.length);
    this.sensed = context.words("sensed", PORT_LETTERS.length);
    this.levels = context.words("levels", PORT_LETTERS.length);
    this.outside = context.persistentState("outside", () => ({}));
    for (const register of context.file.all) {
      const { offset } = register.layout;
      const port = Math.floor(offset / PORT_STRIDE);
      this.words[offset / 4] = register;
      if (!PORTS.includes(port)) register.onWrite(() => this.updateInterrupts());
      else if (offset % PORT_STRIDE !== DATA.offset) register.onWrite(() => this.reconfigure(port));
      else register.computed(() => this.levels[port]!).onWrite(() => this.propagate(port));
    }
    context.onReset(() => {
      for (const port of PORTS) {
        this.resolve(port);
        this.levels[port] = this.sensed[port]!;
      }
      for (const pin of PINS) this.levelChanged(pin, this.level(pin));
    });
  }

  level({ port, index }: Pin): boolean {
    return ((this.levels[port]! >>> index) & 1) !== 0;
  }

  status(pin: Pin): PinStatus {
    const select = this.setting(pin, SELECT);
    const pull = this.setting(pin, PULL);
    return {
      function: pin.functions[select] ?? `RESERVED_${select}`,
      level: this.level(pin),
      pull: pull === Pull.UP ? "up" : pull === Pull.DOWN ? "down" : "none",
      outside: this.outsideOf(pin),
    };
  }

  drive(pin: Pin, drive: PinDrive): void {
    this.outside[pin.name] = drive;
    this.resolve(pin.port);
    this.propagate(pin.port);
  }

  /** A function of the table of pins, such as `UART1_TX`. One that no pin has is never muxed. */
  signal(name: string): PinSignal {
    const routes = PINS.flatMap((pin) =>
      Object.entries(pin.functions).flatMap(([select, has]) => (has === name ? [{ pin, select: Number(select) }] : [])),
    );
    const isSelected = ({ pin, select }: (typeof routes)[number]) => this.setting(pin, SELECT) === select;
    return {
      get isMuxed() {
        return routes.some(isSelected);
      },
      get isGpioOutput() {
        return routes.some(({ pin }) => isSelected({ pin, select: OUTPUT }));
      },
      problem: `${name} is used but reaches no pin`,
      remedy: `Set ${routes.map(({ pin, select }) => `${pin.name}_SELECT to ${select}`).join(" or ")} in the PIO`,
      onChange: (listener) => void this.muxListeners.push(listener),
    };
  }

  private outsideOf({ name }: Pin): PinDrive {
    return this.outside[name] ?? "open";
  }

  private setting({ port, index }: Pin, { offset, bitsPerPin }: PinSetting): number {
    const position = index * bitsPerPin;
    const word = this.words[(port * PORT_STRIDE + offset) / 4 + (position >> 5)]!.core.value;
    return (word >>> (position % 32)) & ((1 << bitsPerPin) - 1);
  }

  private reconfigure(port: number): void {
    this.resolve(port);
    this.propagate(port);
    this.updateInterrupts();
    for (const listener of this.muxListeners) listener();
  }

  /** A pin that nothing drives or pulls reads low. */
  private resolve(port: number): void {
    let outputs = 0;
    let sensed = 0;
    for (const pin of PINS_BY_PORT[port]!) {
      const outside = this.outsideOf(pin);
      const high =
        outside === "open" ? this.setting(pin, PULL) === Pull.UP : outside === "high" || outside === "pull-up";
      if (high) sensed |= 1 << pin.index;
      if (this.setting(pin, SELECT) === OUTPUT && OUTPUT in pin.functions) outputs |= 1 << pin.index;
    }
    this.outputs[port] = outputs;
    this.sensed[port] = sensed;
  }

  private propagate(port: number): void {
    const outputs = this.outputs[port]!;
    const latch = this.words[(port * PORT_STRIDE + DATA.offset) / 4]!.value;
    const levels = (latch & outputs) | (this.sensed[port]! & ~outputs);
    const changed = levels ^ this.levels[port]!;
    if (!changed) return;
    this.levels[port] = levels;
    for (const pin of PINS_BY_PORT[port]!) {
      if (!((changed >>> pin.index) & 1)) continue;
      const trigger = this.triggerOf(pin);
      const edge = this.level(pin) ? Trigger.RISING_EDGE : Trigger.FALLING_EDGE;
      if (trigger === edge || trigger === Trigger.BOTH_EDGES) this.latchInterrupt(pin);
      if (trigger !== undefined) this.updateInterrupts();
      this.levelChanged(pin, this.level(pin));
    }
  }

  /** Undefined unless the pin is an external interrupt now. */
  private triggerOf(pin: Pin): number | undefined {
    if (pin.interrupt === undefined || this.setting(pin, SELECT) !== EXTERNAL_INTERRUPT) return undefined;
    const position = pin.interrupt * TRIGGER_BITS;
    return (this.context.regs.PIO_INT_CFG.words[position >> 5]! >>> (position % 32)) & ((1 << TRIGGER_BITS) - 1);
  }

  private latchInterrupt(pin: Pin): void {
    this.context.regs.PIO_INT_STATUS.value |= 1 << pin.interrupt!;
  }

  private updateInterrupts(): void {
    const { PIO_INT_STATUS, PIO_INT_CTL } = this.context.regs;
    for (const pin of INTERRUPT_PINS) {
      const trigger = this.triggerOf(pin);
      if (trigger === undefined) continue;
      if (trigger === (this.level(pin) ? Trigger.HIGH_LEVEL : Trigger.LOW_LEVEL)) this.latchInterrupt(pin);
      // The manual's PIO_INT_CFG registers list five triggers.
      if (trigger > Trigger.BOTH_EDGES && (PIO_INT_CTL.value >>> pin.interrupt!) & 1) {
        const problem = `EINT${pin.interrupt} is enabled with a reserved trigger, so it would never interrupt`;
        this.context.report.misuse("bad-setting", problem, "Choose 0 to 4 in PIO_INT_CFG");
      }
    }
    this.irq((PIO_INT_STATUS.value & PIO_INT_CTL.value) !== 0);
  }
}
