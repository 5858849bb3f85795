// Texas Instruments' TCA8418, which scans a matrix of keys and queues each press and release for an I2C master.
import { type Line, type PartContext, SECOND, type Timer } from "../kit/index.ts";
import type { I2cDevice } from "../twi/bus.ts";
import { addressesOf, maskOf, type PartRegisters } from "../twi/part.ts";
import type { Contact } from "./contact.ts";
import { QUEUE_DEPTH, TCA8418_COLUMNS, TCA8418_ROWS, tca8418Part } from "./tca8418-registers.ts";

export interface MatrixKey {
  readonly row: number;
  readonly column: number;
  readonly contact: Contact<true>;
}

const Address = addressesOf(tca8418Part);
const { CFG, INT_STAT, KEY_LCK_EC, KEY_EVENT_A } = tca8418Part.block.registers;
/** The four low bits enable the interrupts at the same places in INT_STAT. */
const Config = {
  AI: maskOf(CFG.fields.AI),
  OVR_FLOW_M: maskOf(CFG.fields.OVR_FLOW_M),
  INT_CFG: maskOf(CFG.fields.INT_CFG),
  ENABLES: 0x0f,
};
const Interrupt = { KEY: maskOf(INT_STAT.fields.K_INT), OVERFLOW: maskOf(INT_STAT.fields.OVR_FLOW_INT) };
const KEY_LOCK = maskOf(KEY_LCK_EC.fields.K_LCK_EN);
const PRESSED = maskOf(KEY_EVENT_A.fields.PRESSED);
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
  readonly registers: PartRegisters = {
    spec: tca8418Part,
    next: (write) => (write && !this.state.hasAddress ? undefined : this.state.pointer),
    peek: (address) => this.peek(address),
    poke: (address, byte) => this.store(address, byte),
  };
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
    const address = this.nextAddress();
    if (address === Address.KEY_EVENT_A) return this.state.events.shift() ?? 0;
    if (isIn(address, Address.GPIO_DAT_STAT1)) this.context.report.notModelled("Reading its lines as GPIOs");
    return this.peek(address);
  }

  private peek(address: number): number {
    const { events, registers } = this.state;
    if (address === Address.KEY_LCK_EC) return events.length;
    if (isIn(address, Address.KEY_EVENT_A, QUEUE_DEPTH)) return events[address - Address.KEY_EVENT_A] ?? 0;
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
