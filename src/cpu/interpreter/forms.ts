// The common forms of instruction, each of which the interpreter does in one step. A form is IR with blanks in it, made
// by the same functions that give instructions their meaning. That IR is both the pattern which an instruction must
// match and the source of the step's handler, so the two cannot disagree. Anything else runs as bytecode.
import { Field } from "../engine/steps.ts";
import { Kind, type Value } from "../ir/value.ts";
import { Alu, dataProcessing } from "../isa/alu.ts";
import { conditionHolds } from "../isa/conditions.ts";
import { LR, Op } from "../isa/op.ts";
import { Shift, shiftByRegister } from "../isa/shifter.ts";
import { registerSlot, Slot } from "../layout.ts";
import { type Width, Widths } from "../wasm/code.ts";
import { OPERANDS, type OperandKind } from "./operands.ts";

/** The registers that stand for the slots in fields A, B and C. The operands that follow them take further numbers. */
const [A, B, C] = [0, 1, 2];
const NAMES = Object.keys(OPERANDS) as (keyof typeof OPERANDS)[];
const FIRST_BLANK = 0x500;
const slotOfBlank = (index: number) => (index <= C ? registerSlot(index) : FIRST_BLANK + index * 4);

/** By slot, the operand that a form means when it reads there. */
export const BLANKS = new Map<number, OperandKind>(NAMES.map((name, index) => [slotOfBlank(index), OPERANDS[name]]));
/** By slot, the field that names the register which a form writes. */
export const DESTINATIONS = new Map([Field.A, Field.B, Field.C].map((field, index) => [registerSlot(index), field]));

type Blank = (name: keyof typeof OPERANDS) => Value;
type Meaning = (op: Op, blank: Blank) => unknown;

export interface Form {
  readonly nodes: readonly Value[];
  readonly effects: readonly Value[];
  /** One of the few forms that make up most code. See `Handlers.pairs`. */
  readonly isFrequent?: boolean;
}

/** Whether a node does something, besides its condition. */
export function isEffect({ kind }: Value): boolean {
  return kind >= Kind.Set && kind !== Kind.Instruction && kind !== Kind.Guard && kind !== Kind.Join;
}

function form(meaning: Meaning, user = false): Form {
  const op = new Op();
  op.mode = { ...op.mode, user };
  op.open(0, 4, 0, 0, 0);
  meaning(op, (name) => op.get(slotOfBlank(NAMES.indexOf(name))));
  op.close();
  return { nodes: op.nodes, effects: op.nodes.filter(isEffect) };
}

const frequent = (plain: Form): Form => ({ ...plain, isFrequent: true });

/** A change of instruction set writes the mode too. */
const inBothModes = (meaning: Meaning) => [form(meaning), form(meaning, true)];

function arithmetic(alu: Alu, setFlags: boolean, carry?: "bit" | "topOfMask"): Form {
  return form((op, blank) =>
    dataProcessing(op, alu, A, B, { value: blank("masked"), carry: carry && (() => blank(carry)) }, setFlags),
  );
}

const move = (value: (op: Op, blank: Blank) => Value) => form((op, blank) => op.setReg(A, value(op, blank)));

function indexed(op: Op, blank: Blank): Value {
  op.setReg(B, blank("displaced"));
  return blank("indexed");
}

function transfers(width: Width, address: (op: Op, blank: Blank) => Value): Form[] {
  return [
    form((op, blank) => op.setReg(A, op.load(address(op, blank), width))),
    form((op, blank) => op.store(address(op, blank), op.reg(A), width)),
  ];
}

function pair(write: boolean): Form {
  return form((op, blank) => {
    const span = op.span(blank("displaced"), 8, write);
    [A, C].forEach((t, index) => void (write ? span.store(index * 4, op.reg(t)) : op.setReg(t, span.load(index * 4))));
  });
}

function call(op: Op, blank: Blank): Op {
  op.setReg(LR, blank("returnAddress"));
  return op;
}

function tableBranch(width: Width, index: (op: Op) => Value): Form {
  return form((op, blank) => {
    op.mode = { ...op.mode, thumb: true };
    op.branchTo(blank("far").add(op.load(blank("far").add(index(op)), width).shl(1)));
  });
}

const { AND, EOR, SUB, RSB, ADD, ADC, SBC, TST, TEQ, CMP, CMN, ORR, MOV, BIC, MVN } = Alu;
const { i32, u16, s16, u8, s8 } = Widths;

/** Where several match, the first is used. */
export function instructionForms(): Form[] {
  return [
    form(() => {}),
    frequent(move((_, blank) => blank("sum"))),
    ...transfers(i32, (_, blank) => blank("sum")).map(frequent),
    move((_, blank) => blank("masked")),
    ...[u8, u16].flatMap((width) => transfers(width, (_, blank) => blank("sum"))),
    ...[s8, s16].map((width) => move((op, blank) => op.load(blank("sum"), width))),
    ...[i32, u8, u16].flatMap((width) => transfers(width, indexed)),
    pair(false),
    pair(true),
    frequent(form((op) => dataProcessing(op, CMP, A, B, { value: op.constant(0) }, true))),
    ...[CMP, MOV, ADD].map((alu) => frequent(arithmetic(alu, true))),
    ...[SUB, TST, AND, ORR, EOR, BIC, RSB, MVN, TEQ, CMN, ADC, SBC].map((alu) => arithmetic(alu, true)),
    ...[SUB, ADD, AND, ORR, EOR, BIC, RSB, MVN, ADC, SBC].map((alu) => arithmetic(alu, false)),
    arithmetic(MOV, true, "bit"),
    ...[TST, AND, MOV, ORR].map((alu) => arithmetic(alu, true, "topOfMask")),
    ...[false, true].flatMap((setFlags) => [
      form((op, blank) => {
        const shifted = { value: op.reg(C).sar(blank("amount")), carry: () => blank("bit") };
        dataProcessing(op, MOV, A, B, shifted, setFlags);
      }),
      ...[Shift.LSL, Shift.LSR, Shift.ASR].map((shift) =>
        form((op) => dataProcessing(op, MOV, A, B, shiftByRegister(op, op.reg(B), shift, op.reg(C)), setFlags)),
      ),
    ]),
    move((op, blank) => op.reg(B).add(op.reg(C).sar(blank("amount")))),
    move((op, blank) => op.reg(B).and(0xffff).or(blank("number"))),
    move((op, blank) => op.reg(B).and(blank("outsideMask")).or(blank("masked"))),
    ...[8, 16].map((width) => move((op) => op.reg(B).signedBits(0, width))),
    move((op) => op.wasm("i32.clz", op.reg(B))),
    move((op) => op.reg(B).mul(op.reg(C))),
    move((op, blank) => op.reg(B).mul(op.reg(C)).add(blank("anySlot"))),
    move((_, blank) => blank("anySlot")),
    form((op, blank) => call(op, blank).jumpTo(blank("far"))),
    form((op, blank) => {
      call(op, blank).set(Slot.VARIANT, blank("variant"));
      op.jumpTo(blank("far"));
    }),
    ...inBothModes((op, blank) => call(op, blank).branchExchange(op.reg(A))),
    ...inBothModes((op, blank) => op.branchExchange(blank("sum"))),
    ...inBothModes((op, blank) => op.branchExchange(op.load(blank("sum")))),
    ...inBothModes((op, blank) => op.branchExchange(op.load(indexed(op, blank)))),
    tableBranch(u8, (op) => op.reg(A)),
    tableBranch(u16, (op) => op.reg(A).shl(1)),
  ];
}

const FIRST_COMPOUND_CONDITION = 4;
const CONDITIONS = 14;

/** The conditions, each as the value that a guard tests. The first two serve CBZ, CBNZ and the tests of Z and of C. */
export function guardForms(): Form[] {
  const tests: ((op: Op) => Value)[] = [(op) => op.reg(A), (op) => op.reg(A).isZero()];
  for (let code = FIRST_COMPOUND_CONDITION; code < CONDITIONS; code++) tests.push((op) => conditionHolds(op, code));
  return tests.map((test) => {
    const { nodes } = form((op) => op.guard(test(op)));
    return { nodes, effects: nodes.filter(({ kind }) => kind === Kind.Guard) };
  });
}
