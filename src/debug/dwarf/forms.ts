// The forms in which DWARF stores a value.
import { BadDwarf, type Cursor } from "./cursor.ts";

// biome-ignore format: in the order of their codes
export const Form = {
  addr: 0x01, block2: 0x03, block4: 0x04, data2: 0x05, data4: 0x06, data8: 0x07, string: 0x08, block: 0x09,
  block1: 0x0a, data1: 0x0b, flag: 0x0c, sdata: 0x0d, strp: 0x0e, udata: 0x0f, refAddr: 0x10, ref1: 0x11, ref2: 0x12,
  ref4: 0x13, ref8: 0x14, refUdata: 0x15, indirect: 0x16, secOffset: 0x17, exprloc: 0x18, flagPresent: 0x19,
  strx: 0x1a, addrx: 0x1b, refSup4: 0x1c, strpSup: 0x1d, data16: 0x1e, lineStrp: 0x1f, refSig8: 0x20,
  implicitConst: 0x21, loclistx: 0x22, rnglistx: 0x23, refSup8: 0x24, strx1: 0x25, strx2: 0x26, strx3: 0x27,
  strx4: 0x28, addrx1: 0x29, addrx2: 0x2a, addrx3: 0x2b, addrx4: 0x2c, gnuAddrIndex: 0x1f01, gnuStrIndex: 0x1f02,
  gnuRefAlt: 0x1f20, gnuStrpAlt: 0x1f21,
} as const;

/** A number may be an offset or an index, which its form tells. */
export interface Value {
  readonly form: number;
  readonly raw: number | string | Buffer;
}

const sized = (size: number, ...names: (keyof typeof Form)[]) => names.map((name) => [Form[name], size] as const);

/** Addresses and offsets take four bytes on this architecture. */
const SIZES = new Map<number, number>([
  ...sized(1, "data1", "flag", "ref1", "strx1", "addrx1"),
  ...sized(2, "data2", "ref2", "strx2", "addrx2"),
  ...sized(3, "strx3", "addrx3"),
  ...sized(4, "addr", "data4", "strp", "refAddr", "ref4", "secOffset", "lineStrp", "strx4", "addrx4"),
  ...sized(4, "refSup4", "strpSup", "gnuRefAlt", "gnuStrpAlt"),
  ...sized(8, "data8", "ref8", "refSig8", "refSup8"),
  ...sized(16, "data16"),
]);

const COMMON_SIZES = Array.from({ length: Form.addrx4 + 1 }, (_, form) => SIZES.get(form) ?? 0);
const storedSize = (form: number) => (form < COMMON_SIZES.length ? COMMON_SIZES[form] : SIZES.get(form)) || undefined;

export const isStringIndex = (form: number) => form === Form.strx || (form >= Form.strx1 && form <= Form.strx4);
export const isAddressIndex = (form: number) => form === Form.addrx || (form >= Form.addrx1 && form <= Form.addrx4);
export const isLocalReference = (form: number) => form >= Form.ref1 && form <= Form.refUdata;

/** Undefined if each value has its own size. */
export const sizeOfForm = (form: number) =>
  form === Form.implicitConst || form === Form.flagPresent ? 0 : storedSize(form);

/** `constant` is the value that an abbreviation holds for the form `implicitConst`. */
export function readForm(cursor: Cursor, form: number, constant = 0): Value["raw"] {
  const size = storedSize(form);
  if (size) return cursor.fixed(size);
  switch (form) {
    case Form.implicitConst:
      return constant;
    case Form.flagPresent:
      return 1;
    case Form.string:
      return cursor.string();
    case Form.sdata:
      return cursor.signed();
    case Form.udata:
    case Form.refUdata:
    case Form.strx:
    case Form.addrx:
    case Form.loclistx:
    case Form.rnglistx:
    case Form.gnuAddrIndex:
    case Form.gnuStrIndex:
      return cursor.unsigned();
    case Form.block:
    case Form.exprloc:
      return cursor.block(cursor.unsigned());
    case Form.block1:
      return cursor.block(cursor.fixed(1));
    case Form.block2:
      return cursor.block(cursor.fixed(2));
    case Form.block4:
      return cursor.block(cursor.fixed(4));
    default:
      throw new BadDwarf();
  }
}

/** Like `readForm`, but it makes no value for the commonest forms. */
export function skipForm(cursor: Cursor, stated: number): void {
  const form = stated === Form.indirect ? cursor.unsigned() : stated;
  const size = form === Form.exprloc ? cursor.unsigned() : sizeOfForm(form);
  if (size !== undefined) cursor.skip(size);
  else if (form === Form.string) while (cursor.byte() !== 0);
  else readForm(cursor, form);
}
