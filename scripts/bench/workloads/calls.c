/* Calls and returns: recursion, and a sort that compares through a function pointer. */
#include "workload.h"

#define CALLED __attribute__((noipa))

enum { LENGTH = 4096, ROUNDS = 200 };

static uint32_t values[LENGTH];

CALLED static uint32_t fibonacci(uint32_t n) { return n < 2 ? n : fibonacci(n - 1) + fibonacci(n - 2); }
CALLED static bool ascending(uint32_t left, uint32_t right) { return left < right; }
CALLED static bool descending(uint32_t left, uint32_t right) { return left > right; }

CALLED static void swap(uint32_t *left, uint32_t *right) {
  uint32_t kept = *left;
  *left = *right;
  *right = kept;
}

CALLED static void sort(uint32_t *items, unsigned count, bool (*precedes)(uint32_t, uint32_t)) {
  if (count < 2) return;
  unsigned split = 0;
  for (unsigned i = 1; i < count; i++) {
    if (precedes(items[i], items[0])) swap(&items[++split], &items[i]);
  }
  swap(&items[0], &items[split]);
  sort(items, split, precedes);
  sort(items + split + 1, count - split - 1, precedes);
}

uint32_t workload(void) {
  uint32_t result = 0;
  for (unsigned round = 0; round < ROUNDS; round++) {
    for (unsigned i = 0; i < LENGTH; i++) values[i] = next_random();
    sort(values, LENGTH, round & 1 ? ascending : descending);
    result = result * 31 + values[round] + fibonacci(24 + round % 3);
  }
  return result;
}
