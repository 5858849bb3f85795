/* A threaded bytecode interpreter: each handler ends in a computed jump of its own. */
#include "workload.h"

enum { PUSH, LOAD, STORE, ADD, SUBTRACT, MULTIPLY, XOR, AND, SHIFT, COPY, SWAP, LESS, SKIP_IF, LOOP, STOP };
enum { STATEMENTS = 60, VARIABLES = 16, ROUNDS = 200000 };

static uint8_t program[STATEMENTS * 12];
static uint32_t variables[VARIABLES];

static void write_program(void) {
  static const uint8_t operators[] = {ADD, SUBTRACT, MULTIPLY, XOR, AND, SHIFT, LESS, ADD};
  uint8_t *at = program;
  for (unsigned i = 0; i < STATEMENTS; i++) {
    if (next_random() % 8 == 0) *at++ = PUSH, *at++ = next_random() & 1, *at++ = SKIP_IF, *at++ = 0;
    *at++ = LOAD, *at++ = next_random() % VARIABLES;
    unsigned kind = next_random() % 4;
    if (kind == 0) *at++ = COPY;
    else *at++ = kind == 1 ? PUSH : LOAD, *at++ = next_random() % VARIABLES;
    if (next_random() % 4 == 0) *at++ = SWAP;
    *at++ = operators[next_random() % 8];
    *at++ = STORE, *at++ = next_random() % VARIABLES;
  }
  *at++ = LOOP, *at = STOP;
}

#define NEXT goto *handlers[*at++]
#define BINARY(result) top--, top[0] = (result); NEXT

uint32_t workload(void) {
  static const void *const handlers[] = {&&push, &&load, &&store, &&add, &&subtract, &&multiply, &&xor, &&and,
                                         &&shift, &&copy, &&swap, &&less, &&skip_if, &&loop, &&stop};
  uint32_t stack[8], *top = stack, result = 0, round = 0, kept;
  const uint8_t *at = program;
  write_program();
  NEXT;
push: *++top = *at++; NEXT;
load: *++top = variables[*at++]; NEXT;
store: variables[*at++] = *top--; NEXT;
add: BINARY(top[0] + top[1]);
subtract: BINARY(top[0] - top[1]);
multiply: BINARY(top[0] * top[1]);
xor: BINARY(top[0] ^ top[1]);
and: BINARY(top[0] & top[1]);
shift: BINARY(top[0] >> (top[1] & 7));
less: BINARY(top[0] < top[1]);
copy: top++, top[0] = top[-1]; NEXT;
swap: kept = top[0], top[0] = top[-1], top[-1] = kept; NEXT;
skip_if: at += *top-- ? *at + 1 : 1; NEXT;
loop:
  result = result * 31 + variables[round % VARIABLES];
  variables[round % VARIABLES] = next_random();
  if (++round < ROUNDS) at = program;
  NEXT;
stop: return result;
}
