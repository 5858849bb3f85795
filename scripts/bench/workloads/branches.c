/* Branchy integer code: a bytecode interpreter, Collatz walks and binary searches over unpredictable data. */
#include "workload.h"

enum { PROGRAM_LENGTH = 1024, TABLE_LENGTH = 4096, ROUNDS = 20000 };

static uint8_t program[PROGRAM_LENGTH];
static uint32_t table[TABLE_LENGTH];

static uint32_t interpret(uint32_t accumulator) {
  for (unsigned pc = 0; pc < PROGRAM_LENGTH; pc++) {
    switch (program[pc]) {
    case 0: accumulator += pc; break;
    case 1: accumulator ^= accumulator >> 7; break;
    case 2: accumulator *= 33; break;
    case 3: if (accumulator & 16) pc++; break;
    case 4: accumulator = accumulator << 5 | accumulator >> 27; break;
    case 5: if ((int32_t)accumulator < 0) accumulator = -accumulator; break;
    case 6: accumulator -= table[accumulator % TABLE_LENGTH]; break;
    default: accumulator = ~accumulator;
    }
  }
  return accumulator;
}

static uint32_t collatz_steps(uint32_t n) {
  uint32_t steps = 0;
  for (; n > 1; steps++) n = n & 1 ? 3 * n + 1 : n / 2;
  return steps;
}

static uint32_t search(uint32_t key) {
  uint32_t low = 0, high = TABLE_LENGTH;
  while (low < high) {
    uint32_t middle = (low + high) / 2;
    if (table[middle] == key) return middle;
    if (table[middle] < key) low = middle + 1;
    else high = middle;
  }
  return low;
}

uint32_t workload(void) {
  for (unsigned i = 0; i < PROGRAM_LENGTH; i++) program[i] = next_random() % 8;
  for (unsigned i = 1; i < TABLE_LENGTH; i++) table[i] = table[i - 1] + next_random() % 32;
  uint32_t result = 1;
  for (unsigned round = 0; round < ROUNDS; round++) {
    result = interpret(result);
    for (unsigned i = 0; i < 16; i++) result += collatz_steps(next_random() % 65536);
    for (unsigned i = 0; i < 128; i++) result += search(next_random() % 65536);
  }
  return result;
}
