// WebAssembly's pure operators, which are also the IR's: the interpreter and the JIT both take theirs from this table.

export enum Type {
  i32 = 0x7f,
  i64 = 0x7e,
  f32 = 0x7d,
  f64 = 0x7c,
  v128 = 0x7b,
}

export function sizeOf(type: Type): number {
  return type === Type.v128 ? 16 : type === Type.i64 || type === Type.f64 ? 8 : 4;
}

export interface Operator {
  /** As in the text format, with the lane appended where one is needed: `i32x4.extract_lane 2`. */
  readonly name: string;
  readonly index: number;
  readonly code: readonly number[];
  readonly operands: readonly Type[];
  readonly result: Type;
  /** A select that seldom picks its first operand. Compiled code computes that operand only when it is picked. */
  readonly isLazy?: boolean;
}

const { i32, i64, f32, f64, v128 } = Type;
const SATURATING = 0xfc;
const VECTOR = 0xfd;
const table: Operator[] = [];
const byName = new Map<string, Operator>();

export function add(name: string, code: number[], operands: Type[], result: Type, isLazy = false): Operator {
  const entry = { name, index: table.length, code, operands, result, isLazy };
  table.push(entry);
  byName.set(name, entry);
  return entry;
}

/** Declares operators with consecutive opcodes. A dash skips one. */
function run(shape: string, names: string, first: number, operands: Type[], result: Type, prefix?: number): void {
  names.split(" ").forEach((name, index) => {
    const opcode = first + index;
    const code = prefix === undefined ? [opcode] : opcode < 0x80 ? [prefix, opcode] : [prefix, opcode, 1];
    if (name !== "-") add(`${shape}.${name}`, code, operands, result);
  });
}

const unary = (shape: string, names: string, first: number) => run(shape, names, first, [v128], v128, VECTOR);
const binary = (shape: string, names: string, first: number) => run(shape, names, first, [v128, v128], v128, VECTOR);
const test = (shape: string, names: string, first: number) => run(shape, names, first, [v128], i32, VECTOR);

const INTEGER_COMPARISONS = "eq ne lt_s lt_u gt_s gt_u le_s le_u ge_s ge_u";
const FLOAT_COMPARISONS = "eq ne lt gt le ge";
// Integer division and the trapping conversions are left out: no operator may trap.
const INTEGER_ARITHMETIC = "add sub mul - - - - and or xor shl shr_s shr_u rotl rotr";

for (const [shape, type, compare, arithmetic] of [
  ["i32", i32, 0x45, 0x67],
  ["i64", i64, 0x50, 0x79],
] as const) {
  run(shape, "eqz", compare, [type], i32);
  run(shape, INTEGER_COMPARISONS, compare + 1, [type, type], i32);
  run(shape, "clz ctz popcnt", arithmetic, [type], type);
  run(shape, INTEGER_ARITHMETIC, arithmetic + 3, [type, type], type);
}
for (const [shape, type, compare, arithmetic, convert] of [
  ["f32", f32, 0x5b, 0x8b, 0xb2],
  ["f64", f64, 0x61, 0x99, 0xb7],
] as const) {
  run(shape, FLOAT_COMPARISONS, compare, [type, type], i32);
  run(shape, "abs neg ceil floor trunc nearest sqrt", arithmetic, [type], type);
  run(shape, "add sub mul div min max copysign", arithmetic + 7, [type, type], type);
  run(shape, "convert_i32_s convert_i32_u", convert, [i32], type);
  run(shape, "convert_i64_s convert_i64_u", convert + 2, [i64], type);
}
run("i32", "wrap_i64", 0xa7, [i64], i32);
run("i64", "extend_i32_s extend_i32_u", 0xac, [i32], i64);
run("f32", "demote_f64", 0xb6, [f64], f32);
run("f64", "promote_f32", 0xbb, [f32], f64);
run("i32", "reinterpret_f32", 0xbc, [f32], i32);
run("i64", "reinterpret_f64", 0xbd, [f64], i64);
run("f32", "reinterpret_i32", 0xbe, [i32], f32);
run("f64", "reinterpret_i64", 0xbf, [i64], f64);
run("i32", "extend8_s extend16_s", 0xc0, [i32], i32);
run("i64", "extend8_s extend16_s extend32_s", 0xc2, [i64], i64);
run("i32", "trunc_sat_f32_s trunc_sat_f32_u", 0, [f32], i32, SATURATING);
run("i32", "trunc_sat_f64_s trunc_sat_f64_u", 2, [f64], i32, SATURATING);
run("i64", "trunc_sat_f64_s trunc_sat_f64_u", 6, [f64], i64, SATURATING);

for (const [shape, lanes, scalar, splat, extract, extractions] of [
  ["i8x16", 16, i32, 0x0f, 0x15, ["extract_lane_s", "extract_lane_u"]],
  ["i16x8", 8, i32, 0x10, 0x18, ["extract_lane_s", "extract_lane_u"]],
  ["i32x4", 4, i32, 0x11, 0x1b, ["extract_lane"]],
  ["i64x2", 2, i64, 0x12, 0x1d, ["extract_lane"]],
  ["f32x4", 4, f32, 0x13, 0x1f, ["extract_lane"]],
  ["f64x2", 2, f64, 0x14, 0x21, ["extract_lane"]],
] as const) {
  run(shape, "splat", splat, [scalar], v128, VECTOR);
  for (let lane = 0; lane < lanes; lane++) {
    extractions.forEach((name, index) => {
      add(`${shape}.${name} ${lane}`, [VECTOR, extract + index, lane], [v128], scalar);
    });
    add(`${shape}.replace_lane ${lane}`, [VECTOR, extract + extractions.length, lane], [v128, scalar], v128);
  }
}
binary("i8x16", "swizzle", 0x0e);
binary("i8x16", INTEGER_COMPARISONS, 0x23);
binary("i16x8", INTEGER_COMPARISONS, 0x2d);
binary("i32x4", INTEGER_COMPARISONS, 0x37);
binary("i64x2", "eq ne lt_s gt_s le_s ge_s", 0xd6);
binary("f32x4", FLOAT_COMPARISONS, 0x41);
binary("f64x2", FLOAT_COMPARISONS, 0x47);
unary("v128", "not", 0x4d);
binary("v128", "and andnot or xor", 0x4e);
run("v128", "bitselect", 0x52, [v128, v128, v128], v128, VECTOR);
test("v128", "any_true", 0x53);
for (const [shape, base] of [
  ["i8x16", 0x60],
  ["i16x8", 0x80],
  ["i32x4", 0xa0],
  ["i64x2", 0xc0],
] as const) {
  unary(shape, "abs neg", base);
  test(shape, "all_true bitmask", base + 3);
  run(shape, "shl shr_s shr_u", base + 0x0b, [v128, i32], v128, VECTOR);
  binary(shape, "add - - sub", base + 0x0e);
  if (shape !== "i64x2") binary(shape, "min_s min_u max_s max_u", base + 0x16);
  if (shape !== "i8x16") binary(shape, "mul", base + 0x15);
}
for (const [shape, wide, base] of [
  ["i8x16", "i16x8", 0x60],
  ["i16x8", "i32x4", 0x80],
] as const) {
  binary(shape, `narrow_${wide}_s narrow_${wide}_u`, base + 5);
  binary(shape, "add_sat_s add_sat_u - sub_sat_s sub_sat_u", base + 0x0f);
  binary(shape, "avgr_u", base + 0x1b);
}
for (const [shape, narrow, base] of [
  ["i16x8", "i8x16", 0x80],
  ["i32x4", "i16x8", 0xa0],
  ["i64x2", "i32x4", 0xc0],
] as const) {
  const halves = (verb: string) =>
    `${verb}_low_${narrow}_s ${verb}_high_${narrow}_s ${verb}_low_${narrow}_u ${verb}_high_${narrow}_u`;
  unary(shape, halves("extend"), base + 7);
  binary(shape, halves("extmul"), base + 0x1c);
}
unary("i8x16", "popcnt", 0x62);
unary("i16x8", "extadd_pairwise_i8x16_s extadd_pairwise_i8x16_u", 0x7c);
unary("i32x4", "extadd_pairwise_i16x8_s extadd_pairwise_i16x8_u", 0x7e);
binary("i16x8", "q15mulr_sat_s", 0x82);
binary("i32x4", "dot_i16x8_s", 0xba);
for (const [shape, base] of [
  ["f32x4", 0xe0],
  ["f64x2", 0xec],
] as const) {
  unary(shape, "abs neg - sqrt", base);
  binary(shape, "add sub mul div min max pmin pmax", base + 4);
}
unary("f32x4", "demote_f64x2_zero", 0x5e);
unary("f64x2", "promote_low_f32x4", 0x5f);
unary("f32x4", "ceil floor trunc nearest", 0x67);
unary("i32x4", "trunc_sat_f32x4_s trunc_sat_f32x4_u", 0xf8);
unary("f32x4", "convert_i32x4_s convert_i32x4_u", 0xfa);

const SELECT = 0x1b;
for (const type of [i32, i64, f32, f64, v128]) {
  add(`${Type[type]}.select`, [SELECT], [type, type, i32], type);
  add(`${Type[type]}.select_rarely`, [SELECT], [type, type, i32], type, true);
}

export const OPERATORS: readonly Operator[] = table;

export function operator(name: string): Operator {
  const found = byName.get(name);
  if (!found) throw new Error(`No WebAssembly operator is named ${name}`);
  return found;
}

const of = (name: string) => operator(`i32.${name}`);

/** The 32-bit integer operators, looked up once since nearly every instruction uses them. */
export const I32 = {
  add: of("add"),
  sub: of("sub"),
  mul: of("mul"),
  and: of("and"),
  or: of("or"),
  xor: of("xor"),
  shl: of("shl"),
  shrU: of("shr_u"),
  shrS: of("shr_s"),
  rotr: of("rotr"),
  clz: of("clz"),
  eqz: of("eqz"),
  eq: of("eq"),
  ne: of("ne"),
  ltS: of("lt_s"),
  ltU: of("lt_u"),
  gtS: of("gt_s"),
  gtU: of("gt_u"),
  leS: of("le_s"),
  leU: of("le_u"),
  geS: of("ge_s"),
  geU: of("ge_u"),
  extend8: of("extend8_s"),
  extend16: of("extend16_s"),
  select: of("select"),
} as const;
