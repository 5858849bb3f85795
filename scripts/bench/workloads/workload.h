/* The frame of a bare-metal workload. The host times it from the first line that it prints to the second. */
uint32_t workload(void);

static inline uint32_t next_random(void) {
  static uint32_t state = 2463534242;
  state ^= state << 13;
  state ^= state >> 17;
  return state ^= state << 5;
}

int main(void) {
  puts("start");
  printf("result %08x\n", workload());
  return 0;
}
