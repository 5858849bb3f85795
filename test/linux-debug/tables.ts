// Builds kallsyms tables in each arrangement that kernels have had.

export const LAYOUTS = {
  "4.4": { order: "addresses count names markers tokens index", alignment: 16 },
  "4.19": { order: "offsets base count names markers tokens index", alignment: 16 },
  "5.15": { order: "offsets base count names markers tokens index", alignment: 4 },
  "6.2": { order: "offsets base count names markers order tokens index", alignment: 4 },
  "6.6": { order: "count names markers tokens index offsets base order", alignment: 4 },
  "6.6, absolute": { order: "count names markers tokens index addresses order", alignment: 4 },
};

const WORDS = ["sun4i_", "timer", "_init", "irq"];

export function someSymbols(count, base = 0xc0008000) {
  const names = ["_stext", "start_kernel", "panic", "long_".repeat(60)];
  return Array.from({ length: count }, (_, n) => ({
    type: n % 3 ? "t" : "T",
    name: names[n] ?? `${WORDS[n % 4]}${WORDS[n % 3]}${n}`,
    address: base + n * 0x40,
  }));
}

export const words = (values) => Buffer.from(Uint32Array.from(values).buffer);

export function buildTables(symbols, { order, alignment }) {
  const tokens = Array.from({ length: 256 }, (_, n) =>
    n > 32 && n < 127 ? String.fromCharCode(n) : (WORDS[n - 128] ?? ""),
  );
  const names = symbols.map(({ type, name }) => {
    const packed = WORDS.reduce((text, word, n) => text.replaceAll(word, String.fromCharCode(128 + n)), type + name);
    const { length } = packed;
    return Buffer.from([
      ...(length < 128 ? [length] : [128 | (length % 128), length >> 7]),
      ...Buffer.from(packed, "latin1"),
    ]);
  });
  const startsOf = (lengths) => {
    let total = 0;
    return lengths.map((length) => {
      total += length;
      return total - length;
    });
  };
  const base = symbols[0].address;
  const tables = {
    addresses: words(symbols.map(({ address }) => address)),
    offsets: words(symbols.map(({ address }) => address - base)),
    base: words([base]),
    count: words([symbols.length]),
    names: Buffer.concat(names),
    markers: words(startsOf(names.map(({ length }) => length)).filter((_, n) => n % 256 === 0)),
    order: Buffer.from(symbols.flatMap((_, n) => [0, n >> 8, n & 255])),
    tokens: Buffer.from(`${tokens.join("\0")}\0`),
    index: Buffer.from(Uint16Array.from(startsOf(tokens.map(({ length }) => length + 1))).buffer),
  };
  const padded = (table) => Buffer.concat([table], Math.ceil(table.length / alignment) * alignment);
  return Buffer.concat([Buffer.alloc(64), ...order.split(" ").map((name) => padded(tables[name])), Buffer.alloc(64)]);
}
