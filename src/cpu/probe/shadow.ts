// The tables that generated code shares with a probe, so that only the first use of a cache line need leave that code.
// They follow RAM in the CPU's memory, and the host allocates none of them until a probe is attached.
import { Access } from "../ir/access.ts";
import { PAGE_SHIFT, RAM, VIRTUAL_PAGES } from "../layout.ts";
import { Code, Widths } from "../wasm/code.ts";
import { signature } from "../wasm/module.ts";
import { I32 } from "../wasm/operators.ts";

export const LINE_SHIFT = 6;
export const LINE_SIZE = 1 << LINE_SHIFT;

/**
 * An access stays on the fast path if its page and each of its lines have a gate bit in common: one of `LOADS` for a
 * load, and one of `STORES` for a store. The probe gives each sort of page a pair of bits.
 */
export const Gate = { LOADS: 0b010101, STORES: 0b101010 } as const;
/** In a page's entry: an unaligned access takes the slow path. The higher bits are the probe's own. */
export const ORDERED = 1 << 6;

/** The function that `Shadow.admission` writes. */
export const ADMIT = { name: "admit", signature: signature(4, 1) };

function layOut(ramSize: number) {
  const stamps = RAM + ramSize;
  const fetched = stamps + ramSize;
  const pages = fetched + (ramSize >> LINE_SHIFT) * 4;
  const gates = pages + VIRTUAL_PAGES * 2;
  const stored = gates + (ramSize >> LINE_SHIFT);
  // The bits of a store are set through a halfword, which may reach one byte past the last.
  return { stamps, fetched, pages, gates, stored, end: stored + (ramSize >> 3) + 1 };
}

/** The size of a memory that holds RAM and its shadow. */
export function shadowEnd(ramSize: number): number {
  return layOut(ramSize).end;
}

export class Shadow {
  /** Where each table is. */
  readonly at: ReturnType<typeof layOut>;
  /** For each virtual page in the fast tables: its gate bits, and `ORDERED`. */
  readonly pages: Uint16Array;
  /** For each line of RAM, its open gates. */
  readonly gates: Uint8Array;
  /** A bit for each byte of RAM, which every store sets. */
  readonly stored: Uint8Array;
  /** For each word of RAM, the address of the last instruction that stored to it. */
  readonly stamps: Uint32Array;
  /** For each line of RAM, `Engine.FETCH_EPOCH` as it was when the line last ran, or 0 if SCTLR.I was clear then. */
  readonly fetched: Uint32Array;

  constructor(memory: ArrayBuffer, ramSize: number) {
    const at = layOut(ramSize);
    this.at = at;
    this.pages = new Uint16Array(memory, at.pages, VIRTUAL_PAGES);
    this.gates = new Uint8Array(memory, at.gates, ramSize >> LINE_SHIFT);
    this.stored = new Uint8Array(memory, at.stored, ramSize >> 3);
    this.stamps = new Uint32Array(memory, at.stamps, ramSize >> 2);
    this.fetched = new Uint32Array(memory, at.fetched, ramSize >> LINE_SHIFT);
  }

  /**
   * A function of an access's host address, virtual address, `Access` word and PC. It returns 0 if the access must take
   * the slow path. Otherwise it notes a store in `stored` and `stamps`.
   */
  admission(): Code {
    const { at } = this;
    const code = new Code(4);
    const [offset, address, access, pc] = [0, 1, 2, 3];
    const [page, last, line] = [code.local(), code.local(), code.local()];
    const refused = code.block();
    code.get(offset).with(I32.sub, RAM).tee(offset);
    code.get(access).with(I32.and, Access.BYTES).op(I32.add).with(I32.sub, 1).set(last);
    code.get(address).with(I32.shrU, PAGE_SHIFT).with(I32.shl, 1).load(at.pages, Widths.u16).tee(page);
    code.with(I32.and, ORDERED).if();
    code.get(access).with(I32.shrU, Access.UNIT_SHIFT).with(I32.and, 7).with(I32.sub, 1);
    code.get(address).op(I32.and).branchIf(refused).end();
    code.i32(Gate.STORES).i32(Gate.LOADS).get(access).with(I32.and, Access.WRITE).op(I32.select);
    code.get(page).op(I32.and).set(page);

    code.get(offset).with(I32.shrU, LINE_SHIFT).set(line);
    const lines = code.loop();
    code.get(line).load(at.gates, Widths.u8).get(page).op(I32.and).op(I32.eqz).branchIf(refused);
    code.get(line).with(I32.add, 1).tee(line).get(last).with(I32.shrU, LINE_SHIFT).op(I32.leU).branchIf(lines).end();

    code.get(access).with(I32.and, Access.WRITE).if();
    const stamp = (byte: number) => code.get(byte).with(I32.and, ~3).get(pc).store(at.stamps);
    stamp(last);
    const words = code.loop();
    stamp(offset);
    code.get(offset).with(I32.shrU, 3).tee(line).get(line).load(at.stored, Widths.u16);
    // A bit for each of the next four bytes, or for as many as are left.
    code.i32(0xf).i32(2).get(last).get(offset).op(I32.sub).tee(page).op(I32.shl).with(I32.sub, 1);
    code.get(page).with(I32.gtU, 3).op(I32.select);
    code.get(offset).with(I32.and, 7).op(I32.shl).op(I32.or).store(at.stored, Widths.u16);
    code.get(offset).with(I32.add, 4).tee(offset).get(last).op(I32.leU).branchIf(words).end().end();
    return code.i32(1).return().end().i32(0);
  }

  /**
   * The same for one aligned access of up to a word, written in place since nearly all are such. This pushes whether it
   * is refused. `offset` and `address` are locals.
   */
  writeGateTest(code: Code, offset: number, address: number, access: number): Code {
    code.get(address).with(I32.shrU, PAGE_SHIFT).with(I32.shl, 1).load(this.at.pages, Widths.u16);
    code.get(offset).with(I32.shrU, LINE_SHIFT).load(this.at.gates, Widths.u8).op(I32.and);
    return code.with(I32.and, access & Access.WRITE ? Gate.STORES : Gate.LOADS).op(I32.eqz);
  }

  /** Follows `writeGateTest` for a store. */
  writeStoreNote(code: Code, offset: number, bytes: number, pushPc: () => Code): void {
    const { stamps, stored } = this.at;
    code.get(offset).with(I32.and, ~3);
    pushPc().store(stamps);
    code.get(offset).with(I32.shrU, 3).get(offset).with(I32.shrU, 3).load(stored, Widths.u8);
    code
      .i32((1 << bytes) - 1)
      .get(offset)
      .with(I32.and, 7)
      .op(I32.shl)
      .op(I32.or)
      .store(stored, Widths.u8);
  }

  /** Does for a store on the slow path what `admission` does for the others. */
  noteStore(offset: number, bytes: number, pc: number): void {
    for (let byte = offset; byte < offset + bytes; byte++) {
      this.stored[byte >> 3]! |= 1 << (byte & 7);
      this.stamps[byte >> 2] = pc;
    }
  }
}
