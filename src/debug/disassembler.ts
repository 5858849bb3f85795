// ARM and Thumb disassembly through Capstone, which is slow to load and so is loaded on first use.
import { createRequire } from "node:module";

interface Decoder {
  disasm(code: Uint8Array, address: number, count: number): { size: number; mnemonic: string; op_str: string }[];
}

interface Capstone {
  readonly ARCH_ARM: number;
  readonly MODE_ARM: number;
  readonly MODE_THUMB: number;
  readonly Capstone: new (architecture: number, mode: number) => Decoder;
}

export interface Instruction {
  readonly size: number;
  /** As the architecture manual writes it: one word, or one or two halfwords. */
  readonly encoding: string;
  readonly text: string;
}

/** Decodes the instruction at the start of `code`; undefined if it is cut short. */
export type Disassembler = (code: Uint8Array, address: number, thumb: boolean) => Instruction | undefined;

export const LONGEST_INSTRUCTION = 4;
/** First halfwords from here up begin a 32-bit Thumb instruction. */
const FIRST_WIDE_THUMB = 0xe800;

function encodingOf(code: Buffer, thumb: boolean): string {
  const digits = Buffer.from(code);
  return thumb
    ? digits
        .swap16()
        .toString("hex")
        .replace(/^.{4}(?=.)/, "$& ")
    : digits.swap32().toString("hex");
}

async function load(): Promise<Disassembler> {
  const capstone: Capstone = await createRequire(import.meta.url)("@alexaltea/capstone-js")();
  const arm = new capstone.Capstone(capstone.ARCH_ARM, capstone.MODE_ARM);
  const thumb2 = new capstone.Capstone(capstone.ARCH_ARM, capstone.MODE_THUMB);
  return (bytes, address, thumb) => {
    const size = thumb && (bytes[1] ?? 0) << 8 < FIRST_WIDE_THUMB ? 2 : 4;
    if (bytes.length < size) return undefined;
    const code = Buffer.from(bytes.subarray(0, size));
    let text = "(undefined)";
    try {
      const [decoded] = (thumb ? thumb2 : arm).disasm(code, address, 1);
      if (decoded) text = `${decoded.mnemonic} ${decoded.op_str}`.trim();
    } catch {
      // Capstone throws on an encoding that it does not know.
    }
    return { size, encoding: encodingOf(code, thumb), text };
  };
}

let loading: Promise<Disassembler> | undefined;

export function disassembler(): Promise<Disassembler> {
  loading ??= load();
  return loading;
}
