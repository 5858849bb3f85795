// Generates the loop that finds the code for the PC and runs it, and builds the module it shares with the interpreter.
// This is the only module that imports the table of all regions, since each importer gets a copy of it.
import { Engine, FETCH_TABLE, PAGE_MASK, PAGE_SHIFT, Slot } from "../layout.ts";
import { ADMIT, type Shadow } from "../probe/shadow.ts";
import { Code, type Label, Widths } from "../wasm/code.ts";
import { assemble, assembleNatives, signature } from "../wasm/module.ts";
import { functionIndex } from "../wasm/natives.ts";
import { I32 } from "../wasm/operators.ts";
import { BlockHeader, CompiledEntry, POSITION, Position, SharedExit, Site } from "./bytecode.ts";
import { HOST_IMPORTS, type HostCalls, hostCall } from "./host-calls.ts";
import { increment, interpreterCode } from "./interpreter.ts";

/**
 * A region takes the index of an entry, its page's virtual address, and how many more calls may nest. It returns 0 with
 * the PC set, or the bytecode to go on with, or a `SharedExit`.
 */
export const REGION_SIGNATURE = signature(3, true);
const ENTER = { name: "enter", signature: signature(2, true) };
export const REGION_IMPORTS = [ENTER];
export const PROBED_REGION_IMPORTS = [ENTER, ADMIT];

export interface Core {
  /** Runs until the budget is spent, or for `TURNS_PER_CALL` turns of its loop. */
  dispatch(): void;
  interpret(bytecode: number): void;
  /** For a site whose link missed: runs the compiled code at the PC, if there is any, and returns as a region does. */
  enter(site: number, depth: number): number;
  /** Only with a probe. See `Shadow.admission`. */
  admit?(host: number, address: number, access: number, pc: number): number;
}

const INTERPRET = HOST_IMPORTS.length;
/** V8 cannot switch a running function to its optimised code, so the dispatcher returns every so often. */
const TURNS_PER_CALL = 20_000;
const DEEPEST_CALL = 128;

/** Pushes the entry for the address in the local `pc`, or branches to `missing` if its page is not in the fast table. */
export function findEntry(code: Code, pc: number, scratch: number, missing: Label): Code {
  code.get(pc).with(I32.shrU, PAGE_SHIFT).with(I32.shl, 2).read(Slot.VARIANT).op(I32.add).with(I32.shl, 2);
  code.load(FETCH_TABLE).tee(scratch).op(I32.eqz).rarely().branchIf(missing);
  code.get(pc).with(I32.and, PAGE_MASK - 1);
  return code.with(I32.shl, 1).get(scratch).op(I32.add).load();
}

/** Pushes a region's first two arguments. */
export function entryArguments(code: Code, entry: number, pc: number): Code {
  return code.get(entry).with(I32.and, CompiledEntry.INDEX).get(pc).with(I32.and, ~PAGE_MASK);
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

/** Interprets from where compiled code left off. The local `bytecode` holds that place. */
function sideExit(code: Code, bytecode: number, block: number): void {
  const interpret = () => {
    // Compiled code takes a block from the budget only at the block's end. It left early, so take the instructions that
    // it did run.
    code.i32(0).read(Engine.BUDGET).get(bytecode);
    code.load(POSITION + Position.INDEX_SHIFT / 8, Widths.u8);
    code.op(I32.sub).store(Engine.BUDGET).get(bytecode).call(functionIndex(INTERPRET));
  };
  increment(code, Engine.SIDE_EXITS);
  code.get(bytecode).with(I32.and, SharedExit.TAG).if();
  code.get(bytecode).with(I32.sub, SharedExit.TAG).tee(bytecode).load(SharedExit.BLOCK).set(block);
  code.get(bytecode).load(SharedExit.BYTECODE).set(bytecode).i32(0).i32(0).store(Engine.WAS_SLOW);
  interpret();
  code.read(Engine.WAS_SLOW).op(I32.eqz).if();
  code.get(block).call(hostCall("needlessExit")).end().else();
  interpret();
  code.end();
}

function dispatcherCode(): Code {
  const code = new Code(0);
  const [pc, entry, bytecode, turns] = [code.local(), code.local(), code.local(), code.local()] as const;
  const finished = code.block();
  const loop = code.loop();
  code.read(Engine.BUDGET).op(I32.eqz).rarely().branchIf(finished);
  code.get(turns).with(I32.add, 1).tee(turns).with(I32.eq, TURNS_PER_CALL).rarely().branchIf(finished);
  code.read(Slot.PC).set(pc);

  const missing = code.block();
  findEntry(code, pc, entry, missing).tee(entry).with(I32.ltS, 0).if();
  entryArguments(code, entry, pc).i32(DEEPEST_CALL);
  callRegion(code, entry, false).tee(bytecode).op(I32.eqz).branchIf(loop);
  sideExit(code, bytecode, entry);
  code.branch(loop).end();

  code.get(entry).op(I32.eqz).rarely().branchIf(missing);
  countDown(code, entry, BlockHeader.COUNTDOWN, () => {
    code.get(entry).load(BlockHeader.NUMBER).call(hostCall("warm")).branch(loop);
  });
  code.i32(0).get(pc).with(I32.and, ~PAGE_MASK).store(Engine.PAGE_BASE);
  code.get(entry).with(I32.add, BlockHeader.SIZE).call(functionIndex(INTERPRET)).branch(loop).end();
  code.call(hostCall("prepare")).branch(loop);
  return code.end().end();
}

function enterCode(): Code {
  const code = new Code(2);
  const [site, depth, pc, entry] = [0, 1, code.local(), code.local()] as const;
  const missing = code.block();
  code.read(Slot.PC).set(pc);
  findEntry(code, pc, entry, missing).tee(entry).with(I32.geS, 0).branchIf(missing);
  countDown(code, site, Site.COUNTDOWN, () => code.get(site).get(entry).call(hostCall("link")));
  entryArguments(code, entry, pc).get(depth);
  return callRegion(code, entry, true).end().i32(0);
}

function coreModule(shadow?: Shadow): WebAssembly.Module {
  return new WebAssembly.Module(
    assemble({
      imports: HOST_IMPORTS,
      importsTable: true,
      functions: [
        {
          name: "interpret",
          signature: signature(1, false),
          code: interpreterCode(shadow && functionIndex(INTERPRET + 1)),
        },
        ...(shadow ? [{ ...ADMIT, code: shadow.admission() }] : []),
        { name: "dispatch", signature: signature(0, false), code: dispatcherCode() },
        { ...ENTER, code: enterCode() },
      ],
    }),
  );
}

let nativesModule: WebAssembly.Module | undefined;
let plainModule: WebAssembly.Module | undefined;

/** With `shadow`, the core serves a probe. */
export function instantiateCore(
  memory: WebAssembly.Memory,
  table: WebAssembly.Table,
  calls: HostCalls,
  shadow?: Shadow,
): Core {
  plainModule ??= coreModule();
  const module = shadow ? coreModule(shadow) : plainModule;
  nativesModule ??= new WebAssembly.Module(assembleNatives());
  const natives = new WebAssembly.Instance(nativesModule, { host: { memory } }).exports;
  const { exports } = new WebAssembly.Instance(module, { host: { ...natives, ...calls, memory, table } });
  return { ...natives, ...exports } as unknown as Core;
}
