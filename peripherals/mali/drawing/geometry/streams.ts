// The arrays that a vertex shader reads its attributes from, and writes its outputs to.
import type { AddressSpace } from "../address-space.ts";
import { bitsOf, field, floatOf, fromHalf, signed, toHalf } from "../numbers.ts";

interface NumberType {
  readonly name: string;
  readonly bytes: number;
  readonly convert: (bits: number) => number;
}

const whole = (bytes: number, isSigned: boolean): NumberType => ({
  name: `${isSigned ? "s" : "u"}${bytes * 8}`,
  bytes,
  convert: (bits) => (isSigned ? signed(bits, bytes * 8) : bits),
});

function normalised(bytes: number, isSigned: boolean): NumberType {
  const [{ name, convert }, most] = [whole(bytes, isSigned), 2 ** (bytes * 8 - Number(isSigned)) - 1];
  return {
    name: `${name} from ${isSigned ? -1 : 0} to 1`,
    bytes,
    convert: (bits) => Math.max(convert(bits) / most, -1),
  };
}

const FLOAT: NumberType = { name: "float", bytes: 4, convert: floatOf };
const HALF: NumberType = { name: "half", bytes: 2, convert: fromHalf };
// biome-ignore format: by code
const TYPES = [
  FLOAT, whole(4, true), whole(4, false), HALF, whole(2, true), whole(2, false), whole(1, true), whole(1, false),
  normalised(1, true), normalised(1, false), normalised(2, true), normalised(2, false), FLOAT, normalised(4, true),
  normalised(4, false), FLOAT,
];
/** As an output's type. Its count then tells a position from a point's size. */
const FOR_BUILDER = 8;

export const MOST_STREAMS = 16;

export class Stream {
  readonly stride: number;
  readonly count: number;
  private readonly code: number;
  private readonly type: NumberType;
  /** For fixed-point numbers. */
  private readonly scale: number;

  constructor(
    readonly address: number,
    format: number,
  ) {
    this.stride = format >>> 11;
    this.count = field(format, 0, 2) + 1;
    this.code = field(format, 2, 4);
    this.type = TYPES[this.code]!;
    this.scale = 1 / 2 ** field(format, 6, 5);
  }

  static table(memory: AddressSpace, address: number, count: number): Stream[] {
    memory.purpose = "a table of attributes or outputs";
    const length = Math.min(count, MOST_STREAMS);
    return Array.from({ length }, (_, n) => new Stream(memory.word(address + n * 8), memory.word(address + n * 8 + 4)));
  }

  get isPointSize(): boolean {
    return this.code === FOR_BUILDER && this.count === 2;
  }

  describe(isOutput: boolean): string {
    if (isOutput && this.code === FOR_BUILDER) return this.isPointSize ? "gl_PointSize" : "gl_Position";
    return `${this.count} x ${this.type.name}${this.scale === 1 ? "" : ` / ${1 / this.scale}`}`;
  }

  read(memory: AddressSpace, vertex: number, into: Float32Array, at: number): void {
    const { type, count } = this;
    const address = this.address + vertex * this.stride;
    for (let n = 0; n < 4; n++) {
      if (n >= count) into[at + n] = n === 3 ? 1 : 0;
      else if (type === FLOAT && (address & 3) === 0) into[at + n] = memory.float(address + n * 4);
      else into[at + n] = type.convert(memory.number(address + n * type.bytes, type.bytes)) * this.scale;
    }
  }

  /** The pixel processor reads varyings as two components or four, so that is what is written. */
  write(memory: AddressSpace, vertex: number, from: Float32Array, at: number): void {
    const address = this.address + vertex * this.stride;
    const count = this.isPointSize ? 1 : this.code === FOR_BUILDER || this.count > 2 ? 4 : 2;
    if (this.type !== HALF) for (let n = 0; n < count; n++) memory.store(address + n * 4, bitsOf(from[at + n]!));
    else
      for (let n = 0; n < count; n += 2)
        memory.store(address + n * 2, toHalf(from[at + n]!) | (toHalf(from[at + n + 1]!) << 16));
  }
}
