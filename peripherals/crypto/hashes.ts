// The compression functions of SHA-1 (FIPS 180-4) and MD5 (RFC 1321). Node's own hashes will not do: the engine shows
// its state between blocks, starts from any state, and does no padding.

export const BLOCK_WORDS = 16;
/** MD5 uses the first four. */
export const INITIAL_STATE = [0x67452301, 0xefcdab89, 0x98badcfe, 0x10325476, 0xc3d2e1f0];

/** Folds a block, given as little-endian words, into the state. */
export type Compress = (state: Uint32Array, block: Uint32Array) => void;

const SHA1_CONSTANTS = [0x5a827999, 0x6ed9eba1, 0x8f1bbcdc, 0xca62c1d6];
const MD5_CONSTANTS = Int32Array.from({ length: 64 }, (_, round) => Math.abs(Math.sin(round + 1)) * 2 ** 32);
const MD5_ROTATIONS = [7, 12, 17, 22, 5, 9, 14, 20, 4, 11, 16, 23, 6, 10, 15, 21];
const MD5_STRIDES = [1, 5, 3, 7];
const MD5_STARTS = [0, 1, 5, 0];

const schedule = new Int32Array(80);
const scheduleBytes = new DataView(schedule.buffer);

const rotate = (word: number, by: number) => (word << by) | (word >>> (32 - by));
const choose = (selector: number, ones: number, zeros: number) => (selector & ones) | (~selector & zeros);

export const sha1: Compress = (state, block) => {
  for (let t = 0; t < BLOCK_WORDS; t++) scheduleBytes.setUint32(t * 4, block[t]!);
  for (let t = BLOCK_WORDS; t < schedule.length; t++) {
    schedule[t] = rotate(schedule[t - 3]! ^ schedule[t - 8]! ^ schedule[t - 14]! ^ schedule[t - 16]!, 1);
  }
  let [a = 0, b = 0, c = 0, d = 0, e = 0] = state;
  for (let t = 0; t < schedule.length; t++) {
    const stage = Math.floor(t / 20);
    const mixed = stage === 0 ? choose(b, c, d) : stage === 2 ? choose(b ^ c, d, b) : b ^ c ^ d;
    const next = (rotate(a, 5) + mixed + e + SHA1_CONSTANTS[stage]! + schedule[t]!) | 0;
    e = d;
    d = c;
    c = rotate(b, 30);
    b = a;
    a = next;
  }
  accumulate(state, [a, b, c, d, e]);
};

export const md5: Compress = (state, block) => {
  let [a = 0, b = 0, c = 0, d = 0] = state;
  for (let t = 0; t < MD5_CONSTANTS.length; t++) {
    const stage = t >> 4;
    const mixed =
      stage === 0 ? choose(b, c, d) : stage === 1 ? choose(d, b, c) : stage === 2 ? b ^ c ^ d : c ^ (b | ~d);
    const word = block[(MD5_STARTS[stage]! + MD5_STRIDES[stage]! * t) % BLOCK_WORDS]!;
    const next = (b + rotate((a + mixed + MD5_CONSTANTS[t]! + word) | 0, MD5_ROTATIONS[stage * 4 + (t & 3)]!)) | 0;
    a = d;
    d = c;
    c = b;
    b = next;
  }
  accumulate(state, [a, b, c, d]);
};

function accumulate(state: Uint32Array, words: readonly number[]): void {
  for (const [index, word] of words.entries()) state[index]! += word;
}
