// The codes of infrared remote controls, as microseconds of light and dark in turn, starting with light.

const NEC_UNIT = 562;
const RC5_HALF_BIT = 889;

const bitsOf = (value: number, count: number) => Array.from({ length: count }, (_, bit) => (value >>> bit) & 1);

/** An address above 255 takes the place of the address and its complement, as in extended NEC. */
export function necCode(address: number, command: number): number[] {
  const bytes = [...(address > 255 ? [address >> 8, address] : [address, ~address]), command, ~command];
  const data = bytes.flatMap((byte) => bitsOf(byte, 8)).flatMap((bit) => [1, bit ? 3 : 1]);
  return [16, 8, ...data, 1].map((units) => units * NEC_UNIT);
}

/** Bit 6 of the command goes, inverted, in the second start bit. The toggle bit is 0. */
export function rc5Code(address: number, command: number): number[] {
  const bits = [1, command & 64 ? 0 : 1, 0, ...bitsOf(address, 5).reverse(), ...bitsOf(command, 6).reverse()];
  // A 1 is dark, then light, so the first half of the start bit cannot be seen.
  const halves = bits.flatMap((bit) => [1 - bit, bit]).slice(1);
  const durations: number[] = [];
  halves.forEach((half, index) => {
    durations.push(RC5_HALF_BIT + (half === halves[index - 1] ? durations.pop()! : 0));
  });
  return durations;
}
