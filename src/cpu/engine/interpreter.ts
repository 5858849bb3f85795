// Generates the interpreter: a WebAssembly function that runs bytecode from any instruction to the end of its block.
// It counts each instruction, so it also serves single steps and the last instructions before a deadline.
import { Access } from "../ir/access.ts";
import { BOUNCE_BUFFER, dataTable, ENTRY_BIAS, Engine, PAGE_MASK, PAGE_SHIFT, PAGE_SIZE, Slot } from "../layout.ts";
import { Code, type Label, WIDTHS, type Width, Widths, widthOf } from "../wasm/code.ts";
import { I32, OPERATORS, operator, Type } from "../wasm/operators.ts";
import { NEXT, Opcode, POSITION, Position } from "./bytecode.ts";
import { hostCall } from "./host-calls.ts";

const IP = 0;

export function increment(code: Code, counter: number): void {
  code.i32(0).read(counter, Widths.i64).constant(Type.i64, [1, 0]).op(operator("i64.add")).store(counter, Widths.i64);
}

class InterpreterWriter {
  readonly code = new Code(1);
  private readonly address = this.code.local();
  private readonly access = this.code.local();
  private readonly host = this.code.local();
  private readonly scratch = this.code.local();
  private readonly loop: Label;

  constructor(private readonly admit: number | undefined) {
    const { code } = this;
    const handlers = this.handlers();
    this.loop = code.loop();
    const labels = handlers.map(() => code.block()).reverse();
    // INSTRUCTION is tested first: it comes every few operations, and the host predicts a plain branch better than the
    // jump table.
    code.get(IP).load().tee(this.scratch).with(I32.eq, Opcode.INSTRUCTION).branchIf(labels[Opcode.INSTRUCTION]!);
    code.get(this.scratch).branchTable(labels, labels[0]!);
    for (const handler of handlers) {
      code.end();
      handler();
    }
    code.end();
  }

  private handlers(): (() => void)[] {
    const { code } = this;
    const handlers: (() => void)[] = [];
    handlers[Opcode.INSTRUCTION] = () => this.instruction();
    handlers[Opcode.EXIT] = () => this.exit();
    handlers[Opcode.GUARD] = () => {
      this.value(1).op(I32.eqz).if();
      this.skipInstruction().end();
      this.next(2);
    };
    handlers[Opcode.JUMP] = () => {
      code.i32(0).read(Engine.PAGE_BASE);
      this.word(1).op(I32.add).store(Slot.PC).return();
    };
    handlers[Opcode.JUMP_TO] = () => {
      code.i32(0).read(Engine.CURRENT).store(Engine.JUMP_SOURCE).i32(0);
      this.value(1).store(Engine.JUMP_TARGET).i32(0);
      this.value(1).store(Slot.PC).return();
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

  private skipInstruction(): Code {
    return this.code.read(Engine.CURRENT).load(NEXT).set(IP).branch(this.loop);
  }

  private returnIfLeft(): void {
    this.code.read(Engine.LEAVE).if();
    this.code.i32(0).i32(0).store(Engine.LEAVE).return().end();
  }

  /** Makes the PC and IT state those of the position at IP. */
  private publishPosition(): void {
    const { code } = this;
    code.i32(0).read(Engine.PAGE_BASE).get(IP).load(POSITION).with(I32.and, Position.OFFSET).op(I32.add).store(Slot.PC);
    code.i32(0).get(IP);
    code.load(POSITION + Position.IT_SHIFT / 8, Widths.u8).store(Slot.IT);
  }

  private instruction(): void {
    const { code } = this;
    code.read(Engine.BUDGET).tee(this.scratch).op(I32.eqz).rarely().if();
    this.publishPosition();
    code.return().end();
    code.i32(0).get(this.scratch).with(I32.sub, 1).store(Engine.BUDGET);
    code.i32(0).get(IP).store(Engine.CURRENT);
    increment(code, Engine.INTERPRETED);
    this.next(3);
  }

  private exit(): void {
    const { code } = this;
    this.publishPosition();
    // The dispatcher knows nothing of IT state, so the rest of an IT block is started by the host.
    code.read(Slot.IT).if();
    code.i32(0).read(Engine.WITHHELD).read(Engine.BUDGET).op(I32.add).store(Engine.WITHHELD);
    code.i32(0).i32(0).store(Engine.BUDGET).end().return();
  }

  private call(): void {
    const { code } = this;
    this.value(1).if();
    this.word(2).with(I32.shrU, 1);
    this.value(3);
    this.value(4).call(hostCall("routine"));
    this.returnIfLeft();
    this.word(2).with(I32.and, 1).if();
    this.skipInstruction().end();
    code.end();
    this.next(5);
  }

  /**
   * Puts the host address of a guest access in the local `host`. Operands 2 and 3 are its guest address and its
   * `Access` word.
   */
  private open(): void {
    const { code, address, access, host } = this;
    this.value(2).set(address);
    this.word(3).set(access);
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
      code.read(Engine.CURRENT).load(POSITION).with(I32.and, Position.OFFSET).op(I32.add);
      code.call(this.admit).op(I32.eqz).branchIf(slow);
    }
    code.branch(done).end();
    code.i32(0).i32(1).store(Engine.WAS_SLOW);
    code.get(address).get(access).call(hostCall("open")).set(host);
    this.returnIfLeft();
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
    if (guest) this.open();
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
export function interpreterCode(admit?: number): Code {
  return new InterpreterWriter(admit).code;
}
