// Seeded random numbers, and register contents that favour the values where instructions go wrong.
import { BANKED, DATA, DATA_SIZE, MODES } from "./world.ts";

export class Random {
  constructor(private seed) {}

  word() {
    this.seed = (this.seed + 0x9e3779b9) | 0;
    const mixed = Math.imul(this.seed ^ (this.seed >>> 16), 0x21f0aaad);
    const again = Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97);
    return (again ^ (again >>> 15)) >>> 0;
  }

  below(limit) {
    return this.word() % limit;
  }

  chance(probability) {
    return this.word() < probability * 2 ** 32;
  }

  pick(choices) {
    return choices[this.below(choices.length)];
  }
}

const EDGE_BYTES = [0, 0, 1, 0x7f, 0x80, 0x81, 0xfe, 0xff, 0xff];
const EDGE_WORDS = [0, 1, 0x7fffffff, 0x80000000, 0x80000001, 0xffffffff, 0x8000, 0x7fff, 0x80008000, 0x7fff7fff];

function integer(random) {
  switch (random.below(6)) {
    case 0:
      return random.pick(EDGE_WORDS);
    case 1:
      return [0, 8, 16, 24].reduce((word, shift) => word | (random.pick(EDGE_BYTES) << shift), 0);
    case 2:
      return random.below(70) - (random.chance(0.3) ? 69 : 0);
    case 3:
      return (random.word() | 0) >> random.below(32);
    default:
      return random.word();
  }
}

function pointer(random) {
  const address = DATA + DATA_SIZE / 2 + (random.chance(0.3) ? random.below(96) - 48 : random.below(0x1000) - 0x800);
  return address & random.pick([~0, ~1, ~3, ~3, ~3, ~7, ~7, ~31]);
}

/** The top word of a float: often zero, subnormal, near one, near the integer limits, huge, infinite or NaN. */
function floatTop(random, exponentBits) {
  const fractionBits = 31 - exponentBits;
  const highest = 2 ** exponentBits - 1;
  const bias = highest >> 1;
  const near = (centre, spread) => centre + random.below(2 * spread + 1) - spread;
  const exponent = random.pick([
    0,
    near(2, 1),
    highest,
    near(highest - 2, 1),
    near(bias, 3),
    near(bias, 3),
    near(bias, 33),
    near(bias >> 1, 12),
    near(bias, 126),
    random.below(highest),
  ]);
  const fraction = random.pick([
    0,
    1,
    -1,
    1 << (fractionBits - 1),
    random.word(),
    random.word(),
    random.word() << random.below(fractionBits),
  ]);
  return (random.below(2) << 31) | (exponent << fractionBits) | (fraction & ((1 << fractionBits) - 1));
}

function extensionRegisters(random) {
  const words = new Uint32Array(64);
  const flavour = random.below(4);
  for (let index = 0; index < 64; index += 2) {
    const kind = flavour === 3 ? random.below(3) : flavour;
    if (index > 0 && random.chance(0.1)) {
      // Close to another register, for cancellation and equality.
      const other = random.below(index / 2) * 2;
      words.set([words[other] + random.below(3) - 1, words[other + 1] ^ (random.below(2) << 31)], index);
    } else if (kind === 0) words.set([integer(random), integer(random)], index);
    else if (kind === 1) words.set([floatTop(random, 8), floatTop(random, 8)], index);
    else words.set([random.pick([0, 0, 1, -1, random.word(), random.word()]), floatTop(random, 11)], index);
  }
  return words;
}

const recent = [];

/** Drawing all 32 registers takes longer than running a case, so most cases shuffle those of a recent one. */
function mixedExtensionRegisters(random) {
  if (recent.length < 256) recent.push(extensionRegisters(random));
  else if (random.chance(0.1)) recent[random.below(recent.length)] = extensionRegisters(random);
  const source = random.pick(recent);
  const [stride, start] = [random.below(16) * 2 + 1, random.below(32)];
  return source.map((_, index) => source[(((index >> 1) * stride + start) % 32) * 2 + (index & 1)]);
}

const PSR_FLAGS = 0xf80f0000;
const PSR_MASKS = 0x1c0;
const PSR_THUMB = 0x20;
const FPSCR_FLAGS = 0xf800009f;
const FPSCR_MODES = 0x03c00000;
/** Unicorn gets STRIDE wrong, so that stays zero. */
const FPSCR_LENGTH = 0x00070000;

function floatStatus(random) {
  const sometimes = (probability, bits) => (random.chance(probability) ? bits : 0);
  return (
    (random.word() & (sometimes(0.6, FPSCR_FLAGS) | sometimes(0.5, FPSCR_MODES) | sometimes(0.1, FPSCR_LENGTH))) >>> 0
  );
}

function savedStatus(random) {
  return (random.word() & (PSR_FLAGS | PSR_MASKS | PSR_THUMB)) | random.pick(Object.values(MODES));
}

export function randomState(random, { thumb, user }) {
  const pointers = random.pick([0, 0.3, 0.6, 0.9]);
  const register = () => (random.chance(pointers) ? pointer(random) : integer(random)) >>> 0;
  const status = (mode) => ((random.word() & (PSR_FLAGS | PSR_MASKS)) | mode) >>> 0;
  const modes = Object.values(MODES);
  const mode = user ? MODES.usr : random.pick(modes.slice(1));
  return {
    cpsr: (status(mode) | (thumb ? PSR_THUMB : 0)) >>> 0,
    core: new Uint32Array(15).map(register),
    banked: user ? undefined : new Uint32Array(BANKED.map(([, n]) => (n === 16 ? savedStatus(random) : register()))),
    extension: mixedExtensionRegisters(random),
    fpscr: floatStatus(random),
  };
}

export function randomData(random) {
  const word = () => {
    if (random.chance(0.2)) return pointer(random);
    return random.chance(0.1) ? savedStatus(random) : integer(random);
  };
  return Buffer.from(Uint32Array.from({ length: DATA_SIZE / 4 }, word).buffer);
}
