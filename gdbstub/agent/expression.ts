// Turns agent bytecode into a function. It is decoded and checked once: jumps go forwards only and the
// stack's depth is known at each instruction, so evaluation is bounded and checks nothing.
import { allRegisters } from "../description.ts";
import { EXPRESSION_BYTES, EXPRESSION_STACK } from "../limits.ts";
import type { Inspectable, Target } from "../target.ts";
import { Refusal } from "../wire.ts";
import { type Action, type Collector, OPERATIONS, type Operation } from "./operations.ts";
import { Stack } from "./stack.ts";

export class UnusableExpression extends Refusal {}

type Subject = Inspectable & Pick<Target, "description">;

interface Instruction {
  readonly offset: number;
  readonly operation: Operation;
  readonly operand: bigint;
}

interface Step {
  readonly action: Action | undefined;
  readonly flow: Operation["flow"];
  /** The index of the step that a jump or branch leads to. */
  readonly destination: number;
}

function reject(problem: string): never {
  throw new UnusableExpression(problem);
}

function decode(bytecode: Uint8Array): Instruction[] {
  if (bytecode.length > EXPRESSION_BYTES) reject(`it is longer than ${EXPRESSION_BYTES} bytes`);
  const instructions: Instruction[] = [];
  for (let offset = 0; offset < bytecode.length; ) {
    const operation = OPERATIONS[bytecode[offset]!] ?? reject(`bytecode ${bytecode[offset]} is not supported`);
    const end = offset + 1 + (operation.operandBytes ?? 0);
    if (end > bytecode.length) reject(`its last ${operation.name} is cut short`);
    const operand = bytecode.subarray(offset + 1, end).reduce((value, byte) => (value << 8n) | BigInt(byte), 0n);
    instructions.push({ offset, operation, operand });
    offset = end;
  }
  return instructions;
}

function link(instructions: readonly Instruction[], target: Subject, collector: Collector | undefined): Step[] {
  const indexAt = new Map(instructions.map(({ offset }, index) => [offset, index]));
  const registers = new Set(allRegisters(target.description).map(({ number }) => number));
  return instructions.map(({ operation: { name, flow, bind, trace }, operand }, index) => {
    if (trace && !collector) reject(`${name} is not supported outside a tracepoint`);
    if (name === "reg" && !registers.has(Number(operand))) reject(`there is no register ${operand}`);
    const jumps = flow === "jump" || flow === "branch";
    const destination = jumps ? (indexAt.get(Number(operand)) ?? -1) : index + 1;
    if (destination <= index) reject(`a ${name} does not lead to a later instruction`);
    return { action: bind?.(operand, target) ?? (collector && trace?.(Number(operand), collector)), flow, destination };
  });
}

function checkStack(instructions: readonly Instruction[], steps: readonly Step[], yields: boolean): void {
  const depths = new Map([[0, 0]]);
  const reach = (index: number, depth: number) => {
    if ((depths.get(index) ?? depth) !== depth) reject("two paths leave different stacks");
    depths.set(index, depth);
  };
  instructions.forEach(({ operation: { name, pops, pushes, flow } }, index) => {
    const before = depths.get(index);
    if (before === undefined) return;
    if (before < pops && (yields || flow !== "end")) reject(`${name} finds too little on the stack`);
    const after = before - pops + pushes;
    if (after > EXPRESSION_STACK) reject(`it needs a stack of more than ${EXPRESSION_STACK} values`);
    if (flow !== "end") reach(steps[index]!.destination, after);
    if (flow === "branch") reach(index + 1, after);
  });
  if (depths.has(instructions.length)) reject("it has no end");
}

/** Evaluation never nests, so every expression shares one stack. */
const stack = new Stack();

/**
 * The function gives undefined if the expression cannot be evaluated. Otherwise it says whether the value is other than
 * zero. An expression that is run only for what it collects `yields` none.
 */
export function compileExpression(
  bytecode: Uint8Array,
  target: Subject,
  { collector, yields }: { readonly collector?: Collector; readonly yields: boolean },
): () => boolean | undefined {
  const instructions = decode(bytecode);
  const steps = link(instructions, target, collector);
  checkStack(instructions, steps, yields);
  return () => {
    stack.depth = 0;
    for (let index = 0; ; ) {
      const { action, flow, destination } = steps[index]!;
      if (action?.(stack) === false) return undefined;
      if (flow === "end") return yields && !stack.popIsZero();
      index = flow === "branch" && stack.popIsZero() ? index + 1 : destination;
    }
  };
}

/**
 * A breakpoint's condition that cannot be evaluated counts as true. The target then stops, and the debugger evaluates
 * it and shows the user the error.
 */
export function compileCondition(bytecode: Uint8Array, target: Subject): () => boolean {
  const evaluate = compileExpression(bytecode, target, { yields: true });
  return () => evaluate() ?? true;
}
