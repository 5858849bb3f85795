// Generates the loop that finds the code for the PC and runs it, and builds the module it shares with the interpreter.
// This is the only module that imports the table of all regions, since each importer gets a copy of it.
import { bytecodeLoopCode } from "../interpreter/bytecode-loop.ts";
import { stepLoopCode } from "../interpreter/step-loop.ts";
import { Engine, PAGE_MASK, Slot } from "../layout.ts";
import { ADMIT, type Shadow } from "../probe/shadow.ts";
import { Code, Widths } from "../wasm/code.ts";
import { assemble, nativeHeadings, signature } from "../wasm/module.ts";
import { functionIndex } from "../wasm/natives.ts";
import { I32, operator, Type } from "../wasm/operators.ts";
import { Counter, count } from "./counting.ts";
import { CompiledEntry, entryArguments, findEntry, NO_RETURN, Site } from "./entries.ts";
import { HOST_IMPORTS, hostCall } from "./host-calls.ts";
import { Header, Position, STEP_SIZE, Step, UNSURE_EXIT } from "./steps.ts";

/**
 * A region takes the index of an entry, its page's virtual address, how many more calls may nest, and the budget. It
 * sets the PC or `Engine.EXIT_STEP`. It returns where the guest returned to, or `NO_RETURN`, and then the budget.
 */
export const REGION_SIGNATURE = signature(4, 2);
/** For a site whose link missed. It takes the site, the PC, the depth and the budget, and acts as a region does. */
export const ENTER = { name: "enter", signature: REGION_SIGNATURE };

const INTERPRET = HOST_IMPORTS.length;
/** V8 cannot switch a running function to its optimised code, so the dispatcher returns every so often. */
const TURNS_PER_CALL = 20_000;
const DEEPEST_CALL = 128;

function increment(code: Code, counter: number): void {
  code.i32(0).read(counter, Widths.i64).constant(Type.i64, [1, 0]).op(operator("i64.add")).store(counter, Widths.i64);
}

function callRegion(code: Code, entry: number, tail: boolean): Code {
  increment(code, Engine.DISPATCHES);
  code.get(entry).with(I32.shrU, CompiledEntry.SLOT_SHIFT);
  return code.with(I32.and, CompiledEntry.SLOTS - 1).callIndirect(REGION_SIGNATURE, tail);
}

/** Calls `expired` when the countdown at `local` + `offset` is zero, and otherwise lowers it. */
function countDown(code: Code, local: number, offset: number, expired: () => void): void {
  code.get(local).load(offset).op(I32.eqz).rarely().if();
  expired();
  code.else().get(local).get(local).load(offset).with(I32.sub, 1).store(offset).end();
}

/** Interprets from where compiled code left off. The local `step` holds that place. */
function sideExit(code: Code, step: number, isUnsure: number, isCounted: boolean): void {
  increment(code, Engine.SIDE_EXITS);
  code.i32(0).i32(0).store(Engine.EXIT_STEP).i32(0).i32(0).store(Engine.WAS_SLOW);
  code.get(step).get(step).with(I32.and, UNSURE_EXIT).tee(isUnsure).op(I32.sub).set(step);
  if (isCounted) count(code, () => code.get(step), Counter.REACHED);
  // Compiled code takes a block from the budget only at the block's end. It left early, so take the instructions that
  // it did run.
  code
    .i32(0)
    .read(Engine.BUDGET)
    .get(step)
    .load(Step.POSITION + Position.INDEX_SHIFT / 8, Widths.u8);
  code.op(I32.sub).store(Engine.BUDGET).get(step).call(functionIndex(INTERPRET));
  code.get(isUnsure).read(Engine.WAS_SLOW).op(I32.gtU).if();
  code.get(step).call(hostCall("needlessExit")).end();
}

function dispatcherCode(isCounted: boolean): Code {
  const code = new Code(0);
  const [pc, entry, step, turns] = [code.local(), code.local(), code.local(), code.local()] as const;
  const finished = code.block();
  const loop = code.loop();
  code.read(Engine.BUDGET).op(I32.eqz).rarely().branchIf(finished);
  code.get(turns).with(I32.add, 1).tee(turns).with(I32.eq, TURNS_PER_CALL).rarely().branchIf(finished);
  code.read(Slot.PC).set(pc);

  const missing = code.block();
  findEntry(code, pc, entry, missing).tee(entry).with(I32.ltS, 0).if();
  entryArguments(code, entry, pc).i32(DEEPEST_CALL).read(Engine.BUDGET);
  callRegion(code, entry, false).set(step).drop().i32(0).get(step).store(Engine.BUDGET);
  code.read(Engine.EXIT_STEP).tee(step).op(I32.eqz).branchIf(loop);
  sideExit(code, step, entry, isCounted);
  code.branch(loop).end();

  code.get(entry).op(I32.eqz).rarely().branchIf(missing);
  countDown(code, entry, Header.COUNTDOWN, () => {
    code.get(entry).call(hostCall("warm")).branch(loop);
  });
  code.i32(0).get(pc).with(I32.and, ~PAGE_MASK).store(Engine.PAGE_BASE);
  code.get(entry).with(I32.add, STEP_SIZE).call(functionIndex(INTERPRET)).branch(loop).end();
  code.call(hostCall("prepare")).branch(loop);
  return code.end().end();
}

function enterCode(): Code {
  const code = new Code(4);
  const [site, pc, depth, budget, entry, table] = [0, 1, 2, 3, code.local(), code.local()] as const;
  const missing = code.block();
  findEntry(code, pc, table, missing).tee(entry).with(I32.geS, 0).branchIf(missing);
  countDown(code, site, Site.COUNTDOWN, () => code.get(site).get(entry).get(table).call(hostCall("link")));
  entryArguments(code, entry, pc).get(depth).get(budget);
  return callRegion(code, entry, true).end().i32(0).get(pc).store(Slot.PC).i32(NO_RETURN).get(budget);
}

/** With `shadow`, the core serves a probe. */
export function assembleCore(shadow?: Shadow, isCounted = false): Uint8Array<ArrayBuffer> {
  const runBytecode = functionIndex(INTERPRET + 1);
  const admit = shadow && runBytecode + 1;
  return assemble({
    imports: [...nativeHeadings(), ...HOST_IMPORTS],
    importsTable: true,
    functions: [
      { name: "interpret", signature: signature(1, 0), code: stepLoopCode({ runBytecode, admit }, isCounted) },
      { name: "runBytecode", signature: signature(1, 1), code: bytecodeLoopCode(admit, isCounted) },
      ...(shadow ? [{ ...ADMIT, code: shadow.admission() }] : []),
      { name: "dispatch", signature: signature(0, 0), code: dispatcherCode(isCounted) },
      { ...ENTER, code: enterCode() },
    ],
  });
}
