// A unit's line table: which line of which file each instruction comes from.
import { posix } from "node:path";
import { BadDwarf, Cursor } from "./cursor.ts";
import { readForm } from "./forms.ts";
import type { Range } from "./ranges.ts";
import type { Unit } from "./unit.ts";

/**
 * A run of code, with `ROW` numbers for each row: its address, file and line, and then its column if a statement begins
 * there, or else -1.
 */
export interface Sequence extends Range {
  readonly rows: readonly number[];
}

interface Name {
  readonly path: string;
  readonly folder: number;
}

// biome-ignore format: in the order of their codes
const Op = {
  EXTENDED: 0, COPY: 1, ADVANCE_PC: 2, ADVANCE_LINE: 3, FILE: 4, COLUMN: 5, NEGATE_STATEMENT: 6, CONSTANT_ADVANCE: 8,
  FIXED_ADVANCE: 9,
};
const Extended = { END_SEQUENCE: 1, ADDRESS: 2 };
const Content = { PATH: 1, FOLDER: 2 };
const LAST_OPCODE = 255;
export const ROW = 4;

/** Before version 5, the unit's own folder and file are left out, and the others count from 1. */
function oldNames(cursor: Cursor, areFiles: boolean): Name[] {
  const names = [{ path: "", folder: 0 }];
  for (let path = cursor.string(); path; path = cursor.string()) {
    const [folder = 0] = areFiles ? [cursor.unsigned(), cursor.unsigned(), cursor.unsigned()] : [];
    names.push({ path, folder });
  }
  return names;
}

function newNames(cursor: Cursor, unit: Unit): Name[] {
  const formats = Array.from({ length: cursor.byte() }, () => [cursor.unsigned(), cursor.unsigned()] as const);
  const length = cursor.unsigned();
  if (length > cursor.bytes.length) throw new BadDwarf();
  return Array.from({ length }, () => {
    const name = { path: "", folder: 0 };
    for (const [content, form] of formats) {
      const raw = readForm(cursor, form);
      if (content === Content.PATH) name.path = unit.string({ form, raw }) ?? "";
      if (content === Content.FOLDER) name.folder = Number(raw);
    }
    return name;
  });
}

export class LineTable {
  readonly sequences: Sequence[] = [];
  private readonly folders: readonly Name[];
  private readonly files: readonly Name[];
  /** Where the compiler ran. */
  private readonly home: string;
  /** Whether a sequence's rows begin statements until it says otherwise. */
  private readonly beginsStatements: boolean;

  constructor(unit: Unit, offset: number) {
    const cursor = new Cursor(unit.file.debug("line").record(offset), 4);
    const version = cursor.fixed(2);
    if (version >= 5) cursor.skip(2);
    const program = cursor.fixed(4) + cursor.at;
    const step = cursor.byte();
    if (version >= 4) cursor.skip(1);
    this.beginsStatements = cursor.byte() !== 0;
    const [lineBase, lineRange] = [(cursor.byte() << 24) >> 24, cursor.byte()];
    const operands = cursor.block(cursor.byte() - 1);
    if (lineRange === 0) throw new BadDwarf();
    this.folders = version >= 5 ? newNames(cursor, unit) : oldNames(cursor, false);
    this.files = version >= 5 ? newNames(cursor, unit) : oldNames(cursor, true);
    this.home = unit.string(unit.root.values.folder) ?? "";
    this.run(new Cursor(cursor.bytes, program), step, lineBase, lineRange, operands);
  }

  /** Relative to where the compiler ran, if it is below there. */
  fileName(index: number): string | undefined {
    const file = this.files[index];
    if (!file?.path) return undefined;
    const folder = file.folder === 0 || posix.isAbsolute(file.path) ? "" : (this.folders[file.folder]?.path ?? "");
    const path = posix.join(folder, file.path);
    return this.home && path.startsWith(`${this.home}/`) ? path.slice(this.home.length + 1) : path;
  }

  /** Absolute, unless the compiler was told to leave its folder out. */
  filePath(index: number): string | undefined {
    const name = this.fileName(index);
    return name && !posix.isAbsolute(name) ? posix.join(this.home, name) : name;
  }

  /** Of several rows for one address, the last describes its instruction. */
  rowAt({ rows }: Sequence, address: number): { file: number; line: number } {
    let low = 0;
    for (let high = rows.length / ROW; high - low > 1; ) {
      const middle = (low + high) >>> 1;
      if (rows[middle * ROW]! <= address) low = middle;
      else high = middle;
    }
    return { file: rows[low * ROW + 1]!, line: rows[low * ROW + 2]! };
  }

  private run(cursor: Cursor, step: number, lineBase: number, lineRange: number, operands: Buffer): void {
    const firstSpecial = operands.length + 1;
    const advanceOf = (opcode: number) => Math.floor((opcode - firstSpecial) / lineRange) * step;
    let rows: number[] = [];
    let [address, file, line, column, isStatement] = [0, 1, 1, 0, this.beginsStatements];
    while (!cursor.isDone) {
      const opcode = cursor.byte();
      if (opcode >= firstSpecial) {
        address += advanceOf(opcode);
        line += lineBase + ((opcode - firstSpecial) % lineRange);
        rows.push(address, file, line, isStatement ? column : -1);
      } else if (opcode === Op.COPY) rows.push(address, file, line, isStatement ? column : -1);
      else if (opcode === Op.COLUMN) column = cursor.unsigned();
      else if (opcode === Op.NEGATE_STATEMENT) isStatement = !isStatement;
      else if (opcode === Op.ADVANCE_PC) address += cursor.unsigned() * step;
      else if (opcode === Op.ADVANCE_LINE) line += cursor.signed();
      else if (opcode === Op.FILE) file = cursor.unsigned();
      else if (opcode === Op.CONSTANT_ADVANCE) address += advanceOf(LAST_OPCODE);
      else if (opcode === Op.FIXED_ADVANCE) address += cursor.fixed(2);
      else if (opcode !== Op.EXTENDED) for (let left = operands[opcode - 1]!; left > 0; left--) cursor.unsigned();
      else {
        const body = cursor.block(cursor.unsigned());
        if (body[0] === Extended.ADDRESS) address = (body.readUInt32LE(1) & ~1) >>> 0;
        if (body[0] !== Extended.END_SEQUENCE) continue;
        if (rows.length > 0) this.sequences.push({ start: rows[0]!, end: address, rows });
        [rows, address, file, line, column, isStatement] = [[], 0, 1, 1, 0, this.beginsStatements];
      }
    }
  }
}
