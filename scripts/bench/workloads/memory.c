/* Loads and stores: block copies, a byte histogram, a sieve and a pointer chase. The data fits QEMU's TLB, which
   reaches only 256 KiB with the MMU off; with more, this would time its misses. */
#include "workload.h"

enum { WORDS = 1 << 14, BYTES = 4 * WORDS, ROUNDS = 1800 };

struct block {
  uint32_t words[8];
};

static union {
  uint32_t words[WORDS];
  uint8_t bytes[BYTES];
  struct block blocks[BYTES / sizeof(struct block)];
} source, copy;
static uint32_t histogram[256];

static uint32_t count_primes(uint8_t *composite, uint32_t limit) {
  uint32_t primes = 0;
  for (uint32_t n = 0; n < limit; n++) composite[n] = false;
  for (uint32_t n = 2; n < limit; n++) {
    if (composite[n]) continue;
    primes++;
    for (uint32_t multiple = 2 * n; multiple < limit; multiple += n) composite[multiple] = true;
  }
  return primes;
}

uint32_t workload(void) {
  for (unsigned i = 0; i < WORDS; i++) source.words[i] = next_random();
  uint32_t result = 0;
  for (unsigned round = 0; round < ROUNDS; round++) {
    for (unsigned i = 0; i < BYTES / sizeof(struct block); i++) copy.blocks[i ^ round % 256] = source.blocks[i];
    for (unsigned i = 0; i < BYTES; i++) histogram[copy.bytes[i]]++;
    for (unsigned i = 0; i < WORDS / 8; i++) result = copy.words[result % WORDS] + i;
    result += histogram[round % 256] + count_primes(copy.bytes, BYTES / 2);
  }
  return result;
}
