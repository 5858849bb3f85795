// Texas Instruments' TCA8418, which scans a matrix of keys and queues each press and release for an I2C master.
import { type Line, type PartContext, SECOND, type Timer } from "../kit/index.ts";
import type { I2cDevice } from "../twi/bus.ts";
import type { Contact } from "./contact.ts";

export const TCA8418_ROWS = 8;
export const TCA8418_COLUMNS = 10;

export interface MatrixKey {
  readonly row: number;
  readonly column: number;
  readonly contact: Contact<true>;
}

const Address = {
  CFG: 0x01,
  INT_STAT: 0x02,
  KEY_LCK_EC: 0x03,
  KEY_EVENT_A: 0x04,
  GPIO_DAT_STAT1: 0x14,
  GPIO_INT_EN1: 0x1a,
  KP_GPIO1: 0x1d,
  GPI_EM1: 0x20,
} as const;
/** The four low bits enable the interrupts at the same places in INT_STAT. */
const Config = { AI: 0x80, OVR_FLOW_M: 0x20, INT_CFG: 0x10, ENABLES: 0x0f } as const;
const Interrupt = { KEY: 0x01, OVERFLOW: 0x08 } as const;
const KEY_LOCK = 0x40;
const PRESSED = 0x80;
const QUEUE_DEPTH = 10;
const REGISTER_COUNT = 0x30;
/** A bit for each row and then for each column takes this many registers. */
const BANK = 3;
/** With INT_CFG, the interrupt goes away for this long when it is cleared with events still queued. */
const INTERRUPT_GAP = SECOND / 20_000;

const powerOnState = () => ({
  registers: new Uint8Array(REGISTER_COUNT),
  pointer: 0,
  hasAddress: false,
  events: [] as number[],
  /** The numbers of the keys that the last scan found down. */
  down: [] as number[],
});

const isIn = (address: number, first: number, count = BANK) => address >= first && address < first + count;

export class Tca8418 implements I2cDevice {
  private readonly state: ReturnType<typeof powerOnState>;
  private readonly gap: Timer;

  constructor(
    private readonly context: PartContext,
    private readonly keys: readonly MatrixKey[],
    private readonly irq: Line,
  ) {
    this.state = context.persistentState("chip", powerOnState);
    this.gap = context.timer("gap", () => this.update());
    for (const { contact } of keys) contact.onChange(() => this.scan());
    context.onReset((cause) => {
      // The watchdog resets only the GR8. Other resets stand for cycling the power.
      if (cause !== "watchdog") Object.assign(this.state, powerOnState());
      this.update();
    });
  }

  start(): boolean {
    this.state.hasAddress = false;
    return true;
  }

  write(byte: number): boolean {
    const { state } = this;
    if (state.hasAddress) this.store(this.nextAddress(), byte);
    else Object.assign(state, { pointer: byte, hasAddress: true });
    return true;
  }

  read(): number {
    const { events, registers } = this.state;
    const address = this.nextAddress();
    if (address === Address.KEY_LCK_EC) return events.length;
    if (address === Address.KEY_EVENT_A) return events.shift() ?? 0;
    if (isIn(address, Address.KEY_EVENT_A, QUEUE_DEPTH)) return events[address - Address.KEY_EVENT_A] ?? 0;
    if (isIn(address, Address.GPIO_DAT_STAT1)) this.context.report.notModelled("Reading its lines as GPIOs");
    return registers[address] ?? 0;
  }

  private nextAddress(): number {
    const { state } = this;
    return state.registers[Address.CFG]! & Config.AI ? state.pointer++ : state.pointer;
  }

  private store(address: number, value: number): void {
    const { registers, events } = this.state;
    const { report } = this.context;
    if (address === Address.INT_STAT) {
      registers[address]! &= ~value;
      if (events.length > 0) {
        registers[address]! |= Interrupt.KEY;
        if (value & Interrupt.KEY && registers[Address.CFG]! & Config.INT_CFG) this.gap.after(INTERRUPT_GAP);
      }
    } else if (address < REGISTER_COUNT) registers[address] = value;
    if (address === Address.KEY_LCK_EC && value & KEY_LOCK) report.notModelled("The keypad lock");
    if (value !== 0 && (isIn(address, Address.GPIO_INT_EN1) || isIn(address, Address.GPI_EM1)))
      report.notModelled("Events from its lines as GPIOs");
    this.scan();
  }

  private isScanned(line: number): boolean {
    return ((this.state.registers[Address.KP_GPIO1 + (line >> 3)]! >> (line & 7)) & 1) !== 0;
  }

  private scan(): void {
    const { state } = this;
    const down = this.keys
      .filter(
        ({ row, column, contact }) => contact.value && this.isScanned(row) && this.isScanned(TCA8418_ROWS + column),
      )
      .map(({ row, column }) => row * TCA8418_COLUMNS + column + 1);
    for (const key of state.down) if (!down.includes(key)) this.queue(key);
    for (const key of down) if (!state.down.includes(key)) this.queue(PRESSED | key);
    state.down = down;
    this.update();
  }

  private queue(event: number): void {
    const { registers, events } = this.state;
    if (events.length === QUEUE_DEPTH) {
      registers[Address.INT_STAT]! |= Interrupt.OVERFLOW;
      if (!(registers[Address.CFG]! & Config.OVR_FLOW_M)) return;
      events.shift();
    }
    events.push(event);
    registers[Address.INT_STAT]! |= Interrupt.KEY;
  }

  private update(): void {
    const { registers } = this.state;
    this.irq(!this.gap.pending && (registers[Address.INT_STAT]! & registers[Address.CFG]! & Config.ENABLES) !== 0);
  }
}
