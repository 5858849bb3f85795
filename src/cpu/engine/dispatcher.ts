// Generates the loop that finds the code for the PC and runs it, and builds the module it shares with the interpreter.
// This is the only module that imports the function table, since each importer gets a copy of it.
import { Engine, FETCH_TABLE, PAGE_MASK, PAGE_SHIFT, Slot } from "../layout.ts";
import { Code, Widths } from "../wasm/code.ts";
import { assemble, signature } from "../wasm/module.ts";
import { I32 } from "../wasm/operators.ts";
import { BlockHeader, CompiledEntry, POSITION, Position } from "./bytecode.ts";
import { HOST_IMPORTS, type HostCalls, hostCall } from "./host-calls.ts";
import { increment, interpreterCode } from "./interpreter.ts";

/** Compiled code takes the index of an entry. It returns 0 with the PC set, or the bytecode to go on with. */
export const REGION_SIGNATURE = signature(1, true);

export interface Core {
  /** Runs until the budget is spent. */
  dispatch(): void;
  interpret(bytecode: number): void;
}

const INTERPRET = HOST_IMPORTS.length;
/** V8 cannot switch a running function to its optimised code, so the dispatcher returns every so often at first. */
const TURNS_PER_CALL = 20_000;

function dispatcherCode(): Code {
  const code = new Code(0);
  const [pc, entry, bytecode, turns] = [code.local(), code.local(), code.local(), code.local()] as const;
  const finished = code.block();
  const loop = code.loop();
  code.read(Engine.BUDGET).op(I32.eqz).rarely().branchIf(finished);
  code.get(turns).with(I32.add, 1).tee(turns).with(I32.eq, TURNS_PER_CALL).rarely().branchIf(finished);
  code.i32(0).read(Slot.PC).tee(pc).with(I32.and, ~PAGE_MASK).store(Engine.PAGE_BASE);

  const missing = code.block();
  code.get(pc).with(I32.shrU, PAGE_SHIFT).with(I32.shl, 2).read(Slot.VARIANT).op(I32.add).with(I32.shl, 2);
  code.load(FETCH_TABLE).tee(entry).op(I32.eqz).rarely().branchIf(missing);
  code.get(pc).with(I32.and, PAGE_MASK - 1);
  code.with(I32.shl, 1).get(entry).op(I32.add).load().tee(entry).with(I32.ltS, 0).if();
  code.get(entry).with(I32.and, CompiledEntry.INDEX).get(entry).with(I32.shrU, CompiledEntry.SLOT_SHIFT);
  code.with(I32.and, CompiledEntry.SLOTS - 1).callIndirect(REGION_SIGNATURE);
  code.tee(bytecode).op(I32.eqz).branchIf(loop);
  // Compiled code pays for a block at its end, so charge the instructions before the one that it left at.
  code.i32(0).read(Engine.BUDGET).get(bytecode);
  code.load(POSITION + Position.INDEX_SHIFT / 8, Widths.u8);
  code.op(I32.sub).store(Engine.BUDGET);
  increment(code, Engine.SIDE_EXITS);
  code.get(bytecode).call(INTERPRET).branch(loop).end();

  code.get(entry).op(I32.eqz).rarely().branchIf(missing);
  code.get(entry).load(BlockHeader.COUNTDOWN).op(I32.eqz).rarely().if();
  code.get(entry).load(BlockHeader.NUMBER).call(hostCall("warm")).branch(loop).end();
  code.get(entry).get(entry).load(BlockHeader.COUNTDOWN).with(I32.sub, 1).store(BlockHeader.COUNTDOWN);
  code.get(entry).with(I32.add, BlockHeader.SIZE).call(INTERPRET).branch(loop).end();
  code.call(hostCall("prepare")).branch(loop);
  return code.end().end();
}

let module: WebAssembly.Module | undefined;

export function instantiateCore(memory: WebAssembly.Memory, table: WebAssembly.Table, calls: HostCalls): Core {
  module ??= new WebAssembly.Module(
    assemble({
      imports: HOST_IMPORTS,
      importsTable: true,
      functions: [
        { name: "interpret", signature: signature(1, false), code: interpreterCode() },
        { name: "dispatch", signature: signature(0, false), code: dispatcherCode() },
      ],
    }),
  );
  return new WebAssembly.Instance(module, { host: { ...calls, memory, table } }).exports as unknown as Core;
}
