// Turns one instruction's IR into bytecode. Nothing carries over between instructions, so the interpreter can take over
// from compiled code at any of them.

import type { Arena } from "../engine/arena.ts";
import { analyse, isDead } from "../ir/liveness.ts";
import { Kind, type Value } from "../ir/value.ts";
import { LARGEST_CONSTANT, SMALL_CONSTANTS, SMALLEST_CONSTANT, TEMPORARIES, TEMPORARIES_END } from "../layout.ts";
import { widthOf } from "../wasm/code.ts";
import { sizeOf } from "../wasm/operators.ts";
import { Opcode } from "./bytecode.ts";

const TEMPORARY_SIZE = 16;

function overlaps(a: Value, b: Value): boolean {
  return a.number < b.number + sizeOf(b.type) && b.number < a.number + sizeOf(a.type);
}

export class BytecodeWriter {
  private temporary = TEMPORARIES;

  constructor(private readonly arena: Arena) {
    for (let value = SMALLEST_CONSTANT; value <= LARGEST_CONSTANT; value++) {
      arena.words[(SMALL_CONSTANTS >> 2) + value - SMALLEST_CONSTANT] = value;
    }
  }

  private word(value: number): this {
    this.arena.words[this.arena.cursor++] = value;
    return this;
  }

  /** Returns the address of the bytecode. */
  instruction(nodes: readonly Value[]): number {
    const start = this.arena.cursor * 4;
    this.temporary = TEMPORARIES;
    analyse(nodes, false);
    this.placeValues(nodes);
    for (let index = 0; index < nodes.length; index++) if (!isDead(nodes[index]!)) this.operation(nodes[index]!);
    this.word(Opcode.END);
    return start;
  }

  /**
   * Avoids copies through temporaries. A value is read straight from its slot of state, and a result is computed
   * straight into its slot, unless that would change what another operation sees.
   */
  private placeValues(nodes: readonly Value[]): void {
    let lastExit = -1;
    for (let index = 0; index < nodes.length; index++) {
      const node = nodes[index]!;
      if (node.kind === Kind.Get) node.location = node.number;
      else if (node.kind >= Kind.Load) lastExit = index;
      else if (node.kind === Kind.Set) {
        const value = node.a!;
        let direct = value.kind !== Kind.Get && value.location < 0 && value.index >= lastExit && value.index >= 0;
        for (let earlier = 0; earlier < index; earlier++) {
          const other = nodes[earlier]!;
          if ((other.kind !== Kind.Get && other.kind !== Kind.Set) || !overlaps(other, node)) continue;
          if (other.kind === Kind.Set || other.lastUse > value.index) direct = false;
          if (other.kind === Kind.Get && other.lastUse > index) other.location = -1;
        }
        for (let later = index + 1; direct && later < nodes.length; later++) {
          if (nodes[later]!.kind === Kind.Set && overlaps(nodes[later]!, node)) direct = false;
        }
        if (direct) value.location = node.number;
      }
    }
  }

  private operation(node: Value): void {
    switch (node.kind) {
      case Kind.Get:
        if (node.location < 0) this.move(node, this.result(node), node.number);
        break;
      case Kind.Set:
        if (node.a!.location !== node.number) this.move(node, node.number, this.locate(node.a!));
        break;
      case Kind.Pure:
        this.word(Opcode.OPERATOR + node.operator!.index).word(this.result(node));
        this.operand(node.a).operand(node.b).operand(node.c);
        break;
      case Kind.Peek:
      case Kind.Load:
        this.word((node.kind === Kind.Peek ? Opcode.PEEK : Opcode.LOAD) + node.width!.index);
        this.word(this.result(node)).operand(node.a).word(node.number);
        break;
      case Kind.Poke:
      case Kind.Store:
        this.word((node.kind === Kind.Poke ? Opcode.POKE : Opcode.STORE) + node.width!.index);
        this.operand(node.b).operand(node.a).word(node.number);
        break;
      case Kind.Span:
        this.word(Opcode.SPAN).word(this.result(node)).operand(node.a).word(node.number);
        break;
      case Kind.Commit:
        this.word(Opcode.COMMIT).operand(node.a);
        break;
      case Kind.Guard:
        this.word(Opcode.GUARD).operand(node.a);
        break;
      case Kind.Call:
        this.word(Opcode.CALL).operand(node.a);
        this.word((this.arena.routines.push(node.routine!) - 1) * 2 + node.number);
        this.operand(node.b).operand(node.c);
        break;
      case Kind.Jump:
        this.word(Opcode.JUMP).word(node.number);
        break;
      case Kind.JumpTo:
        this.word(Opcode.JUMP_TO).operand(node.a);
        break;
    }
  }

  private move({ type }: Value, to: number, from: number): void {
    this.word(Opcode.MOVE + widthOf(type).index);
    this.word(to).word(from);
  }

  private result(node: Value): number {
    if (node.location >= 0) return node.location;
    if (this.temporary === TEMPORARIES_END) throw new Error("An instruction needs too many temporaries");
    node.location = this.temporary;
    this.temporary += TEMPORARY_SIZE;
    return node.location;
  }

  private operand(value: Value | undefined): this {
    return value ? this.word(this.locate(value)) : this;
  }

  private locate(value: Value): number {
    if (value.location >= 0) return value.location;
    const { number, words } = value;
    if (!words && number >= SMALLEST_CONSTANT && number <= LARGEST_CONSTANT) {
      return SMALL_CONSTANTS + (number - SMALLEST_CONSTANT) * 4;
    }
    value.location = this.arena.allocate(sizeOf(value.type));
    if (words) this.arena.words.set(words, value.location >> 2);
    else this.arena.words[value.location >> 2] = number;
    return value.location;
  }
}
