// Assembles function bodies into a WebAssembly module that imports its memory, and its table and host calls if any.
import { Bytes, type Code } from "./code.ts";
import { NATIVES } from "./natives.ts";
import { type Operator, Type } from "./operators.ts";

const MAX_PARAMETERS = 4;
const MAX_RESULTS = 2;
const CALL = 0x10;
const FUNCTION_NAMES = 1;

/** Every function takes up to four i32 and returns up to two; each module declares all of those signatures. */
export function signature(parameters: number, results: number): number {
  return parameters * (MAX_RESULTS + 1) + results;
}

const FIRST_NATIVE_SIGNATURE = signature(MAX_PARAMETERS, MAX_RESULTS) + 1;

/** The signature of an operator that is a native, or -1. */
export function nativeSignature({ code }: Operator): number {
  return code[0] === CALL ? FIRST_NATIVE_SIGNATURE + code[1]! : -1;
}

export interface FunctionDefinition {
  /** Its export, and what a profiler calls it. */
  readonly name: string;
  readonly signature: number;
  readonly code: Code;
}

export interface Import {
  readonly name: string;
  readonly signature: number;
}

export interface ModuleDefinition {
  /** They take the first function indices. */
  readonly imports?: readonly Import[];
  readonly importsTable?: boolean;
  /** The size of a table of its own, exported as "table". */
  readonly tableSize?: number;
  readonly functions: readonly FunctionDefinition[];
}

enum Section {
  Custom = 0,
  Types = 1,
  Imports = 2,
  Functions = 3,
  Tables = 4,
  Exports = 7,
  Bodies = 10,
}

function declareLocals({ locals }: Code): Uint8Array {
  const out = new Bytes().unsigned(locals.length);
  for (const type of locals) out.byte(1).byte(type);
  return out.contents;
}

export const nativeHeadings = () =>
  NATIVES.map(({ operator }) => ({ name: operator.name, signature: nativeSignature(operator) }));

export function assembleNatives(): Uint8Array<ArrayBuffer> {
  return assemble({
    functions: nativeHeadings().map((heading, index) => ({ ...heading, code: NATIVES[index]!.write() })),
  });
}

export function assemble(definition: ModuleDefinition): Uint8Array<ArrayBuffer> {
  const { imports = [], importsTable = false, tableSize, functions } = definition;
  const module = new Bytes().append([0, 0x61, 0x73, 0x6d, 1, 0, 0, 0]);
  const section = (id: Section, write: (out: Bytes) => void) => {
    const out = new Bytes();
    write(out);
    module.byte(id).sized(out.contents);
  };
  const eachFunction = (out: Bytes, write: (definition: FunctionDefinition, index: number, local: number) => void) => {
    out.unsigned(functions.length);
    functions.forEach((definition, local) => void write(definition, imports.length + local, local));
  };
  const locals = functions.map(({ code }) => declareLocals(code));

  section(Section.Types, (out) => {
    out.unsigned(FIRST_NATIVE_SIGNATURE + NATIVES.length);
    for (let parameters = 0; parameters <= MAX_PARAMETERS; parameters++) {
      for (let results = 0; results <= MAX_RESULTS; results++) {
        out.byte(0x60);
        for (const count of [parameters, results]) {
          out.byte(count);
          for (let index = 0; index < count; index++) out.byte(Type.i32);
        }
      }
    }
    for (const { operator } of NATIVES)
      out.byte(0x60).sized(Uint8Array.from(operator.operands)).byte(1).byte(operator.result);
  });
  section(Section.Imports, (out) => {
    out.unsigned(imports.length + (importsTable ? 2 : 1));
    for (const { name, signature } of imports) out.text("host").text(name).byte(0).unsigned(signature);
    out.text("host").text("memory").append([2, 0, 0]);
    if (importsTable) out.text("host").text("table").append([1, 0x70, 0, 0]);
  });
  section(Section.Functions, (out) => eachFunction(out, ({ signature }) => out.unsigned(signature)));
  if (tableSize !== undefined)
    section(Section.Tables, (out) => out.append([1, 0x70, 1]).unsigned(tableSize).unsigned(tableSize));
  section(Section.Exports, (out) => {
    out.unsigned(functions.length + (tableSize === undefined ? 0 : 1));
    functions.forEach(
      ({ name }, local) =>
        void out
          .text(name)
          .byte(0)
          .unsigned(imports.length + local),
    );
    if (tableSize !== undefined) out.text("table").byte(1).byte(0);
  });
  section(Section.Custom, (out) =>
    eachFunction(out.text("metadata.code.branch_hint"), ({ code }, index, local) => {
      out.unsigned(index).unsigned(code.unlikely.length);
      for (const offset of code.unlikely) {
        out.unsigned(locals[local]!.length + offset);
        out.byte(1).byte(0);
      }
    }),
  );
  section(Section.Bodies, (out) =>
    eachFunction(out, ({ code }, _, local) => {
      out.unsigned(locals[local]!.length + code.length + 1);
      out.append(locals[local]!).append(code.contents).byte(0x0b);
    }),
  );
  section(Section.Custom, (out) => {
    const names = new Bytes();
    eachFunction(names, ({ name }, index) => names.unsigned(index).text(name));
    out.text("name").byte(FUNCTION_NAMES).sized(names.contents);
  });
  return module.contents;
}
