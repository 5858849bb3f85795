// Finds the units of `.debug_info`, by offset and by the code that they describe, without reading their entries.
import { BadDwarf, Cursor, unlessDamaged } from "./cursor.ts";
import type { ObjectFile } from "./object-file.ts";
import { covers, lastAtOrBelow, type Range, rangesOf } from "./ranges.ts";
import { Recent } from "./recent.ts";
import { Unit } from "./unit.ts";

interface Claim extends Range {
  /** The unit's offset. */
  readonly unit: number;
}

const MOST_UNITS = 16;
/** Enough for a unit's header and first entry. */
const HEAD_SIZE = 2 ** 13;
const AddressTable = { UNIT: 6, RANGES: 16 };

class Claims {
  private readonly longest: number;

  constructor(readonly all: Claim[]) {
    // Of those that start together, the first is to be found first, and the search goes backwards.
    all.reverse().sort((a, b) => a.start - b.start);
    this.longest = all.reduce((most, { start, end }) => Math.max(most, end - start), 0);
  }

  /** The one whose claim starts nearest comes first. */
  unitsAt(address: number): Set<number> {
    const { all, longest } = this;
    const units = new Set<number>();
    for (let at = lastAtOrBelow(all, address); at >= 0 && all[at]!.start > address - longest; at--)
      if (covers(all[at]!, address)) units.add(all[at]!.unit);
    return units;
  }
}

export class Units {
  private readonly loaded = new Recent<number, Unit>(MOST_UNITS);
  private starts: { readonly start: number }[] | undefined;
  private listed: Claims | undefined;
  private unlisted: Claims | undefined;

  constructor(private readonly file: ObjectFile) {}

  get all(): readonly { readonly start: number }[] {
    if (this.starts) return this.starts;
    const [info, starts] = [this.file.debug("info"), [] as { start: number }[]];
    unlessDamaged(() => {
      for (let start = 0; start < info.size && info.word(start) > 0; start += 4 + info.word(start))
        starts.push({ start });
    });
    this.starts = starts;
    return starts;
  }

  at(offset: number): Unit {
    return this.loaded.get(offset, () => this.parse(this.file.debug("info").record(offset)));
  }

  /** The offsets of the units that may describe an address, the likeliest first. */
  *claiming(address: number): Generator<number> {
    this.listed ??= new Claims(this.readAddressTables());
    yield* this.listed.unitsAt(address);
    this.unlisted ??= new Claims(this.readRoots(new Set(this.listed.all.map(({ unit }) => unit))));
    yield* this.unlisted.unitsAt(address);
  }

  private parse(bytes: Buffer): Unit {
    return new Unit(this.file, bytes, (offset) => {
      const start = this.all[lastAtOrBelow(this.all, offset)]?.start;
      if (start === undefined) throw new BadDwarf();
      return { unit: this.at(start), start };
    });
  }

  private readAddressTables(): Claim[] {
    const claims: Claim[] = [];
    unlessDamaged(() => {
      for (const tables = new Cursor(this.file.debug("aranges").read()); !tables.isDone; ) {
        const first = tables.at;
        tables.skip(tables.fixed(4));
        const table = new Cursor(tables.bytes.subarray(first, tables.at), AddressTable.RANGES);
        const unit = table.bytes.readUInt32LE(AddressTable.UNIT);
        while (!table.isDone) {
          const [start, size] = [table.fixed(4), table.fixed(4)];
          if (size > 0) claims.push({ start, end: start + size, unit });
        }
      }
    });
    return claims;
  }

  /** Clang writes no `.debug_aranges`. */
  private readRoots(listed: ReadonlySet<number>): Claim[] {
    return this.all.flatMap(({ start: unit }) => {
      const ranges = () => rangesOf(this.parse(this.file.debug("info").read(unit, HEAD_SIZE)).root);
      return listed.has(unit) ? [] : (unlessDamaged(ranges) ?? []).map((range) => ({ ...range, unit }));
    });
  }
}
