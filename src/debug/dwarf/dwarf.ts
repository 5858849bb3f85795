// The DWARF of one ELF file, in versions 2 to 5. It reads only what a question needs, and damage gives no answer.
import { isGzip } from "../../base/gzip.ts";
import { unpacked } from "../../boot/formats/checks.ts";
import { CallFrames } from "./call-frames.ts";
import { unlessDamaged } from "./cursor.ts";
import { ObjectFile } from "./object-file.ts";
import { Recent } from "./recent.ts";
import type { Rule } from "./rules.ts";
import { FileSource, Source } from "./source.ts";
import { findStructure, type Structure } from "./structures.ts";
import { type SourceLine, UnitLines } from "./unit-lines.ts";
import { Units } from "./units.ts";

export type { SourceLine, Structure };

const MOST_TABLES = 48;
const MOST_ANSWERS = 20_000;

/** A file that is gzipped as a whole has no pieces to read. */
function contentsOf(path: string, source: Source): Source {
  if (!isGzip(source.read(0, 16))) return source;
  try {
    return Source.of(unpacked({ name: path, bytes: source.read() }).bytes);
  } catch {
    return source;
  }
}

export class Dwarf {
  readonly units: Units;
  private readonly tables = new Recent<number, UnitLines | undefined>(MOST_TABLES);
  private readonly lines = new Recent<number, readonly SourceLine[]>(MOST_ANSWERS);
  private frames: CallFrames | undefined;

  constructor(
    readonly file: ObjectFile,
    private readonly stored?: FileSource,
  ) {
    this.units = new Units(file);
  }

  /** Undefined unless it is an ELF file with DWARF. */
  static open(path: string): Dwarf | undefined {
    const stored = FileSource.open(path);
    const file = stored && unlessDamaged(() => new ObjectFile(contentsOf(path, stored.source)));
    return file && (file.has("info") || file.has("frame")) ? new Dwarf(file, stored) : undefined;
  }

  /** True once the file was found to be rewritten. Nothing more can be read of it. */
  get isOutdated(): boolean {
    return this.stored?.hasChanged ?? false;
  }

  /** The instruction's own line, and then the call of each inlined function that it is in. */
  linesAt(address: number): readonly SourceLine[] {
    return this.lines.get(address, () => {
      for (const offset of this.units.claiming(address)) {
        const lines = unlessDamaged(() => this.unitAt(offset)?.at(address));
        if (lines?.length) return lines;
      }
      return [];
    });
  }

  /** The names of the inlined functions that an instruction is in, outermost first. It needs no line table. */
  inlinedAt(address: number): readonly string[] {
    for (const offset of this.units.claiming(address)) {
      const names = unlessDamaged(() => this.unitAt(offset)?.inlinedAt(address));
      if (names) return names;
    }
    return [];
  }

  ruleAt(address: number): Rule | undefined {
    return unlessDamaged(() => {
      this.frames ??= new CallFrames(this.file);
      return this.frames.ruleAt(address);
    });
  }

  /** The first definition of `struct NAME` or `union NAME`. */
  structure(name: string): Structure | undefined {
    const signs = unlessDamaged(() => this.signsOf(name));
    for (const { start } of this.units.all) {
      const structure = unlessDamaged(() => {
        const bytes = this.file.debug("info").record(start);
        return signs?.every((sign) => !bytes.includes(sign)) ? undefined : findStructure(this.units.at(start), name);
      });
      if (structure) return structure;
    }
    return undefined;
  }

  private unitAt(offset: number): UnitLines | undefined {
    return this.tables.get(offset, () => unlessDamaged(() => new UnitLines(this.units.at(offset))));
  }

  /** Bytes, one of which any unit that uses a name must have: the name, or a pointer to it. Undefined if indexed. */
  private signsOf(name: string): Buffer[] | undefined {
    if (this.file.has("str_offsets")) return undefined;
    const [text, strings] = [Buffer.from(`${name}\0`), this.file.debug("str").read()];
    const signs = [text];
    for (let at = strings.indexOf(text); at >= 0; at = strings.indexOf(text, at + 1))
      signs.push(Buffer.from(Uint32Array.of(at).buffer));
    return signs;
  }
}
