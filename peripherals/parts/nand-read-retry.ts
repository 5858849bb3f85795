// Hynix's read retry: registers that shift the voltages at which cells are read, and a table of settings to try, which
// lies in a one-time programmable area. The commands are those that Linux's nand_hynix.c sends. No setting changes what
// a page reads as, since our cells do not drift.
import type { PartContext } from "../kit/index.ts";

const Command = { SET: 0x36, GET: 0x37, APPLY: 0x16 } as const;
/** These commands, in this order, make the next reads come from the table's area until a reset. */
const OPEN_TABLE = [0x17, 0x04, 0x19];
const TABLE_PAGE = 0x21f;
const SETTINGS = 12;
const REGISTERS_IN_SETTING = 4;
const COPIES = 8;
const ADDRESSES = 256;

/** Both counts, and then the settings and their complement, each in eight copies for a majority vote. */
function table(): Uint8Array {
  const settings = Array.from({ length: SETTINGS }, (_, step) => Array<number>(REGISTERS_IN_SETTING).fill(step)).flat();
  const copies = (bytes: number[]) => Array.from({ length: COPIES }, () => bytes).flat();
  const both = [...settings, ...settings.map((byte) => ~byte)];
  return Uint8Array.from([...copies([SETTINGS]), ...copies([REGISTERS_IN_SETTING]), ...copies(both)]);
}

export class ReadRetry {
  private readonly state;

  constructor(context: PartContext) {
    this.state = context.state("retry", () => ({
      isActive: false,
      pointer: 0,
      registers: new Uint8Array(ADDRESSES),
      /** How many commands of OPEN_TABLE have come. */
      opened: 0,
    }));
  }

  /** While true, addresses and data are for the registers. */
  get isActive(): boolean {
    return this.state.isActive;
  }

  /** False if the command is not one of its own. */
  command(byte: number): boolean {
    const { state } = this;
    state.isActive = byte === Command.SET || byte === Command.GET;
    if (byte !== OPEN_TABLE[state.opened]) return state.isActive || byte === Command.APPLY;
    state.opened++;
    return true;
  }

  reset(): void {
    Object.assign(this.state, { isActive: false, opened: 0 });
  }

  address(byte: number): void {
    this.state.pointer = byte;
  }

  get value(): number {
    return this.state.registers[this.state.pointer]!;
  }

  set value(byte: number) {
    this.state.registers[this.state.pointer] = byte;
  }

  /** The start of a page in the table's area, or undefined while that area is closed. */
  page(row: number): Uint8Array | undefined {
    if (this.state.opened < OPEN_TABLE.length) return undefined;
    return row === TABLE_PAGE ? table() : new Uint8Array();
  }
}
