/* A large threaded interpreter: 192 handlers over several pages, on a long program that a host predicts badly. */
#include "workload.h"

enum { HANDLERS = 192, LENGTH = 6000, ROUNDS = 4000 };

#define FOUR(each, n) each(n##0) each(n##1) each(n##2) each(n##3)
#define SIXTEEN(each, n) FOUR(each, n##0) FOUR(each, n##1) FOUR(each, n##2) FOUR(each, n##3)
#define SIXTY_FOUR(each, n) SIXTEEN(each, n##0) SIXTEEN(each, n##1) SIXTEEN(each, n##2) SIXTEEN(each, n##3)
#define ALL(each) SIXTY_FOUR(each, 1) SIXTY_FOUR(each, 2) SIXTY_FOUR(each, 3)
#define ADDRESS(n) &&op##n,
#define HANDLER(n)                                                                                                     \
  op##n : value = (value ^ cells[n % 16]) + (value >> (n % 7 + 1)) + n;                                                \
  cells[n % 13] = value;                                                                                               \
  goto *handlers[*at++];

static uint8_t program[LENGTH + 1];
static uint32_t cells[16];

uint32_t workload(void) {
  static const void *const handlers[] = {ALL(ADDRESS) && again};
  uint32_t value = 1, round = 0;
  const uint8_t *at;
  /* A few opcodes are far more common than the rest. */
  for (unsigned i = 0; i < LENGTH; i++) program[i] = next_random() % (1 + next_random() % (i % 3 ? 24 : HANDLERS)) * 37 % HANDLERS;
  program[LENGTH] = HANDLERS;
again:
  if (round++ == ROUNDS) return value;
  at = program;
  goto *handlers[*at++];
  ALL(HANDLER)
}
