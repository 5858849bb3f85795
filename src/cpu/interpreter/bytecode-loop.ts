// Generates the WebAssembly function that runs the bytecode of one instruction. It returns 1 if that instruction set the
// PC, and 0 if the next one follows.
import { Counter, count } from "../engine/counting.ts";
import { findDevice } from "../engine/entries.ts";
import { hostCall } from "../engine/host-calls.ts";
import { Position, Step } from "../engine/steps.ts";
import { Access } from "../ir/access.ts";
import { BOUNCE_BUFFER, dataTable, ENTRY_BIAS, Engine, PAGE_MASK, PAGE_SHIFT, PAGE_SIZE, Slot } from "../layout.ts";
import { Code, type Label, WIDTHS, type Width, Widths, widthOf } from "../wasm/code.ts";
import { I32, OPERATORS, Type } from "../wasm/operators.ts";
import { Opcode } from "./bytecode.ts";

const IP = 0;

class BytecodeLoopWriter {
  readonly code = new Code(1);
  private readonly address = this.code.local();
  private readonly access = this.code.local();
  private readonly host = this.code.local();
  private readonly scratch = this.code.local();
  private readonly loop: Label;

  constructor(
    private readonly admit: number | undefined,
    private readonly isCounted: boolean,
  ) {
    const { code } = this;
    const handlers = this.handlers();
    this.loop = code.loop();
    const labels = handlers.map(() => code.block()).reverse();
    // END is tested first, since the host predicts a plain branch better than the jump table.
    code.get(IP).load().tee(this.scratch).op(I32.eqz).branchIf(labels[Opcode.END]!);
    code.get(this.scratch).branchTable(labels, labels[0]!);
    for (const handler of handlers) {
      code.end();
      handler();
    }
    code.end().unreachable();
  }

  private handlers(): (() => void)[] {
    const { code } = this;
    const handlers: (() => void)[] = [];
    handlers[Opcode.END] = () => this.finish();
    handlers[Opcode.GUARD] = () => {
      this.value(1).op(I32.eqz).if();
      this.finish().end();
      this.next(2);
    };
    handlers[Opcode.JUMP] = () => {
      if (this.isCounted) count(code, () => code.read(Engine.CURRENT), Counter.BRANCHED);
      code.i32(0).read(Engine.PAGE_BASE);
      this.word(1).op(I32.add).store(Slot.PC).i32(1).return();
    };
    handlers[Opcode.JUMP_TO] = () => {
      code.i32(0).read(Engine.CURRENT).store(Engine.JUMP_SOURCE).i32(0);
      this.value(1).store(Engine.JUMP_TARGET).i32(0);
      this.value(1).store(Slot.PC).i32(1).return();
    };
    handlers[Opcode.CALL] = () => this.call();
    handlers[Opcode.SPAN] = () => {
      this.open();
      this.word(1).get(this.host).store();
      this.next(4);
    };
    handlers[Opcode.COMMIT] = () => {
      this.value(1).set(this.host);
      this.commit();
      this.next(2);
    };
    for (const width of WIDTHS) {
      handlers[Opcode.MOVE + width.index] = () => {
        this.word(1);
        this.value(2, width).store(0, width);
        this.next(3);
      };
      handlers[Opcode.PEEK + width.index] = () => this.transfer(width, false, false);
      handlers[Opcode.POKE + width.index] = () => this.transfer(width, true, false);
      handlers[Opcode.LOAD + width.index] = () => this.transfer(width, false, true);
      handlers[Opcode.STORE + width.index] = () => this.transfer(width, true, true);
    }
    for (const applied of OPERATORS) {
      handlers[Opcode.OPERATOR + applied.index] = () => {
        this.word(1);
        applied.operands.forEach((type, index) => void this.value(2 + index, widthOf(type)));
        code.op(applied).store(0, widthOf(applied.result));
        if (applied.isLazy) this.markWhether(Position.UNUSUAL, () => this.value(4));
        this.next(2 + applied.operands.length);
      };
    }
    return handlers;
  }

  private word(index: number): Code {
    return this.code.get(IP).load(index * 4);
  }

  private value(index: number, width: Width = Widths.i32): Code {
    return this.word(index).load(0, width);
  }

  private next(words: number): void {
    this.code.get(IP).with(I32.add, words * 4);
    this.code.set(IP).branch(this.loop);
  }

  private finish(): Code {
    return this.code.i32(0).return();
  }

  private mark(bit: number): Code {
    return this.code
      .read(Engine.CURRENT)
      .read(Engine.CURRENT)
      .load(Step.POSITION)
      .with(I32.or, bit)
      .store(Step.POSITION);
  }

  private markWhether(bit: number, pushCondition: () => Code): void {
    this.code.read(Engine.CURRENT).read(Engine.CURRENT).load(Step.POSITION).with(I32.and, ~bit).i32(bit).i32(0);
    pushCondition().op(I32.select).op(I32.or).store(Step.POSITION);
  }

  private returnIfLeft(): void {
    this.code.read(Engine.LEAVE).if();
    this.code.i32(0).i32(0).store(Engine.LEAVE).i32(1).return().end();
  }

  private call(): void {
    const { code } = this;
    this.value(1).if();
    this.word(2).with(I32.shrU, 1);
    this.value(3);
    this.value(4).call(hostCall("routine"));
    this.returnIfLeft();
    this.word(2).with(I32.and, 1).if();
    this.finish().end();
    code.end();
    this.next(5);
  }

  /**
   * Puts the host address of a guest access in the local `host`. Operands 2 and 3 are its guest address and its
   * `Access` word.
   */
  private open(missed?: () => void): void {
    const { code, address, access, host } = this;
    this.value(2).set(address);
    this.word(3).set(access);
    code.get(access).with(I32.shrU, Access.UNIT_SHIFT).with(I32.and, 7).with(I32.sub, 1).get(address).op(I32.and).if();
    this.mark(Position.UNALIGNED).end();
    const done = code.block();
    const slow = code.block();
    code.get(access).with(I32.shrU, Access.ALIGNMENT_SHIFT).get(address).op(I32.and);
    code.get(access).with(I32.and, Access.UNPRIVILEGED).op(I32.or).rarely().branchIf(slow);
    code.get(address).with(I32.and, PAGE_MASK).get(access).with(I32.and, Access.BYTES).op(I32.add);
    code.with(I32.gtU, PAGE_SIZE).rarely().branchIf(slow);
    code.get(access).with(I32.shrU, Math.log2(Access.WRITE)).with(I32.and, 3);
    code.with(I32.mul, dataTable(false, true) - dataTable(false, false));
    code.get(address).with(I32.shrU, PAGE_SHIFT).with(I32.shl, 2).op(I32.add).load(dataTable(false, false));
    code.tee(host).op(I32.eqz).rarely().branchIf(slow);
    code.get(host).get(address).op(I32.add).with(I32.add, ENTRY_BIAS).set(host);
    if (this.admit !== undefined) {
      code.get(host).get(address).get(access).read(Engine.PAGE_BASE);
      code.read(Engine.CURRENT).load(Step.POSITION).with(I32.and, Position.OFFSET).op(I32.add);
      code.call(this.admit).op(I32.eqz).branchIf(slow);
    }
    code.branch(done).end();
    code.i32(0).i32(1).store(Engine.WAS_SLOW);
    missed?.();
    code.get(address).get(access).call(hostCall("open")).set(host);
    this.returnIfLeft();
    code.end();
  }

  /** Makes the whole transfer with one call, and goes on to the next operation, if it is a plain one to a known device. */
  private device(width: Width, write: boolean): void {
    const { code, address, access, host } = this;
    const other = code.block();
    code
      .get(address)
      .with(I32.and, width.bytes - 1)
      .get(access)
      .with(I32.and, Access.UNPRIVILEGED)
      .op(I32.or)
      .branchIf(other);
    findDevice(code, address, () => code.get(access), host, other).i32(width.bytes);
    this.mark(Position.DEVICE);
    if (write)
      this.value(
        1,
        WIDTHS.find(({ bytes }) => bytes === width.bytes),
      ).call(hostCall("writeDevice"));
    else code.call(hostCall("readDevice")).set(host).i32(0).get(host).store(BOUNCE_BUFFER);
    this.returnIfLeft();
    if (!write) this.word(1).read(BOUNCE_BUFFER, width).store();
    this.next(4);
    code.end();
  }

  private commit(): void {
    this.code.get(this.host).with(I32.eq, BOUNCE_BUFFER).rarely().if();
    this.code.call(hostCall("commit"));
    this.returnIfLeft();
    this.code.end();
  }

  private transfer(width: Width, write: boolean, guest: boolean): void {
    const { code, host } = this;
    const register = widthOf(width.type);
    if (guest) this.open(width.type === Type.i32 ? () => this.device(width, write) : undefined);
    else {
      this.value(2);
      this.word(3).op(I32.add).set(host);
    }
    if (write) {
      code.get(host);
      this.value(1, register).store(0, width);
      if (guest) this.commit();
    } else this.word(1).get(host).load(0, width).store(0, register);
    this.next(4);
  }
}

/** With a probe, `admit` is the index of the function that each access must pass. */
export function bytecodeLoopCode(admit: number | undefined, isCounted: boolean): Code {
  return new BytecodeLoopWriter(admit, isCounted).code;
}
