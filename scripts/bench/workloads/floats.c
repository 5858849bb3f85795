/*
 * Every kind of floating-point instruction, over tables of operands. -DBITS is 32 or 64 for VFP, or 128 for NEON.
 * -DOPERANDS names the function that makes the operands, and -DMODES is the FPSCR.
 */
#include "workload.h"

enum { ROWS = 256, ROUNDS = 40000, ROUND_TO_ZERO = 3 << 22, FLUSH_TO_ZERO = 1 << 24, DEFAULT_NAN = 1 << 25 };

#if BITS == 64
typedef uint64_t Bits;
enum { FRACTION_BITS = 52, BIAS = 1023 };
#else
typedef uint32_t Bits;
enum { FRACTION_BITS = 23, BIAS = 127 };
#endif

static Bits number(unsigned exponent) {
  Bits fraction = ((uint64_t)next_random() << 32 | next_random()) >> (64 - FRACTION_BITS);
  return (Bits)exponent << FRACTION_BITS | fraction;
}

/* Each makes one of a row's three operands. The last of them is the multiplier or divisor. */
Bits ordinary(unsigned column) { return number(BIAS + next_random() % 8); }
Bits subnormal(unsigned column) { return column == 2 ? number(BIAS - 1) : number(0); }
Bits not_finite(unsigned column) {
  if (column == 2) return ordinary(column);
  return next_random() % 4 ? number(2 * BIAS + 1) : (Bits)(2 * BIAS + 1) << FRACTION_BITS;
}

/* A row is loaded into q0, q1 and q2, and q0 is the result. */
#if BITS == 128
#define OPERATIONS(X)                                                                                        \
  X("vadd.f32 q0, q0, q1") X("vsub.f32 q0, q0, q1") X("vmul.f32 q0, q1, q2") X("vmla.f32 q0, q1, q2")        \
  X("vmax.f32 q0, q0, q1") X("vcgt.f32 q0, q0, q1") X("vrecps.f32 q0, q1, q2") X("vcvt.s32.f32 q0, q1")
#elif BITS == 64
#define OPERATIONS(X)                                                                                        \
  X("vadd.f64 d0, d0, d2") X("vsub.f64 d0, d0, d2") X("vmul.f64 d0, d2, d4") X("vmla.f64 d0, d2, d4")        \
  X("vdiv.f64 d0, d2, d4") X("vsqrt.f64 d0, d2") X("vcmpe.f64 d0, d2") X("vcvt.f32.f64 s0, d2")              \
  X("vcvtr.s32.f64 s0, d2") X("vcvt.s32.f64 d0, d0, #8") X("vcvt.f64.s32 d0, s4")
#else
#define OPERATIONS(X)                                                                                        \
  X("vadd.f32 s0, s0, s4") X("vsub.f32 s0, s0, s4") X("vmul.f32 s0, s4, s8") X("vmla.f32 s0, s4, s8")        \
  X("vdiv.f32 s0, s4, s8") X("vsqrt.f32 s0, s4") X("vcmpe.f32 s0, s4") X("vcvt.f64.f32 d0, s4")              \
  X("vcvtr.s32.f32 s0, s4") X("vcvt.s32.f32 s0, s0, #8") X("vcvt.f32.s32 s0, s4")
#endif

#if BITS == 128
#define LOAD "vldm %1, {q0-q2}"
#define STORE "vstm %0, {q0}"
#elif BITS == 64
#define LOAD "vldr d0, [%1]; vldr d2, [%1, #16]; vldr d4, [%1, #32]"
#define STORE "vstr d0, [%0]"
#else
#define LOAD "vldr s0, [%1]; vldr s4, [%1, #16]; vldr s8, [%1, #32]"
#define STORE "vstr s0, [%0]"
#endif

/* The fourth column is padding, so that no row crosses a page. */
static _Alignas(64) Bits operands[ROWS][4][16 / sizeof(Bits)];
static _Alignas(16) uint32_t results[ROWS][4];

static uint32_t with_results_and_flags(uint32_t hash) {
  for (unsigned word = 0; word < ROWS * 4; word++) hash = hash * 31 + results[word / 4][word % 4];
  return hash * 31 + __builtin_arm_get_fpscr();
}

#define RUN(instruction)                                                                                     \
  __builtin_arm_set_fpscr(MODES);                                                                            \
  for (unsigned round = 0; round < ROUNDS; round++)                                                          \
    for (unsigned row = 0; row < ROWS; row++)                                                                \
      __asm__ volatile(LOAD ";" instruction ";" STORE                                                        \
                       :                                                                                     \
                       : "r"(results[row]), "r"(operands[row])                                               \
                       : "q0", "q1", "q2", "memory");                                                        \
  hash = with_results_and_flags(hash);

uint32_t workload(void) {
  enable_vfp();
  for (unsigned row = 0; row < ROWS; row++)
    for (unsigned column = 0; column < 3; column++)
      for (unsigned lane = 0; lane < 16 / sizeof(Bits); lane++) operands[row][column][lane] = OPERANDS(column);
  uint32_t hash = 0;
  OPERATIONS(RUN)
  return hash;
}
