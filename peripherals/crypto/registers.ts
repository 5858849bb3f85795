// The crypto engine (manual 3.14), which Linux calls the security system. The manual names none of its fields.
import { bit, bits, defineBlock, register, registerArray } from "../kit/index.ts";

export const FIFO_WORDS = 32;
export const Method = { AES: 0, DES: 1, DES3: 2, SHA1: 3, MD5: 4, PRNG: 5 } as const;
export const Chaining = { ECB: 0, CBC: 1 } as const;
export const KeySource = { REGISTERS: 0, FUSES: 1 } as const;
export const AES_KEY_BITS = [128, 192, 256];

const named = (numbers: Readonly<Record<string, number>>) =>
  Object.fromEntries(Object.entries(numbers).map(([name, value]) => [value, name]));
const words = (name: string, indices: number) => ({ name, indices, stride: 4 });
const STATUS = { access: "read-only" } as const;

export const cryptoBlock = defineBlock({
  name: "CE",
  description: "Crypto engine: AES, DES, 3DES, SHA-1, MD5 and a pseudo-random generator",
  size: 0x1000,
  level: "functional",
  registers: {
    CE_CTL: register(
      0x00,
      "Control",
      {
        KEY_SELECT: bits(27, 24, "Where a cipher's key is; 3 to 10 are keys inside the engine", {
          reset: 0,
          values: named(KeySource),
        }),
        DIE_ID: bits(18, 16, "Bonding option of the die", STATUS),
        PRNG_MODE: bit(15, "Where random words go", {
          reset: 0,
          values: { 0: ["ONE_SHOT", "Five to the digest at each start"], 1: ["CONTINUOUS", "Into the output FIFO"] },
        }),
        IV_MODE: bit(14, "What a hash starts from", { reset: 0, values: { 0: "CONSTANTS", 1: "IV_REGISTERS" } }),
        OP_MODE: bits(13, 12, "Chaining of a cipher's blocks", { reset: 0, values: named(Chaining) }),
        AES_KEY_SIZE: bits(9, 8, "Length of an AES key", {
          reset: 0,
          values: { ...AES_KEY_BITS.map((length) => `BITS_${length}`) },
        }),
        OP_DIR: bit(7, "Direction of a cipher", { reset: 0, values: { 0: "ENCRYPT", 1: "DECRYPT" } }),
        METHOD: bits(6, 4, "Algorithm", { reset: 0, values: named(Method) }),
        DATA_END: bit(2, "Ends a hash's input, which software has padded; clears when the digest is ready", {
          reset: 0,
        }),
        PRNG_START: bit(1, "Makes five random words; clears when they are ready", { reset: 0 }),
        ENABLE: bit(0, "Runs the engine; clearing it empties the FIFOs", { reset: 0 }),
      },
      { reset: 0 },
    ),
    CE_KEY: registerArray(
      0x04,
      words("CE_KEY%s", 8),
      "A word of the key, or of the generator's seed",
      {},
      { reset: 0 },
    ),
    CE_IV: registerArray(
      0x24,
      words("CE_IV%s", 8),
      "A word of the chaining value, or of a hash's start",
      {},
      { reset: 0 },
    ),
    CE_FCSR: register(
      0x44,
      "FIFO levels and thresholds",
      {
        RXFIFO_STATUS: bit(30, "The input FIFO has room", { reset: 1, ...STATUS }),
        RXFIFO_EMP_CNT: bits(29, 24, "Words of room in the input FIFO", { reset: FIFO_WORDS, ...STATUS }),
        TXFIFO_STATUS: bit(22, "The output FIFO has data", { reset: 0, ...STATUS }),
        TXFIFO_AVA_CNT: bits(21, 16, "Words in the output FIFO", { reset: 0, ...STATUS }),
        RXFIFO_INT_TRIG_LEVEL: bits(12, 8, "More room than this asks for input", { reset: 15 }),
        TXFIFO_INT_TRIG_LEVEL: bits(4, 0, "More words than this ask to be read", { reset: 15 }),
      },
      { reset: 0x60000f0f },
    ),
    CE_ICSR: register(
      0x48,
      "Interrupts and DMA requests",
      {
        RXFIFO_EMP_PENDING: bit(10, "The enabled engine asks for input", { reset: 0, access: "write-1-to-clear" }),
        TXFIFO_AVA_PENDING: bit(8, "Output asks to be read", { reset: 0, access: "write-1-to-clear" }),
        DRQ_ENABLE: bit(4, "Passes both on to the DMA controller", { reset: 0 }),
        RXFIFO_EMP_INT_ENABLE: bit(2, "Interrupts to ask for input", { reset: 0 }),
        TXFIFO_AVA_INT_ENABLE: bit(0, "Interrupts to have output read", { reset: 0 }),
      },
      { reset: 0 },
    ),
    CE_MD: registerArray(
      0x4c,
      words("CE_MD%s", 5),
      "A word of the digest, or of random data",
      {},
      { reset: 0, ...STATUS },
    ),
    CE_RXFIFO: register(0x200, "Input FIFO", {}, { reset: 0, access: "write-only" }),
    CE_TXFIFO: register(0x204, "Output FIFO", {}, { reset: 0, readAction: "modify", ...STATUS }),
  },
});
