// The stack of an agent expression. Its 64-bit values are pairs of 32-bit halves, because a BigInt is an allocation.
import { EXPRESSION_STACK } from "../limits.ts";

export class Stack {
  depth = 0;
  /** The halves of the value that was last popped or peeked, signed. */
  low = 0;
  high = 0;
  private readonly lows = new Int32Array(EXPRESSION_STACK);
  private readonly highs = new Int32Array(EXPRESSION_STACK);

  /** Each half is taken modulo 2^32. */
  push(low: number, high: number): void {
    this.lows[this.depth] = low;
    this.highs[this.depth++] = high;
  }

  peek(below: number): this {
    this.low = this.lows[this.depth - 1 - below]!;
    this.high = this.highs[this.depth - 1 - below]!;
    return this;
  }

  pop(): this {
    this.peek(0);
    this.depth--;
    return this;
  }

  popIsZero(): boolean {
    const { low, high } = this.pop();
    return (low | high) === 0;
  }

  pushFlag(flag: boolean): void {
    this.push(flag ? 1 : 0, 0);
  }

  pushWide(value: bigint): void {
    this.push(Number(BigInt.asIntN(32, value)), Number(BigInt.asIntN(32, value >> 32n)));
  }
}
