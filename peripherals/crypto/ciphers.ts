// The block ciphers and the generator, on node:crypto. They keep nothing of a message: that is all in the registers.
import { createCipheriv, createDecipheriv, createHash } from "node:crypto";

export interface Algorithm {
  readonly name: string;
  readonly blockWords: number;
  /** For each word of the key that OpenSSL takes, its number among the engine's. */
  readonly keyWords: readonly number[];
}

const upTo = (length: number) => Array.from({ length }, (_, index) => index);

export const aes = (bits: number): Algorithm => ({ name: `aes-${bits}-ecb`, blockWords: 4, keyWords: upTo(bits / 32) });
export const DES3: Algorithm = { name: "des-ede3-ecb", blockWords: 2, keyWords: upTo(6) };
/** OpenSSL 3 has no single DES by default, but 3DES with one key three times is the same. */
export const DES: Algorithm = { ...DES3, keyWords: [0, 1, 0, 1, 0, 1] };

const bytesOf = (words: Uint32Array) => new Uint8Array(words.buffer, words.byteOffset, words.byteLength);

/** Keeps the last key's schedule, which is a cache and not state. */
export class BlockCipher {
  private last:
    | {
        algorithm: Algorithm;
        decrypts: boolean;
        key: Uint32Array;
        cipher: ReturnType<typeof createCipheriv | typeof createDecipheriv>;
      }
    | undefined;

  /** Transforms the start of `block` in place. A key that is too short is filled with zeros. */
  apply(algorithm: Algorithm, decrypts: boolean, key: Uint32Array, block: Uint32Array): void {
    let { last } = this;
    const isSameKey = (word: number, index: number) => word === (key[algorithm.keyWords[index]!] ?? 0);
    if (last?.algorithm !== algorithm || last.decrypts !== decrypts || !last.key.every(isSameKey)) {
      const words = Uint32Array.from(algorithm.keyWords, (index) => key[index] ?? 0);
      const cipher = (decrypts ? createDecipheriv : createCipheriv)(algorithm.name, bytesOf(words), null);
      cipher.setAutoPadding(false);
      last = { algorithm, decrypts, key: words, cipher };
      this.last = last;
    }
    const bytes = bytesOf(block.subarray(0, algorithm.blockWords));
    bytes.set(last.cipher.update(bytes));
  }
}

export const RANDOM_WORDS = 5;
const SEED_WORDS = 6;
const SEED_BITS = 175;

/** Fills `output` and steps the seed. The chip's algorithm is unpublished, so only the sizes are the same. */
export function generate(key: Uint32Array, output: Uint32Array): void {
  const seed = key.subarray(0, SEED_WORDS);
  seed[SEED_WORDS - 1]! &= (1 << (SEED_BITS % 32)) - 1;
  const digest = createHash("sha512").update(bytesOf(seed)).digest();
  bytesOf(output).set(digest.subarray(0, RANDOM_WORDS * 4));
  bytesOf(seed).set(digest.subarray(-seed.byteLength));
}
