// Finds and decodes a 32-bit kernel's kallsyms tables in untrusted bytes, by their structure alone.
//
//   to 4.5    addresses       count  names  markers        tokens  token index
//   to 6.1    offsets, base   count  names  markers        tokens  token index
//   to 6.3    offsets, base   count  names  markers  order tokens  token index
//   from 6.4                  count  names  markers        tokens  token index  offsets, base (or addresses)  order
//
// A name is a length and that many token numbers, and its first letter is its type. A marker is the offset of each
// 256th name. "Order" sorts the names, and is not needed here.

export interface KernelSymbol {
  readonly name: string;
  readonly address: number;
  /** As `nm` prints it. */
  readonly type: string;
}

export interface Kallsyms {
  /** By address; of those at one address, the best name is first. */
  readonly symbols: readonly KernelSymbol[];
  /** The stretch that they were found in, and its part from the names to the tokens. */
  readonly run: Buffer;
  readonly tables: Buffer;
}

interface Tokens {
  readonly texts: readonly string[];
  readonly start: number;
  /** Of the index. */
  readonly end: number;
}

interface Names {
  readonly countAt: number;
  /** Where each name's length is. */
  readonly positions: readonly number[];
}

const TOKEN_COUNT = 256;
const GROUP = 256;
/** A character that occurs in names is its own token, so every token table holds this. */
const DIGIT_TOKENS = Buffer.from([..."0123456789"].map((digit) => `${digit}\0`).join(""));
const FIRST_DIGIT = DIGIT_TOKENS[0]!;
/** Each table starts on a word; older kernels' on 16 bytes. */
const ALIGNMENTS = [4, 16];
const LONGEST_NAME = 512;
const LONG_LENGTH = 0x80;
const MOST_SYMBOLS = 2 ** 18;
const GroupBytes = { LEAST: 2 * GROUP, MOST: 2 ** 16 };
const LARGEST_KERNEL = 2 ** 27;
const LOWEST_KERNEL = 2 ** 30;
/** Several times what Debian's kernel takes. It bounds the time that damaged tables can cost. */
const MOST_STEPS = 8_000_000;

const alignUp = (value: number, alignment: number) => Math.ceil(value / alignment) * alignment;

class Search {
  private readonly view: DataView;

  constructor(
    private readonly bytes: Buffer,
    private readonly budget: { steps: number },
  ) {
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  run(): Kallsyms | undefined {
    for (let at = this.bytes.indexOf(DIGIT_TOKENS); at >= 0; at = this.bytes.indexOf(DIGIT_TOKENS, at + 1)) {
      if (!this.spend(TOKEN_COUNT * 16)) break;
      const tokens = this.tokensAround(at);
      const names = tokens && this.namesBefore(tokens.start);
      const addresses = names && this.addressesOf(names, tokens);
      const symbols = addresses && this.expand(names, tokens, addresses);
      if (symbols) return { symbols, run: this.bytes, tables: this.bytes.subarray(names.countAt, tokens.end) };
    }
    return undefined;
  }

  private spend(steps: number): boolean {
    this.budget.steps -= steps;
    return this.budget.steps > 0;
  }

  /** -1 outside the bytes, which no check accepts. */
  private word(at: number): number {
    return at >= 0 && at + 4 <= this.bytes.length ? this.view.getUint32(at, true) : -1;
  }

  /** Past the terminator of the token at `at`; beyond the bytes if it has none. */
  private tokenEnd(at: number): number {
    const length = this.bytes.subarray(at, at + LONGEST_NAME).indexOf(0);
    return length < 0 ? this.bytes.length + 1 : at + length + 1;
  }

  private tokensAround(digits: number): Tokens | undefined {
    let tableEnd = digits;
    for (let token = FIRST_DIGIT; token < TOKEN_COUNT; token++) tableEnd = this.tokenEnd(tableEnd);
    for (const alignment of ALIGNMENTS) {
      const index = alignUp(tableEnd, alignment);
      const end = index + TOKEN_COUNT * 2;
      if (end > this.bytes.length) continue;
      const offsetOf = (token: number) => this.bytes.readUInt16LE(index + token * 2);
      const start = digits - offsetOf(FIRST_DIGIT);
      const texts: string[] = [];
      for (let at = start; at >= 0 && texts.length < TOKEN_COUNT && at === start + offsetOf(texts.length); ) {
        const next = this.tokenEnd(at);
        texts.push(this.bytes.toString("latin1", at, next - 1));
        at = next;
      }
      if (texts.length === TOKEN_COUNT && texts.every((text) => /^[!-~\x80-\xff]*$/.test(text)))
        return { texts, start, end };
    }
    return undefined;
  }

  /** Looks back for the markers, over any order table, which has at most a word for each symbol. */
  private namesBefore(tokens: number): Names | undefined {
    const lowest = Math.max(0, tokens - MOST_SYMBOLS * 5);
    for (let markers = tokens - (tokens % 4) - 8; markers >= lowest && this.spend(1); markers -= 4) {
      if (this.word(markers) !== 0) continue;
      let groups = 1;
      for (; groups < MOST_SYMBOLS / GROUP && this.spend(1); groups++) {
        const size = this.word(markers + groups * 4) - this.word(markers + groups * 4 - 4);
        if (size < GroupBytes.LEAST || size > GroupBytes.MOST) break;
      }
      // The word after the markers may happen to look like one more.
      const names = this.namesOf(markers, groups) ?? this.namesOf(markers, groups - 1);
      if (names) return names;
    }
    return undefined;
  }

  /** The size of the last group is not recorded, so each start that it allows is tried. */
  private namesOf(markers: number, groups: number): Names | undefined {
    if (groups < 2) return undefined;
    const latest = markers - alignUp(this.word(markers + groups * 4 - 4), 4);
    for (let start = latest; start >= Math.max(4, latest - GroupBytes.MOST) && this.spend(1); start -= 4) {
      for (const alignment of ALIGNMENTS) {
        const count = this.word(start - alignment);
        const positions = Math.ceil(count / GROUP) === groups ? this.walkNames(start, count, markers) : undefined;
        if (positions) return { countAt: start - alignment, positions };
      }
    }
    return undefined;
  }

  private walkNames(start: number, count: number, markers: number): number[] | undefined {
    const positions: number[] = [];
    let at = start;
    while (positions.length < count) {
      const group = positions.length / GROUP;
      if (at >= markers || this.bytes[at] === 0 || !this.spend(1)) return undefined;
      if (Number.isInteger(group) && this.word(markers + group * 4) !== at - start) return undefined;
      positions.push(at);
      at = this.nameAt(at).end;
    }
    return ALIGNMENTS.some((alignment) => alignUp(at, alignment) === markers) ? positions : undefined;
  }

  private nameAt(at: number): { start: number; end: number } {
    const first = this.bytes[at]!;
    if (first < LONG_LENGTH) return { start: at + 1, end: at + 1 + first };
    return { start: at + 2, end: at + 2 + first - LONG_LENGTH + this.bytes[at + 1]! * LONG_LENGTH };
  }

  /** Offsets are tried first, since offsets and their base also pass for a rising list of addresses. */
  private addressesOf({ countAt, positions: { length: count } }: Names, tokens: Tokens): number[] | undefined {
    const layouts = ALIGNMENTS.map((alignment) => ({
      alignment,
      size: alignUp(count * 4, alignment),
      after: alignUp(tokens.end, alignment),
    }));
    const candidates = [
      ...layouts.flatMap(({ alignment, size, after }) =>
        [countAt - alignment - size, after].map((at) => ({ at, base: this.word(at + size), relative: true })),
      ),
      ...layouts.flatMap(({ size, after }) => [countAt - size, after].map((at) => ({ at, base: 0, relative: false }))),
    ];
    for (const { at, base, relative } of candidates) {
      const middle = this.word(at + (count >> 1) * 4);
      if (base + middle < LOWEST_KERNEL || (relative && (this.word(at) !== 0 || middle > LARGEST_KERNEL))) continue;
      const addresses = this.risingWords(at, count)?.map((offset) => base + offset);
      if (addresses && addresses.at(-1)! < 2 ** 32) return addresses;
    }
    return undefined;
  }

  private risingWords(at: number, count: number): number[] | undefined {
    const words: number[] = [];
    while (words.length < count) {
      const word = this.word(at + words.length * 4);
      if (word < (words.at(-1) ?? 0) || !this.spend(1)) return undefined;
      words.push(word);
    }
    return words;
  }

  private expand({ positions }: Names, { texts }: Tokens, addresses: readonly number[]): KernelSymbol[] | undefined {
    const symbols: KernelSymbol[] = [];
    // Names are put together here, since strings made by adding tokens would keep every piece.
    const line = Buffer.alloc(LONGEST_NAME * 2);
    for (const [index, position] of positions.entries()) {
      const { start, end } = this.nameAt(position);
      let length = 0;
      for (let at = start; at < end && length <= LONGEST_NAME; at++) {
        const text = texts[this.bytes[at]!]!;
        for (let letter = 0; letter < text.length; letter++) line[length++] = text.charCodeAt(letter);
      }
      if (length < 2 || length > LONGEST_NAME || !this.spend(end - start + length / 4)) return undefined;
      const type = String.fromCharCode(line[0]!);
      symbols.push({ type, name: line.toString("utf8", 1, length), address: addresses[index]! });
    }
    return symbols;
  }
}

/** The first tables in some stretches of memory, each of which starts on a 16-byte boundary. */
export function findKallsyms(runs: readonly Buffer[]): Kallsyms | undefined {
  const budget = { steps: MOST_STEPS };
  for (const run of runs) {
    const found = new Search(run, budget).run();
    if (found) return found;
  }
  return undefined;
}
